"""Pictures of the domain: the speed, the rays, and how far to trust them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bentray.forward.rays import trace
from bentray.inverse.results.nodes import as_node_values, imaged_nodes
from bentray.inverse.results.result import Result
from bentray.inverse.trust import Checkerboard
from bentray.model.arrays import Floats, Integers, as_count, check_type
from bentray.model.sensors import distinct_points
from bentray.model.survey import FanSurvey
from bentray.plot.canvas import (
    INK,
    Extend,
    check_colour_map,
    colour_range,
    given_range,
    speed_unit,
)
from bentray.plot.contours import draw_contours
from bentray.plot.cuts import Slices
from bentray.plot.framing import is_volume, site_of
from bentray.plot.map_view import MapView, in_order, opacity
from bentray.plot.perspective import draw_in_perspective
from bentray.plot.volume_view import View, view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def image(
    result: Result,
    *,
    ax: "Axes | None" = None,
    limits: tuple[float, float] | None = None,
    cmap: str = "viridis",
    contours: int | Sequence[float] | None = None,
    exaggeration: float | None = None,
    slices: Slices | None = None,
) -> "Axes":
    """The speed inside the domain, with the sensors. What no ray reaches is faded.

    A volume is drawn as slices, each on inset axes. Among boreholes, the upright ones are the
    panels between two holes.

    Args:
        result: The reconstruction.
        ax: Where to draw. By default, on a new pyplot figure.
        limits: The speeds in m/s at the ends of the colour bar. By default those that rays met.
        cmap: The name of a matplotlib colour map.
        contours: The speeds in m/s at which to draw lines, or about how many lines to draw.
        exaggeration: How many times to stretch the shorter axis. By default 1, unless what the
            rays reached is over 10 times as long as it is broad.
        slices: Where to cut a volume, in metres: `{"z": [-3, -4], "x": 0.4}`. The keys are x, y,
            z, and depth below the ground. By default, where rays met the strongest contrasts.

    Returns:
        The axes. They are in millimetres if the domain lies within half a metre of the origin,
        and otherwise in metres, as are those of every map.
    """
    check_colour_map(cmap)
    view = view_of(result, ax, exaggeration, slices)
    _paint_speed(view, limits, cmap, 1.0)
    if contours is not None:
        draw_contours(view, result.medium.speed, imaged_nodes(result), contours, speed_unit(result))
    _draw_interfaces(view)
    return view.ax


def rays(result: Result, *, ax: "Axes | None" = None, count: int = 750) -> "Axes":
    """Rays over a pale image: all of them, or up to `count` from a few sources spread evenly.

    In three dimensions they are seen from above and aside, with no image.
    """
    from matplotlib.collections import LineCollection

    check_type(result, "result", Result)
    shown = result.survey[_some_picks(result, as_count(count, "count"))]
    # So few rays need no more threads, and a stack has shared the cores out already.
    paths = trace(result.medium, shown, domain=result.domain, tolerance=1e-4, threads=1).paths
    strength = float(np.clip(10 / np.sqrt(len(paths) + 1), 0.1, 0.9))
    style: dict[str, Any] = {
        "colors": "#10161d",
        "linewidths": 0.15 + strength / 1.5,
        "alpha": strength,
    }
    if is_volume(result):
        return draw_in_perspective(result, ax, paths, style)
    view = MapView(result, ax)
    _paint_speed(view, None, "viridis", 0.6)
    lines = [path * view.unit.per_si for path in paths]
    view.ax.add_collection(LineCollection(lines, **style), autolim=False)
    return view.ax


def sensors(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """The sensors within the domain's outline; in three dimensions, seen from above and aside."""
    check_type(result, "result", Result)
    return draw_in_perspective(result, ax) if is_volume(result) else MapView(result, ax).ax


def coverage(result: Result, *, ax: "Axes | None" = None, slices: Slices | None = None) -> "Axes":
    """The length of ray at each node, in m or mm, on a logarithmic scale. None at all is grey."""
    view = view_of(result, ax, slices=slices)
    lengths = result.coverage * view.unit.per_si
    reached = lengths[(lengths > 0) & imaged_nodes(result)]
    high = float(reached.max()) if reached.size else 1.0
    low = float(np.clip(np.percentile(reached, 3) if reached.size else 0, high / 1e3, high / 10))
    view.paint(np.zeros(lengths.shape), "Greys", (-1, 5))
    painted = view.paint(
        np.maximum(lengths, low), "magma", (low, high), np.sign(lengths).clip(0), "log"
    )
    view.add_bar(painted, view.unit.label("Ray length at a node"), "min")
    return view.ax


def deviation(
    result: Result, deviation: ArrayLike, *, ax: "Axes | None" = None, slices: Slices | None = None
) -> "Axes":
    """A map of `deviation`, which is `standard_deviation(result)`: in m/s, at the nodes."""
    view = view_of(result, ax, slices=slices)
    unit = speed_unit(result)
    spread = as_node_values(deviation, result, "deviation") * unit.per_si
    _, high, extend = colour_range(_shown(result, spread))
    painted = view.paint(spread, "cividis", (0, high), opacity(result))
    label = unit.label("Standard deviation")
    view.add_bar(painted, label, "max" if extend in ("max", "both") else "neither")
    return view.ax


def checkerboard(
    result: Result,
    checkerboard: Checkerboard,
    *,
    ax: "Axes | None" = None,
    slices: Slices | None = None,
) -> "Axes":
    """What `bentray.checkerboard(result)` recovered, in per cent, under the squares' outlines."""
    check_type(checkerboard, "checkerboard", Checkerboard)
    view = view_of(result, ax, slices=slices)
    before = 100 * as_node_values(checkerboard.given, result, "checkerboard.given")
    after = 100 * as_node_values(checkerboard.recovered, result, "checkerboard.recovered")
    reach = 1.4 * float(np.nanmax(np.abs(before))) or 1.0
    painted = view.paint(after, "RdBu", (-reach, reach), opacity(result))
    if np.nanmin(before) < 0 < np.nanmax(before):
        for on, x, y, pattern in view.sheets(np.where(before == 0, np.nan, before)):
            edge = 1e-6 * reach  # not 0, or a cut along the cubes' faces would trace the rounding
            if (pattern < edge).any() and (pattern > edge).any():
                view.clip(on.contour(x, y, pattern.T, [edge], colors="0.25", linewidths=0.4))
    view.add_bar(painted, "Change of speed recovered (per cent)", "both")
    return view.ax


def _paint_speed(
    view: View, limits: tuple[float, float] | None, colours: str, strength: float
) -> None:
    result = view.result
    unit = speed_unit(result)
    low, high, extend = speed_scale(result)
    if limits is not None:
        low, high, extend = given_range(limits, _shown(result, result.medium.speed))
    painted = view.paint(
        result.medium.speed * unit.per_si,
        colours,
        (low * unit.per_si, high * unit.per_si),
        opacity(result) * strength,
    )
    view.add_bar(painted, unit.label("Speed"), extend, strength)


def _draw_interfaces(view: View) -> None:
    """Solid where rays reach them, and dashed elsewhere."""
    from matplotlib.patheffects import withStroke

    strata = view.result._strata
    for k, interface in enumerate(view.result.interfaces):
        assert strata is not None
        x, y = interface.T * view.unit.per_si
        (whole,) = view.ax.plot(x, y, "--", color=INK, linewidth=0.6, label=f"interface {k + 1}")
        (seen,) = view.ax.plot(x, np.where(strata.is_seen[k], y, np.nan), color=INK, linewidth=0.9)
        seen.set_path_effects([withStroke(linewidth=2, foreground="white")])
        view.clip(whole)
        view.clip(seen)


def speed_scale(result: Result) -> tuple[float, float, Extend]:
    """No narrower than a change that shifts a time by the noise, or a blank would look rich."""
    low, high, extend = colour_range(_shown(result, result.medium.speed))
    spare = max(high * least_contrast(result) - (high - low), 0) / 2
    return low - spare, high + spare, extend


def least_contrast(result: Result) -> float:
    """The relative change of speed that would shift a typical time by the noise."""
    typical_time = float(np.nanmedian(np.abs(result.predicted))) or np.inf
    return float(np.clip(result.noise / typical_time, 1e-3, 0.05))


def _shown(result: Result, values: Floats) -> Floats:
    """The values that set a colour scale."""
    kept = values[imaged_nodes(result) & np.isfinite(values)]
    return kept if kept.size else np.zeros(1)


def _some_picks(result: Result, count: int) -> Integers:
    survey, used = result.survey, np.flatnonzero(np.isfinite(result.predicted))
    if len(used) <= count:
        return used
    if site_of(result).holes is not None:  # a few fans could all lie in one panel
        return used[:: -(-len(used) // count)]
    ends = [survey.points] if isinstance(survey, FanSurvey) else [survey.sources, survey.receivers]
    places, index = distinct_points(np.concatenate([end[used] for end in ends]))
    rank = in_order(places)[0][index].reshape(len(ends), -1)

    # Whole fans show the bending better than rays at random. Reciprocity makes any sensor a source.
    per_sensor = rank.size / len(places)
    fans = min(max(int(count / per_sensor), 5), 9, len(places))
    chosen = ((np.arange(fans) + 0.5) * len(places) / fans).astype(np.int64)
    rows = used[np.isin(rank, chosen).any(axis=0)]
    return rows[:: -(-len(rows) // count)]
