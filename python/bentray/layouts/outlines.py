"""Closed curves through a set of sensors."""

from dataclasses import dataclass

import numpy as np

from bentray import _core
from bentray.model.arrays import Floats
from bentray.model.domain import Polygon
from bentray.model.errors import InputError

# A shallower dent, as a share of the perimeter, is the scatter of the sensors' positions.
_LEAST_DENT = 0.005
# An outline that is longer than its hull by more zigzags between sensors that trace none.
_MOST_DETOUR = 2.0
# A face is straight if it turns by less than this share of the corner beside it.
_STRAIGHT_FACE = 0.2
LEAST_CORNER = np.radians(20)
_ROUNDING = 1e-9
# So many sensors lie on a curve, unless they turn this sharply. It is drawn with so many corners.
_FEWEST_ROUND, _MOST_ROUND, _SHARPEST_ROUND, _ROUND_CORNERS = 6, 32, np.radians(85), 64
# Enough to measure the way round a dent; the work grows as the square of the first.
_GRAPH_CORNERS, _CHORD_SAMPLES = 128, 24


@dataclass(frozen=True)
class Circle:
    centre: Floats
    reach: float  # the distance to the farthest sensor
    misfit: float  # the standard deviation of the distances, over their mean
    widest_gap: float  # between neighbouring sensors, in radians


def fit_circle(sensors: Floats) -> Circle:
    middle = sensors.mean(axis=0)
    scale = np.abs(sensors - middle).max()
    local = (sensors - middle) / scale
    design = np.column_stack([2 * local, np.ones(len(local))])
    solution = np.linalg.lstsq(design, (local**2).sum(axis=1), rcond=None)[0]
    centre = middle + scale * solution[:2]
    x, y = (sensors - centre).T
    radii, angles = np.hypot(x, y), np.sort(np.arctan2(y, x))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    return Circle(centre, radii.max(), radii.std() / radii.mean(), gaps.max())


def edge_lengths(ring: Floats) -> Floats:
    lengths: Floats = np.linalg.norm(np.roll(ring, -1, axis=0) - ring, axis=1)
    return lengths


def convex_hull(sensors: Floats) -> Floats:
    """Its corners, anticlockwise."""
    from scipy.spatial import ConvexHull

    local = sensors - sensors.mean(axis=0)
    length, breadth = np.linalg.svd(local, compute_uv=False)
    if breadth < 1e-3 * length:
        raise InputError(
            "The sensors lie on one steep line, which neither encloses a body nor has ground "
            "below it. If it is a well with a shot at its head, and the vertical is positive down, "
            "pass --depth. Else check that the second coordinate is the vertical, or pass a domain."
        )
    corners: Floats = sensors[ConvexHull(local).vertices]
    return corners


def depths_within(hull: Floats, sensors: Floats) -> Floats:
    depths = np.full(len(sensors), np.inf)
    for corner, edge in zip(hull, np.roll(hull, -1, axis=0) - hull, strict=True):
        inward = np.array([-edge[1], edge[0]]) / np.hypot(*edge)
        depths = np.minimum(depths, (sensors - corner) @ inward)
    return depths


def traced_outline(sensors: Floats, hull: Floats) -> Floats:
    """The hull, pulled in to the sensors inside it if they trace a real dent. Anticlockwise."""
    perimeter, depths = edge_lengths(hull).sum(), depths_within(hull, sensors)
    if depths.max() < _LEAST_DENT * perimeter:
        return hull
    from scipy.spatial import KDTree

    nearest = np.asarray(KDTree(sensors).query(sensors, k=2)[0])[:, 1]
    if nearest.sum() > _MOST_DETOUR * perimeter:  # no tour is shorter than that
        return hull

    # The outline is the shortest tour. The first start suits few sensors, the second a thin wall.
    starts = _by_insertion(hull, sensors[np.argsort(depths, kind="stable")]), _by_walking(sensors)
    tours = [_shortened(each) for each in starts]
    lengths = [edge_lengths(each).sum() for each in tours]
    ring = tours[int(lengths[1] < lengths[0] - _ROUNDING * perimeter)]
    if min(lengths) > _MOST_DETOUR * perimeter:
        return hull
    ring = ring if turns(ring).sum() > 0 else ring[::-1]
    return next(each for each in (_with_inner_corners(ring), ring, hull) if _is_simple(each))


def rounded_off(ring: Floats) -> Floats:
    """A smooth curve through a few sensors, as round a trunk. A straight face keeps its corners."""
    from scipy.interpolate import CubicSpline

    bends, lengths = np.abs(turns(ring)), edge_lengths(ring)
    is_few = _FEWEST_ROUND <= len(ring) <= _MOST_ROUND
    if not is_few or bends.max() > _SHARPEST_ROUND or bends.min() < _STRAIGHT_FACE * bends.mean():
        return ring
    along = np.append(0, np.cumsum(lengths))
    curve = CubicSpline(along, np.vstack([ring, ring[:1]]) - ring[0], bc_type="periodic")
    parts = -(-_ROUND_CORNERS // len(ring))
    smooth = ring[0] + curve(along[:-1, None] + lengths[:, None] * np.arange(parts) / parts)
    smooth[:, 0] = ring
    return smooth.reshape(-1, 2) if _is_simple(smooth.reshape(-1, 2)) else ring


def turns(ring: Floats) -> Floats:
    """The angle by which an anticlockwise outline turns at each corner: negative in a dent."""
    edges = (np.roll(ring, -1, axis=0) - ring) @ (1, 1j)
    angles: Floats = np.angle(edges / np.roll(edges, 1))
    return angles


def detours(ring: Floats, sources: Floats, receivers: Floats) -> Floats:
    """For pairs of its corners, about how many times longer the way inside is than the chord."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial import KDTree

    # The shortest path in the graph of corners that see each other.
    corners = ring[:: -(-len(ring) // _GRAPH_CORNERS)]
    first, second = np.triu_indices(len(corners), 1)
    chords = corners[second] - corners[first]
    samples = corners[first] + np.linspace(0, 1, _CHORD_SAMPLES)[1:-1, None, None] * chords
    is_open = Polygon(ring).contains(samples).all(axis=0)
    is_open |= np.isin(second - first, (1, len(corners) - 1))
    straight = np.linalg.norm(corners[:, None] - corners, axis=2)
    steps = np.zeros_like(straight)
    steps[first, second] = np.where(is_open, straight[first, second] / straight.max(), 0)
    inside = dijkstra(csr_array(steps), directed=False) * straight.max()
    ratios = np.divide(inside, straight, out=np.ones_like(inside), where=straight > 0)
    starts, ends = np.asarray(KDTree(corners).query(np.array([sources, receivers]))[1])
    found: Floats = ratios[starts, ends]
    return found


def _is_simple(ring: Floats) -> bool:
    return _core.self_crossing(ring - ring[0]) is None


def _by_insertion(ring: Floats, sensors: Floats) -> Floats:
    """Each sensor in turn joins the ring where it lengthens it least."""
    for sensor in sensors:
        reach = np.linalg.norm(ring - sensor, axis=1)
        if reach.min() > 0:
            added = reach + np.roll(reach, -1) - edge_lengths(ring)
            ring = np.insert(ring, np.argmin(added) + 1, sensor, axis=0)
    return ring


def _by_walking(sensors: Floats) -> Floats:
    """From each sensor on to the nearest that has not been visited."""
    points, order = sensors @ (1, 1j), [0]
    unvisited = np.arange(1, len(sensors))
    while len(unvisited):
        order.append(unvisited[np.abs(points[unvisited] - points[order[-1]]).argmin()])
        unvisited = unvisited[unvisited != order[-1]]
    return sensors[order]


def _shortened(ring: Floats) -> Floats:
    """With stretches reversed for as long as that shortens it (2-opt)."""
    points = ring @ (1, 1j)
    least_gain, is_shorter = _ROUNDING * edge_lengths(ring).sum(), True
    while is_shorter:
        is_shorter = False
        for start in range(len(points) - 2):
            (a, b), c = points[start : start + 2], points[start + 2 :]
            d = np.append(c[1:], points[0])
            gains = abs(b - a) + np.abs(d - c) - np.abs(c - a) - np.abs(d - b)
            if gains.max() > least_gain:
                stretch = slice(start + 1, start + 3 + gains.argmax())
                points[stretch], is_shorter = points[stretch][::-1], True
    return np.column_stack([points.real, points.imag])


def _with_inner_corners(ring: Floats) -> Floats:
    """Where two straight faces meet in a dent between two sensors, with the corner they make."""
    before, first, second, after = (np.roll(turns(ring), shift) for shift in (1, 0, -1, -2))
    corner = -(first + second)
    slack = _STRAIGHT_FACE * corner
    # A face of only two sensors ends in an outer corner. A flute keeps on turning inward.
    are_faces = (np.minimum(before, after) > -slack) & (
        np.minimum(*np.abs([before, after])) < slack
    )
    is_cut = are_faces & (np.maximum(first, second) < 0) & (corner > LEAST_CORNER)
    (cut,) = np.nonzero(is_cut & (corner < np.pi - LEAST_CORNER))
    # Of two edges in a row, only the one that turns more holds the corner.
    cut = cut[corner[cut] >= np.maximum(np.roll(corner, 1), np.roll(corner, -1))[cut]]
    edges = (np.roll(ring, -1, axis=0) - ring)[cut] @ (1, 1j)
    legs = edges * np.exp(-1j * first[cut]) * np.sin(-second[cut]) / np.sin(corner[cut])
    is_apart = np.minimum(np.abs(legs), np.abs(edges - legs)) > _LEAST_DENT * np.abs(edges)
    corners = ring[cut] + np.column_stack([legs.real, legs.imag])
    return np.insert(ring, cut[is_apart] + 1, corners[is_apart], axis=0)
