"""The change of speed between two surveys of one place."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bentray.inverse.results.nodes import imaged_nodes, inside_nodes
from bentray.inverse.results.result import Result
from bentray.model.arrays import Flags, Floats, check_type
from bentray.model.errors import InputError
from bentray.model.frames.frame import section_of
from bentray.plot.canvas import Unit, check_colour_map, given_range
from bentray.plot.contours import draw_contours
from bentray.plot.cuts import Slices
from bentray.plot.framing import is_volume
from bentray.plot.map_view import opacity
from bentray.plot.maps import least_contrast
from bentray.plot.volume_view import view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PER_CENT = Unit("per cent", 1.0)
_SHOWN_PERCENTILE = 99.8  # so that a few extreme nodes do not set the scale
_SAME_PLACE = 0.02  # of a section's length; sensors are seldom put back more exactly
_SAME_WEIGHT = 1.5  # weights within this factor smooth an image much alike


def change(
    result: Result,
    baseline: Result,
    *,
    ax: "Axes | None" = None,
    limits: tuple[float, float] | None = None,
    cmap: str = "RdBu",
    contours: int | Sequence[float] | None = None,
    exaggeration: float | None = None,
    slices: Slices | None = None,
) -> "Axes":
    """The change of speed since `baseline`, in per cent: red is slower, and blue faster.

    What the rays of either survey did not reach fades to grey. The two need not share a grid. The
    options are those of `image`, with `limits` and `contours` in per cent.
    """
    check_colour_map(cmap)
    percent, seen, shown = _compare(result, baseline)
    limits = change_scale(result, baseline) if limits is None else limits
    low, high, extend = given_range(limits, percent[seen])
    view = view_of(result, ax, exaggeration, slices)
    view.paint(np.zeros(percent.shape), "Greys", (-1, 3))  # so that faded is not "no change"
    painted = view.paint(percent, cmap, (low, high), shown)
    view.add_bar(painted, _PER_CENT.label("Change of speed"), extend)
    if contours is not None:
        draw_contours(view, percent, seen, contours, _PER_CENT)
    return view.ax


def change_scale(result: Result, baseline: Result) -> tuple[float, float]:
    """Even about zero, and no narrower than the noise of either, or that would look like change."""
    percent, seen, _ = _compare(result, baseline)
    least = 100 * max(least_contrast(result), least_contrast(baseline))
    reach = max(float(np.percentile(np.abs(percent[seen]), _SHOWN_PERCENTILE)), least)
    return -reach, reach


def doubt_change(result: Result, baseline: Result) -> list[str]:
    """A warning if the two were smoothed differently, which alone would show as a change."""
    low, high = sorted(each.history[-1].alpha for each in (result, baseline))
    ours, theirs = (
        (each.medium.grid, each.settings.get("penalty"), len(each.interfaces))
        for each in (result, baseline)
    )
    if ours == theirs and high <= _SAME_WEIGHT * low:
        return []
    return [
        "The two images differ in their grid or their smoothing, which can show as a false change. "
        "Reconstruct the later one with --start and the baseline's result.npz."
    ]


def _compare(result: Result, baseline: Result) -> tuple[Floats, Flags, Floats]:
    """At the result's nodes: the change, whether rays of both came there, and its opacity."""
    from scipy.interpolate import RegularGridInterpolator

    check_type(result, "result", Result)
    check_type(baseline, "baseline", Result)
    if is_volume(result) != is_volume(baseline):
        raise InputError(
            "One of the result and the baseline is a volume, and the other is 2-D. Reconstruct "
            "both with the same --dimensions."
        )
    _check_same_section(result, baseline)
    nodes, grid = result.medium.grid.nodes, baseline.medium.grid
    # Nodes just outside the outline colour its rim, so they take the nearest values.
    nearest = np.clip(nodes, *grid.bounds)
    is_shared = baseline.domain.contains(nodes) | ~inside_nodes(result)
    reached, shown = (
        RegularGridInterpolator(grid.axes, each, bounds_error=False, fill_value=None)(nearest)
        for each in (imaged_nodes(baseline) * 1.0, opacity(baseline))
    )
    seen = imaged_nodes(result) & is_shared & (reached > 0.5)
    if not seen.any():
        raise InputError(
            "The rays of the result and of the baseline share no place, so there is no change to "
            "show. Check that both are of one site, in the same coordinates."
        )
    percent = 100 * (result.medium.speed / baseline.medium.speed_at(nearest) - 1)
    return percent, seen, np.minimum(opacity(result), shown).clip(0, 1) * is_shared


def _check_same_section(result: Result, baseline: Result) -> None:
    """Each set of sensors fits a section of its own, whose x may count from elsewhere."""
    ours, theirs = (section_of(each.survey.frame) for each in (result, baseline))
    if ours is None or theirs is None or result.survey.frame.axes != baseline.survey.frame.axes:
        return
    corners = result.domain.bounds
    here, there = (
        each.survey.frame.to_file(corners) * each.survey.frame._scales
        for each in (result, baseline)
    )
    count = 2 if "latitude" in result.survey.frame.axes else None  # degrees and heights do not mix
    if np.abs(here - there)[:, :count].max() > _SAME_PLACE * np.ptp(here[:, :count], axis=0).max():
        raise InputError(
            "The result and the baseline lie on different sections through the map. Reconstruct "
            "the later one with --start and the baseline's result.npz, which puts it on the same."
        )
