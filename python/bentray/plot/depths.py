"""A map of the depth at which a chosen speed is reached."""

from typing import TYPE_CHECKING

import numpy as np

from bentray.inverse.results.depths import depth_to_speed
from bentray.inverse.results.result import Result
from bentray.plot.canvas import add_colour_bar, colour_range, length_unit, new_axes, speed_unit
from bentray.plot.framing import is_volume
from bentray.plot.map_view import sensor_marks
from bentray.plot.maps import image

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGER_SIDE = 5.6  # inches


def depth_map(result: Result, speed: float, *, ax: "Axes | None" = None) -> "Axes":
    """A map of `depth_to_speed(result, speed)`, which is grey where that is unknown.

    A 2-D image is drawn with a line at that speed instead.
    """
    from matplotlib import colormaps

    from bentray.plot.place_axes import label_space

    depths = depth_to_speed(result, speed)
    if not is_volume(result):
        return image(result, ax=ax, contours=[speed])
    ax, unit, grid = new_axes(ax), length_unit(result), result.medium.grid
    known = depths[np.isfinite(depths)]
    low, high, extend = colour_range(known if known.size else np.zeros(1))
    # No narrower than a cell, or a level bed would look rough.
    spare = max(grid.spacing[2] - (high - low), 0) / 2
    x, y = (axis * unit.per_si for axis in grid.axes[:2])
    painted = ax.pcolormesh(
        x,
        y,
        depths.T * unit.per_si,
        cmap=colormaps["YlGnBu"].with_extremes(bad="#d9dce0"),
        vmin=max(low - spare, 0) * unit.per_si,
        vmax=(high + spare) * unit.per_si,
        rasterized=True,
    )
    for points, style in sensor_marks(result.survey):
        ax.plot(*points[:, :2].T * unit.per_si, **style)
    ax.set_aspect(1)
    for number, (axis, inches) in enumerate(
        zip((ax.xaxis, ax.yaxis), plan_size(result), strict=True)
    ):
        label_space(axis, number, result, 0.7 * inches)
    reached = f"{speed * speed_unit(result).per_si:g} {speed_unit(result).name}"
    if known.size:
        add_colour_bar(ax, painted, unit.label(f"Depth to {reached}"), extend)
    else:
        ax.set_title(f"No ray met {reached}", fontsize="medium")
    return ax


def plan_size(result: Result) -> tuple[float, float]:
    """Of axes that a volume fills when it is seen from above, in inches."""
    sides = np.ptp(result.medium.grid.bounds[:, :2], axis=0)
    width, height = _LONGER_SIDE * sides / sides.max()
    return float(width), float(height)
