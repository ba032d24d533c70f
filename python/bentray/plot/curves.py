"""Travel-time curves: each shot's picks and modelled times, against distance."""

from typing import TYPE_CHECKING

import numpy as np

from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats, Integers, as_count, lengths
from bentray.model.errors import InputError
from bentray.model.sensors import distinct_points
from bentray.model.survey import Survey
from bentray.plot.canvas import ALARM, INK, add_legend_above, axes_for, length_unit, time_unit
from bentray.plot.framing import hole_of, site_of
from bentray.plot.map_view import in_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# No red, which marks the distrusted picks.
_COLOURS = ("#2a6fb0", "#e08a00", "#2f9158", "#8456b8", "#00a0b0", "#8a6240", "#c060a0")


def time_distance(result: Result, *, ax: "Axes | None" = None, shots: int = 24) -> "Axes":
    """Each shot's picks as dots, and its modelled times as a line, in a colour of its own.

    The distance is the receiver's place along a line, or down a hole. In any other layout it is
    the straight distance from the source, and the modelled times are dashes.

    Args:
        result: The reconstruction.
        ax: Where to draw. By default, on a new pyplot figure.
        shots: The most to draw. Of more, that many are chosen at even steps.
    """
    from bentray.plot.place_axes import label_x, label_y

    ax, survey = axes_for(result, ax), result.survey
    if not isinstance(survey, Survey):
        raise InputError("A fan has no receivers, and so no distances. Use plot.times.")
    assert survey.times is not None
    placement, unit, length = (
        site_of(result).placement,
        time_unit(result.predicted),
        length_unit(result),
    )
    is_down = placement in ("boreholes", "well")
    if placement == "body":
        starts, places = np.zeros(len(survey)), lengths(survey.receivers - survey.sources)
    else:
        starts, places = survey.sources[:, int(is_down)], survey.receivers[:, int(is_down)]

    def draw(at: Floats, seconds: Floats, style: str, **how: object) -> None:
        pair = at * length.per_si, seconds * unit.per_si
        ax.plot(*(pair[::-1] if is_down else pair), style, **how)  # type: ignore[arg-type]

    gathers, count = _gathers(result, survey, as_count(shots, "shots"))
    size = float(np.clip(130 / np.sqrt(sum(map(len, gathers))), 2.5, 7))
    for k, rows in enumerate(gathers):
        colour = _COLOURS[k % len(_COLOURS)]
        draw(places[rows], survey.times[rows], ".", color=colour, markersize=size, label="_picked")
        if placement == "body":
            at, modelled, style = places[rows], result.predicted[rows], "_"
        else:
            at, modelled = _curve(result, survey, rows, int(is_down))
            style = "-"
        draw(at, modelled, style, color=colour, linewidth=0.8, label="_modelled")
        if placement == "surface":
            draw(starts[rows[:1]], np.zeros(1), "^", color=colour, clip_on=False, label="_shot")
    if len(wrong := np.intersect1d(np.concatenate(gathers), result.distrusted)):
        draw(places[wrong], survey.times[wrong], "x", color=ALARM, ms=4, label="distrusted")

    if is_down:
        label_y(ax, result)
        ax.set_xlabel(unit.label("Time"))
    else:
        ax.set_ylabel(unit.label("Time"))
        ax.set_ylim(bottom=0)
        if placement == "surface":
            label_x(ax, result)
        else:
            ax.set_xlabel(length.label("Distance from the source"))
            ax.set_xlim(left=0)
    _add_legend(ax, "_" if placement == "body" else "-", len(gathers), count)
    return ax


def _gathers(result: Result, survey: Survey, most: int) -> tuple[list[Integers], int]:
    """The rows of each shot that is drawn, and how many shots there are."""
    used = np.flatnonzero(np.isfinite(result.predicted))
    sources, index = distinct_points(survey.sources[used])
    rank = in_order(sources)[0][index]
    chosen = np.linspace(0, len(sources) - 1, min(most, len(sources))).round()
    return [used[rank == each] for each in chosen], len(sources)


def _curve(result: Result, survey: Survey, rows: Integers, axis: int) -> tuple[Floats, Floats]:
    """Places and modelled times in order, with NaN between stretches that must not be joined."""
    receivers, source = survey.receivers[rows], survey.sources[rows[0]]
    if axis == 0:  # the two sides of the shot
        stretch = (receivers[:, 0] > source[0]).astype(np.int64)
    else:
        site = site_of(result)
        stretch = hole_of(receivers, site) * (site.placement == "boreholes")
    order = np.lexsort((receivers[:, axis], stretch))
    breaks = np.flatnonzero(np.diff(stretch[order])) + 1
    places, times = receivers[order, axis], result.predicted[rows][order]
    return np.insert(places, breaks, np.nan), np.insert(times, breaks, np.nan)


def _add_legend(ax: "Axes", modelled: str, shown: int, count: int) -> None:
    ax.plot([], [], ".", color=INK, label="picked")
    ax.plot([], [], modelled, color=INK, linewidth=0.8, label="modelled")
    add_legend_above(ax, f"{shown} of {count:,} shots" if shown < count else None)
