"""The sensors of a volume, and its rays, seen from above and aside."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats
from bentray.model.solids import Terrain
from bentray.plot.canvas import INK, length_unit, printable
from bentray.plot.cuts import hole_heads
from bentray.plot.framing import MOST_NUMBERED, site_of
from bentray.plot.map_view import sensor_marks
from bentray.plot.volume_view import blank_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PERSPECTIVE = (5.6, 5.4)  # inches

_THINNEST = 0.4  # of the longest side; a thinner box leaves no room for its labels
_PAPER = {"facecolor": "white", "alpha": 0.7, "pad": 0.5, "linewidth": 0}
_MESH = 13  # lines each way over the ground


def draw_in_perspective(
    result: Result,
    ax: "Axes | None",
    paths: Sequence[Floats] = (),
    style: Mapping[str, Any] | None = None,
) -> "Axes":
    from mpl_toolkits.mplot3d.art3d import Line3DCollection  # type: ignore[import-untyped]

    from bentray.plot.place_axes import label_space

    ax, site, per_si = blank_axes(ax, PERSPECTIVE), site_of(result), length_unit(result).per_si
    space: Any = ax.inset_axes((0.02, 0.1, 0.88, 0.85), projection="3d", computed_zorder=False)
    box = result.domain.bounds.copy()
    if isinstance(result.domain, Terrain):
        places = np.stack(np.meshgrid(*np.linspace(box[0, :2], box[1, :2], _MESH).T), axis=-1)
        ground = *np.moveaxis(places, -1, 0), result.domain._raster.at(places)
        space.plot_wireframe(*np.multiply(ground, per_si), color="#b9a58a", linewidth=0.4)
        lowest = np.nanmin(np.vstack([site.sensors, *paths])[:, 2])
        box[0, 2] = max(box[0, 2], lowest - 0.1 * np.ptp(box[:, 2]))
    if lines := [path * per_si for path in paths if len(path)]:
        space.add_collection(Line3DCollection(lines, **(style or {})))
    for points, marks in sensor_marks(result.survey):
        space.plot(*points.T * per_si, **marks)
    for name, point in _names(result):
        space.text(
            *point * per_si,
            f" {name}",
            bbox=_PAPER,
            color=INK,
            size="small",
            va="bottom",
            parse_math=False,
            zorder=5,
        )

    sides = np.ptp(box, axis=0)
    drawn = np.maximum(sides, _THINNEST * sides.max())
    drawn[:2] = sides[:2] * drawn[:2].max() / sides[:2].max()  # the map keeps its shape
    space.set(**dict(zip(("xlim", "ylim", "zlim"), box.T * per_si, strict=True)))
    space.set_box_aspect(drawn.tolist(), zoom=0.92)
    space.view_init(elev=22, azim=_azimuth(hole_heads(result)))
    space.tick_params(labelsize="small")
    for number, axis in enumerate((space.xaxis, space.yaxis, space.zaxis)):
        label_space(axis, number, result, 2.5 * drawn[number] / drawn.max())
        axis.labelpad = 10
    if not np.allclose(drawn, sides):
        ax.text(
            0.5,
            0.96,
            "The height is not to scale",
            size="small",
            style="italic",
            ha="center",
            transform=ax.transAxes,
        )
    return ax


def _azimuth(heads: Floats) -> float:
    """In degrees: from the south-east, so that no hole hides another."""
    angles = np.radians(np.arange(-70, -19, 5))
    across = np.sort(heads[:, :2] @ np.array([-np.sin(angles), np.cos(angles)]), axis=0)
    gaps = np.diff(across, axis=0).min(axis=0, initial=np.inf)
    return float(np.degrees(angles[gaps.argmax()])) if len(heads) else -60.0


def _names(result: Result) -> list[tuple[str, Floats]]:
    """Of the holes, or else of a few sensors."""
    site = site_of(result)
    if site.holes is not None:
        return [(str(k), head) for k, head in enumerate(hole_heads(result), 1)]
    if site.shown_names is None or len(site.sensors) > MOST_NUMBERED:
        return []
    return [(printable(name), np.array(place)) for place, name in site.shown_names.sensors.items()]
