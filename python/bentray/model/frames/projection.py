"""From three coordinates to two, where that keeps the distances from sources to receivers."""

from dataclasses import dataclass, replace

import numpy as np

from bentray.model.arrays import Floats, Integers, lengths, show_point
from bentray.model.errors import InputError
from bentray.model.frames.plane import FORWARD, fit_planes, is_steep
from bentray.model.frames.section import UP, Section, curtains

_BEYOND_ANY_HEIGHT = 1e5  # metres
# A distance that changes by some share changes the speed along it by as much.
MOST_RMS_CHANGE = 0.03  # of the RMS distance
MOST_CHANGE = 0.05  # of the longest distance, for any one pick

# Along a line, the usual step between sensors advances by more than this share of its length.
# Down a borehole, or across an area, it hardly advances.
_LEAST_ADVANCE = 0.5
_EXACT = 1e-4  # of the longest distance: flatter than any ground
_TRIAL_PICKS = 20_000  # enough to choose among the ways to unfold a line
_X, _Y, _Z = np.eye(3)


@dataclass(frozen=True)
class Projection:
    sources: Floats  # (m, 2)
    receivers: Floats
    section: Section
    note: str
    is_map: bool = False  # the second axis is known to be no height
    chainage_origin: float | None = None


class NotFlatError(InputError):
    """The sensors lie in no plane, and along no line."""


def flattened(
    sources: Floats,
    receivers: Floats,
    dimensions: int | None,
    *,
    third_is_up: bool = False,
    on_map: bool = False,
) -> Projection | None:
    """As `project`; None if the survey is to stay 3-D, because it must or `dimensions` says so."""
    if dimensions == 3:
        return None
    try:
        return project(sources, receivers, third_is_up=third_is_up, on_map=on_map)
    except NotFlatError:
        if dimensions == 2:
            raise
        return None


def project(
    sources: Floats, receivers: Floats, *, third_is_up: bool = False, on_map: bool = False
) -> Projection:
    """Finite positions of shape (m, 3) in a plane, or in the vertical section along a line.

    Beside a constant third coordinate the second is a height, unless it is too large for one, or
    `on_map` says otherwise. `third_is_up` says that even a third coordinate of zero is a height.
    """
    sensors = _Sensors.of(sources, receivers)
    _, y, z = sensors.points.T
    on_map = on_map or third_is_up or is_northing(y)
    may_be_map = on_map or bool((z != z[:1]).any())
    preferred, best = _planes(sensors.points, third_is_up, on_map)
    plane = _on_plane(sensors, preferred, may_be_map)
    fits = sensors.keeps_distances(plane)
    if fits and (
        _is_vertical(preferred) or not may_be_map or _is_tilted_section(sensors, preferred)
    ):
        return plane

    # A crooked line lies in some plane too, but its rays dive out of that plane.
    line = _unfolded(sensors)
    if line and sensors.keeps_distances(line) and (not fits or sensors.follow(line)):
        return line
    if fits:
        return plane
    plane = _on_plane(sensors, best, may_be_map)
    if sensors.keeps_distances(plane):
        return plane
    raise _not_flat(sensors, min(filter(None, (plane, line)), key=sensors.rms_change))


def is_northing(coordinates: Floats) -> bool:
    """Whether they are too large for heights or depths, and so belong to a map."""
    return bool((np.abs(coordinates) > _BEYOND_ANY_HEIGHT).any())


def project_map(sources: Floats, receivers: Floats) -> Projection:
    """Eastings and northings, of shape (m, 2), on level ground."""
    return project(*(np.pad(end, ((0, 0), (0, 1))) for end in (sources, receivers)), on_map=True)


def keeps_distances(flattened: Floats, true: Floats) -> bool:
    changes = np.abs(flattened - true)
    is_close = changes.max(initial=0) <= MOST_CHANGE * true.max(initial=0)
    return bool(is_close and _rms_share(changes, true) <= MOST_RMS_CHANGE)


def _rms_share(changes: Floats, distances: Floats) -> float:
    longest = distances.max(initial=0)
    if not longest:
        return 0.0
    return float(np.linalg.norm(changes / longest) / np.linalg.norm(distances / longest))


@dataclass(frozen=True)
class _Sensors:
    points: Floats  # (k, 3) each once, so that no fit depends on the picks' number or order
    ends: Integers  # (2, m) each pick's source and receiver
    distances: Floats  # (m,)

    @classmethod
    def of(cls, sources: Floats, receivers: Floats) -> "_Sensors":
        points = np.concatenate([sources, receivers])
        order = np.lexsort(points.T)
        ordered = points[order]
        is_new = np.diff(ordered, axis=0, prepend=np.nan).any(axis=1)
        index = np.empty(len(points), dtype=np.int64)
        index[order] = np.cumsum(is_new) - 1
        return cls(ordered[is_new], index.reshape(2, -1), lengths(receivers - sources))

    def changes(self, flat: Projection) -> Floats:
        return np.abs(lengths(flat.receivers - flat.sources) - self.distances)

    def rms_change(self, flat: Projection) -> float:
        return _rms_share(self.changes(flat), self.distances)

    def keeps_distances(self, flat: Projection) -> bool:
        return keeps_distances(lengths(flat.receivers - flat.sources), self.distances)

    def rank(self, flat: Projection) -> tuple[bool, float]:
        """Lowest for the best. Each pick counts alike, as the short ones give the soil's speed."""
        apart = self.distances > 0
        shares = self.changes(flat)[apart] / self.distances[apart]
        return not self.keeps_distances(flat), float(np.linalg.norm(shares))

    def follow(self, line: Projection) -> bool:
        """Whether the receivers, or the sources if they are more, stand one after another."""
        spread = self.points[max(map(np.unique, (self.ends[1], self.ends[0])), key=len)]
        spread = spread if len(spread) > 2 else self.points
        x = line.section.flatten(spread)[:, 0]
        order = np.argsort(x)
        advance = np.diff(x[order]) / lengths(np.diff(spread[order], axis=0))
        return bool(np.median(advance) > _LEAST_ADVANCE)

    def describe_changes(self, flat: Projection) -> str:
        return (
            f"{100 * self.rms_change(flat):.1f} % (RMS), and by at most "
            f"{self.changes(flat).max(initial=0):.3g} m"
        )


def _planes(points: Floats, third_is_up: bool, on_map: bool) -> tuple[Floats, Floats]:
    """As `fit_planes`, but the file's own axes where one of its coordinates says nothing."""
    same_x, same_y, _ = (points == points[:1]).all(axis=0)
    is_padded = not points[:, 2].any() and not third_is_up and not (on_map and same_y)
    if not (is_padded or same_x or same_y):
        return fit_planes(points)
    axes = np.array([_X, _Y] if is_padded else [_X, _Z] if same_y else [_Y, _Z])
    return axes, axes


def _is_vertical(axes: Floats) -> bool:
    return bool(np.allclose(axes[1], UP, rtol=0, atol=1e-12))


def _is_tilted_section(sensors: _Sensors, axes: Floats) -> bool:
    """Whether they were built into one steep plane, which no line on the ground lies in."""
    normal = np.cross(*axes)
    offsets = sensors.points @ normal
    return is_steep(normal) and bool(np.ptp(offsets) <= _EXACT * sensors.distances.max())


def _on_plane(sensors: _Sensors, axes: Floats, may_be_map: bool) -> Projection:
    # Not a matrix product, whose rounding differs from one machine to another.
    points = np.column_stack([(sensors.points * axis).sum(axis=1) for axis in axes])
    normal = np.cross(*axes)
    origin = normal * (np.median(sensors.points @ normal) if len(points) else 0)
    # Knots among the sensors: from far away, the heading's rounding would add up to millimetres.
    knots = np.array([0.0, 1.0])
    if len(points) and np.ptp(points[:, 0]):
        knots = np.array([points[:, 0].min(), points[:, 0].max()])
    section = Section(knots, origin + knots[:, None] * axes[0], axes[1])
    is_map = may_be_map and not is_steep(normal)
    flat = Projection(points[sensors.ends[0]], points[sensors.ends[1]], section, "", is_map)

    is_own = np.isin(axes, (0, 1)).all() and not sensors.rms_change(flat) > 1e-12
    if is_own:
        note = f"All sensors have the same {'xyz'[np.abs(normal).argmax()]}, which was dropped."
    else:
        shown = " and ".join(show_point(np.round(axis, 4) + 0.0) for axis in axes)
        note = (
            f"The sensors were projected on to the plane with the axes {shown}. The distances "
            f"from sources to receivers changed by {sensors.describe_changes(flat)}."
        )
    if is_map:
        note += " The image is a map."
    x = points[:, 0]
    if _is_vertical(axes) and (not is_own or is_northing(x)):
        note += f" The chainage is 0 at x = {x.min():.10g} m."
        return replace(flat, note=note, chainage_origin=float(x.min()))
    return replace(flat, note=note)


def _unfolded(sensors: _Sensors) -> Projection | None:
    """In the vertical section that keeps the distances best. None if they stand in one hole."""
    step = -(-len(sensors.distances) // _TRIAL_PICKS)
    used, ends = np.unique(sensors.ends[:, ::step], return_inverse=True)
    trial = _Sensors(sensors.points[used], ends.reshape(2, -1), sensors.distances[::step])
    sections = list(curtains(sensors.points, FORWARD))
    if not sections:
        return None
    flat = _along(sensors, min(sections, key=lambda each: trial.rank(_along(trial, each))))
    length = max(flat.sources[:, 0].max(), flat.receivers[:, 0].max())
    note = (
        f"The sensors follow a line on the map, which was unfolded into a vertical section: x is "
        f"the chainage, from 0 to {length:.5g} m. The distances from sources to receivers changed "
        f"by {sensors.describe_changes(flat)}."
    )
    return replace(flat, note=note)


def _along(sensors: _Sensors, section: Section) -> Projection:
    points = section.flatten(sensors.points)
    start = points[:, 0].min()
    sources, receivers = (points - (start, 0))[sensors.ends]
    shifted = section._replace(knots=section.knots - start)
    return Projection(sources, receivers, shifted, "", chainage_origin=0.0)


def _not_flat(sensors: _Sensors, flat: Projection) -> InputError:
    source, receiver = sensors.points[sensors.ends[:, sensors.changes(flat).argmax()]]
    return NotFlatError(
        "The sensors do not lie in one plane, nor along one line: the survey is 3-D. Flattening "
        f"it would change the distances from sources to receivers by "
        f"{sensors.describe_changes(flat)}, between {show_point(source)} and "
        f"{show_point(receiver)}. The limits are {100 * MOST_RMS_CHANGE:g} %, and "
        f"{100 * MOST_CHANGE:g} % of the longest distance. Leave dimensions out to image it in "
        "3-D, or select the picks of one ring, one pair of holes or one straight stretch."
    )
