"""Pictures of the fit: the times, their residuals, and the way there."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bentray.inverse.results.result import Result
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.sensor_names import by_number
from bentray.model.sensors import distinct_points
from bentray.model.survey import FanSurvey
from bentray.plot.canvas import (
    ALARM,
    INK,
    MAIN,
    add_colour_bar,
    axes_for,
    label_logarithms,
    time_unit,
)
from bentray.plot.framing import Site, down_each_hole, hole_of, site_of
from bentray.plot.map_view import in_order
from bentray.plot.sensor_labels import name_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CELLS = 512  # along each side of the table of residuals
_DOTS_ACROSS = 1500  # dots closer than this share of the axes hide each other


class _Side(NamedTuple):
    """Of the table of residuals."""

    cell: Integers  # of each pick
    cells: int
    ends: tuple[float, float]
    label: str
    names: Sequence[str] = ()


def times(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Picked against predicted times, in s, ms, us or ns, with the distrusted picks in red."""
    ax = axes_for(result, ax)
    assert result.survey.times is not None
    used = np.isfinite(result.residuals)
    unit = time_unit(result.predicted)
    dots = np.column_stack([result.predicted, result.survey.times]) * unit.per_si
    distrusted = np.zeros(len(dots), dtype=np.bool_)
    distrusted[result.distrusted] = True

    size = float(np.clip(130 / np.sqrt(len(dots)), 3, 8))
    for shown, colour, name in ((~distrusted, MAIN, "trusted"), (distrusted, ALARM, "distrusted")):
        if count := np.count_nonzero(shown & used):
            x, y = _visible(dots[shown & used]).T
            (marks,) = ax.plot(x, y, ".", color=colour, label=f"{count:,} {name}")
            marks.set(markersize=size, markeredgewidth=0, alpha=0.7, rasterized=True)
    middle = float(np.median(dots[used, 0])) if used.any() else 0.0
    ax.axline((middle, middle), slope=1, color="0.6", linewidth=0.6, zorder=1)
    ax.set(xlabel=unit.label("Predicted time"), ylabel=unit.label("Picked time"))
    ax.legend(loc="upper left", frameon=False, markerscale=9 / size)
    return ax


def residuals(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Picked less predicted time by source and receiver; for a fan, by point and direction.

    A stripe betrays a sensor that is late or out of place. Picks in one cell are averaged.
    """
    from matplotlib import colormaps

    ax = axes_for(result, ax)
    used = np.isfinite(result.residuals)
    misses = result.residuals[used]
    reach = float(np.percentile(np.abs(misses), 99)) or 1e-9
    unit = time_unit(reach)
    up, across = _sides(result, used)
    rows, columns = up.cells, across.cells

    cell = up.cell * columns + across.cell
    counts = np.bincount(cell, minlength=rows * columns)
    sums = np.bincount(cell, misses * unit.per_si, minlength=rows * columns)
    painted = ax.imshow(
        np.ma.masked_where(counts == 0, sums / np.maximum(counts, 1)).reshape(rows, columns),
        cmap=colormaps["RdBu_r"].with_extremes(bad="#d9dce0"),
        vmin=-reach * unit.per_si,
        vmax=reach * unit.per_si,
        origin="lower",
        extent=(*across.ends, *up.ends),
        aspect="auto",
        interpolation="nearest",
    )
    ax.set(xlabel=across.label, ylabel=up.label)
    ax.locator_params(integer=True, min_n_ticks=1)
    for axis, side in (ax.xaxis, across), (ax.yaxis, up):
        if side.names:
            name_ticks(axis, side.names)
    add_colour_bar(ax, painted, unit.label("Picked less predicted"), "both")
    return ax


def convergence(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """The misfit at the start and after each step, beside the noise that the residuals show."""
    ax = axes_for(result, ax)
    misfits = np.array([each.misfit for each in result.history])
    unit = time_unit(misfits)
    ax.plot(misfits * unit.per_si, "o-" if len(misfits) <= 40 else "-", color=MAIN, label="misfit")
    if result.noise > 0:
        ax.axhline(result.noise * unit.per_si, color=INK, linestyle=":", label="noise")
    if 0 < 20 * misfits.min() < misfits.max():
        ax.set_yscale("log")
        label_logarithms(ax)
    else:
        ax.set_ylim(0, 1.1 * max(misfits.max(), result.noise) * unit.per_si or None)
    ax.set(xlabel="Iteration", ylabel=unit.label("RMS misfit"))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.legend(loc="best", frameon=False)
    return ax


def _visible(dots: Floats) -> Floats:
    """One of each group of dots that would be drawn on top of each other."""
    span = np.ptp(dots, axis=0)
    cells = ((dots - dots.min(axis=0)) / np.where(span > 0, span, 1) * _DOTS_ACROSS).astype(int)
    return dots[np.unique(cells @ (_DOTS_ACROSS + 1, 1), return_index=True)[1]]


def _sides(result: Result, used: Flags) -> tuple[_Side, _Side]:
    survey, site = result.survey, site_of(result)
    if not isinstance(survey, FanSurvey):
        sources, receivers = survey.sources[used], survey.receivers[used]
        return _by_sensor(sources, site, "Source"), _by_sensor(receivers, site, "Receiver")
    points = survey.points[used]
    inward = (result.domain.bounds.mean(axis=0) - points) @ (1, 1j)
    angles = np.degrees(np.angle((survey.directions[used] @ (1, 1j)) * inward.conj()))
    by_point = _by_sensor(points, site, "Point")
    cells = int(min(np.bincount(by_point.cell).max(), _MOST_CELLS))
    half_cell = float(np.ptp(angles)) / max(2 * cells - 2, 1) or 1.0
    low, high = angles.min() - half_cell, angles.max() + half_cell
    cell = ((angles - low) / (high - low) * cells).astype(np.int64)
    label = "Direction, from that to the centre (degrees)"
    return by_point, _Side(cell, cells, (low, high), label)


def _by_sensor(points: Floats, site: Site, who: str) -> _Side:
    sensors, index = distinct_points(points)
    rank, order = in_order(sensors)
    if site.placement == "boreholes":
        holes = hole_of(sensors, site)
        rank = np.argsort(np.lexsort((-sensors[:, 1], holes)))
        order = "down each hole from the left" if holes.any() else "from the top"
    elif site.holes is not None:
        rank, order = down_each_hole(sensors, site), "down each hole in turn"
    names: list[str] = []
    if known := site.shown_names:
        names = known.of_sources(sensors) if who == "Source" else known.of_sensors(sensors)
        rank = by_number(names, rank)
        names = [names[k] for k in np.argsort(rank)]
    label = who if names else f"{who}, {order}"
    cells = min(len(sensors), _MOST_CELLS)
    return _Side(
        rank[index] * cells // len(sensors), cells, (0.5, len(sensors) + 0.5), label, names
    )
