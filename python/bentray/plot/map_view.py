"""The domain and the sensors on a pair of axes, and values painted inside them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bentray.inverse.results.nodes import inside_nodes
from bentray.inverse.results.result import Result
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.domain import outline
from bentray.model.sensors import distinct_points
from bentray.model.survey import FanSurvey, Survey
from bentray.plot.canvas import ALARM, INK, Extend, add_colour_bar, axes_for, length_unit
from bentray.plot.framing import Framing, frame_map, site_of
from bentray.plot.sensor_labels import label_sensors

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

_FAINTEST = 0.16
_MOST_MARKERS = 2000


class Sheet(NamedTuple):
    ax: "Axes"
    x: Floats  # (nx,) in the unit of the axes
    y: Floats
    values: Floats  # (nx, ny)


class MapView:
    """Axes of place, with the outline and the sensors on top of whatever is painted."""

    def __init__(
        self, result: Result, ax: "Axes | None", exaggeration: float | None = None
    ) -> None:
        from matplotlib.patches import Polygon

        self.ax = axes_for(result, ax)
        self.result = result
        self.unit = length_unit(result)
        corners = outline(result.domain) * self.unit.per_si
        self._outline = Polygon(corners, fill=False, edgecolor=INK, linewidth=0.6, zorder=3)
        self.ax.add_patch(self._outline)
        framing = frame_map(result, exaggeration)
        self._frame(framing)
        self._mark_sensors()
        label_sensors(self.ax, site_of(result), framing, self.unit.per_si)

    def paint(
        self,
        values: Floats,
        colours: str,
        limits: tuple[float, float],
        opacity: Floats | None = None,
        scale: str = "linear",
    ) -> "AxesImage":
        """Values at the nodes, interpolated between them and cut off at the outline."""
        grid = self.result.medium.grid
        half_cell = np.array(grid.spacing) * np.array([[-0.5], [0.5]])
        (left, bottom), (right, top) = (grid.bounds + half_cell) * self.unit.per_si
        painted = self.ax.imshow(
            values.T,
            cmap=colours,
            norm=scale,
            vmin=limits[0],
            vmax=limits[1],
            alpha=None if opacity is None else opacity.T,
            origin="lower",
            extent=(left, right, bottom, top),
            aspect=self.ax.get_aspect(),
            interpolation="bilinear",
            interpolation_stage="data",
        )
        self.clip(painted)
        return painted

    def add_bar(
        self, painted: "AxesImage", label: str, extend: Extend, strength: float = 1.0
    ) -> None:
        add_colour_bar(self.ax, painted, label, extend, strength)

    def sheets(self, values: Floats) -> Iterator[Sheet]:
        """Node values as they lie on the paper, for contours."""
        x, y = (axis * self.unit.per_si for axis in self.result.medium.grid.axes)
        yield Sheet(self.ax, x, y, values)

    def clip(self, drawn: "Artist") -> None:
        drawn.set_clip_path(self._outline)

    def _frame(self, framing: Framing) -> None:
        from bentray.plot.place_axes import add_remarks, label_ends, label_x, label_y

        xlim, ylim = framing.box.T * self.unit.per_si
        self.ax.set(xlim=xlim, ylim=ylim, aspect=framing.stretch[1] / framing.stretch[0])
        for label in label_x, label_y, label_ends:
            label(self.ax, self.result)
        add_remarks(self.ax, framing.remarks)

    def _mark_sensors(self) -> None:
        for points, style in sensor_marks(self.result.survey):
            self.ax.plot(*points.T * self.unit.per_si, **style)


def sensor_marks(
    survey: Survey | FanSurvey, scale: float = 1.0
) -> Iterator[tuple[Floats, dict[str, Any]]]:
    """The points of each kind of sensor, and how matplotlib is to draw them."""
    sources, receivers = sensors_of(survey)
    count = len(distinct_points(np.concatenate([sources, receivers]))[0])
    size = scale * float(np.clip(40 / np.sqrt(count), 1.5, 6))
    style = {"ls": "none", "ms": size, "mec": "white", "mew": size / 12, "zorder": 4}
    # Where every sensor both sends and receives, one kind of mark will do.
    kinds = [(receivers, "o", INK, "sensor")]
    if len(sources) < count:
        kinds = [(receivers, "o", INK, "receiver"), (sources, "D", ALARM, "source")]
    for points, marker, colour, label in kinds:
        shown = points[:: 1 + len(points) // _MOST_MARKERS]
        yield shown, style | {"marker": marker, "color": colour, "label": label}


def sensors_of(survey: Survey | FanSurvey) -> tuple[Floats, Floats]:
    """The distinct sources, and the receivers: all sensors, if every one is a source."""
    if isinstance(survey, FanSurvey):
        points = distinct_points(survey.points)[0]
        return points, points
    sources, receivers = (distinct_points(end)[0] for end in (survey.sources, survey.receivers))
    every = distinct_points(np.concatenate([sources, receivers]))[0]
    # A ring measured one way has a first sensor that never receives, and a last that never sends.
    if min(len(sources), len(receivers)) >= 0.8 * len(every):
        return every, every
    return sources, receivers


def in_order(sensors: Floats) -> tuple[Integers, str]:
    """Each sensor's place along the line or round the body, from 0, and that order in words."""
    if sensors.shape[1] == 3:
        words = "from the top" if np.ptp(sensors[:, 2]) else "by y and then x"
        return np.argsort(np.lexsort((*sensors.T[:2], -sensors[:, 2]))), words
    centred = sensors - sensors.mean(axis=0)
    x, y = centred.T
    across, along = np.linalg.eigvalsh(centred.T @ centred)
    if across > 0.08 * along:
        key, words = _angles(x, y)
    elif np.ptp(x) >= np.ptp(y):
        key, words = x, "from the left"
    else:
        key, words = -y, "from the top"
    return np.argsort(np.argsort(key, kind="stable")), words


def _angles(x: Floats, y: Floats) -> tuple[Floats, str]:
    angles = (np.arctan2(y, x) + np.pi / len(x)) % (2 * np.pi)  # one at zero must not come last
    ordered = np.sort(angles)
    gaps = np.diff(ordered, prepend=ordered[-1] - 2 * np.pi)
    if gaps.max() < 4 * np.median(gaps):
        return angles, "anticlockwise from the right"
    return (angles - ordered[np.argmax(gaps)]) % (2 * np.pi), "anticlockwise from the gap"


def opacity(result: Result) -> Floats:
    """One where rays pass or the speed is known, fading with the distance from there."""
    from scipy.ndimage import binary_closing, binary_fill_holes, distance_transform_edt

    grid = result.medium.grid
    reached = (result.coverage > 0) | result.known
    if not reached.any():
        return np.full(grid.shape, _FAINTEST)

    if len(grid.shape) == 3:
        # Only the least gaps are closed, and none between panels: that may be a pile's core.
        filled = binary_closing(reached) if site_of(result).holes is None else reached
        return _faded(np.where(reached, 1.0, filled), inside_nodes(result), 0.6)

    # A gap that is small, or no wider than the sensors' spacing, lies between rays, not beyond.
    small = max(2 * max(grid.spacing), 0.025 * np.ptp(result.domain.bounds, axis=0).max())
    radius = max(small, 0.5 * _sensor_spacing(result.survey))
    pad = int(min(radius / min(grid.spacing), max(grid.shape))) + 2
    far = np.asarray(distance_transform_edt(~np.pad(reached, pad), grid.spacing)) > radius
    closed = np.asarray(distance_transform_edt(~far, grid.spacing)) > radius
    seen = closed[pad:-pad, pad:-pad] | reached

    # A hole with rays all round it is better known than what lies beyond the last ray.
    trust = np.where(seen, 1.0, 0.35 * np.asarray(binary_fill_holes(seen)))
    return _faded(trust, inside_nodes(result), 1.5)


def _faded(trust: Floats, inside: Flags, cells: float) -> Floats:
    from scipy.ndimage import gaussian_filter

    # Only the inside counts, or the image would fade toward its outline.
    near, whole = (gaussian_filter(each * inside, cells) for each in (trust, 1.0))
    share = np.divide(near, whole, out=np.ones(inside.shape), where=whole > 0)
    opaque: Floats = np.clip(_FAINTEST + 1.4 * share, 0, 1)
    return opaque


def _sensor_spacing(survey: Survey | FanSurvey) -> float:
    from scipy.spatial import KDTree

    sensors = distinct_points(np.concatenate(sensors_of(survey)))[0]
    if len(sensors) < 2:
        return 0.0
    return float(np.median(np.asarray(KDTree(sensors).query(sensors, k=2)[0])[:, 1]))
