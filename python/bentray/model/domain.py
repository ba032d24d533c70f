"""Where rays may travel."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bentray import _core
from bentray.model.arrays import (
    Flags,
    Floats,
    Unchanging,
    as_point,
    as_point_array,
    as_points,
    as_positive,
    check_lengths,
    show_point,
)
from bentray.model.errors import InputError
from bentray.model.grid import Grid, slack
from bentray.model.limits import MAX_VERTICES
from bentray.model.solids import SOLIDS, Box, Solid


@dataclass(frozen=True, init=False)
class Disk:
    """A round domain.

    Args:
        centre: (x, y), in metres.
        radius: In metres.
    """

    centre: tuple[float, ...]
    radius: float

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        object.__setattr__(self, "centre", as_point(centre, "centre"))
        object.__setattr__(self, "radius", as_positive(radius, "radius"))
        check_lengths(self.radius, "radius")
        check_lengths(np.abs(self.bounds).max(), "The disk's largest coordinate")

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 2)."""
        return np.array([np.subtract(self.centre, self.radius), np.add(self.centre, self.radius)])

    def contains(self, points: ArrayLike) -> Flags:
        """Which points, of shape (..., 2) in metres, lie inside or on the outline."""
        return _contains(self, points)

    @property
    def _area(self) -> float:
        return np.pi * self.radius**2

    @property
    def _centroid(self) -> Floats:
        return np.array(self.centre)

    @property
    def _outline(self) -> Floats:
        angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        return np.asarray(self.centre + self.radius * directions)

    def _depths(self, points: Floats) -> Floats:
        return np.asarray(self.radius - np.linalg.norm(points - self.centre, axis=1))

    def _core(self, origin: Floats) -> _core.Domain:
        x, y = np.subtract(self.centre, origin)
        return _core.disk(x, y, self.radius)


class Polygon(Unchanging):
    """A domain with straight edges, convex or not.

    Args:
        vertices: The corners in order round the outline, in either direction, in metres, of
            shape (m, 2). The first need not be repeated. The outline must not cross itself.
    """

    def __init__(self, vertices: ArrayLike) -> None:
        given = as_points(vertices, "vertices")
        rows = np.flatnonzero((given != np.roll(given, -1, axis=0)).any(axis=1))
        if not 3 <= len(rows) <= MAX_VERTICES:
            raise InputError(
                f"vertices holds {len(rows):,} distinct corners, but a polygon needs from 3 to "
                f"{MAX_VERTICES:,}."
            )
        self.vertices = as_points(given[rows], "vertices")
        check_lengths(np.abs(given).max(), "The largest coordinate of vertices")
        crossing = _core.self_crossing(self.vertices - self.vertices[0])
        if crossing is not None:
            first, second = (f"vertex {rows[i]}, {show_point(self.vertices[i])}," for i in crossing)
            raise InputError(
                f"The polygon crosses itself: the edge from {first} meets the edge from {second} "
                "but an outline must not. List the vertices in order round the body."
            )

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 2)."""
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    def contains(self, points: ArrayLike) -> Flags:
        """Which points, of shape (..., 2) in metres, lie inside or on the outline."""
        return _contains(self, points)

    @property
    def _area(self) -> float:
        x, y = (self.vertices - self.bounds[0]).T
        return 0.5 * abs(float(x @ np.roll(y, -1) - y @ np.roll(x, -1)))

    @property
    def _centroid(self) -> Floats:
        first = self.vertices - self.vertices[0]
        second = np.roll(first, -1, axis=0)
        twice = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
        return np.asarray(self.vertices[0] + twice @ (first + second) / (3 * twice.sum()))

    @property
    def _outline(self) -> Floats:
        return self.vertices

    def _depths(self, points: Floats) -> Floats:
        corners = (self.vertices - self.vertices[0]) @ (1, 1j)
        offsets = ((points - self.vertices[0]) @ (1, 1j))[:, None] - corners
        edges = np.roll(corners, -1) - corners
        distances = np.abs(offsets - np.clip((offsets / edges).real, 0, 1) * edges).min(axis=1)
        return np.asarray(np.where(self.contains(points), distances, -distances))

    def _core(self, origin: Floats) -> _core.Domain:
        return _core.polygon(self.vertices - origin)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polygon) and np.array_equal(self.vertices, other.vertices)

    def __hash__(self) -> int:
        return hash((self.vertices + 0.0).tobytes())

    def __repr__(self) -> str:
        return f"<Polygon of {len(self.vertices)} vertices>"


Domain = Disk | Polygon | Solid
KINDS_OF_DOMAIN = (Disk, Polygon, *SOLIDS.values())


def rectangle(grid: Grid) -> Polygon | Box:
    if len(grid.shape) == 3:
        return Box(*grid.bounds)
    (x0, y0), (x1, y1) = grid.bounds
    return Polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])


def check_dimensions(domain: Domain, name: str, dimensions: int, of: str) -> None:
    if domain.bounds.shape[1] != dimensions:
        raise InputError(
            f"The {name} is a {type(domain).__name__}, but the {of} is {dimensions}-D. Use a Disk "
            "or a Polygon in 2-D; a Box, Ball, Cylinder, Hull or Terrain in 3-D."
        )


def fits_on(domain: Domain, grid: Grid) -> bool:
    low, high = domain.bounds
    return bool(max(*(grid.bounds[0] - low), *(high - grid.bounds[1])) <= slack(grid))


def outline(domain: Domain) -> Floats:
    """Corners to draw it by, the first not repeated."""
    assert not isinstance(domain, Solid)
    return domain._outline


def depths_in(domain: Domain, points: Floats) -> Floats:
    """How far points (m, 2) lie within the outline; negative outside."""
    assert not isinstance(domain, Solid)
    return domain._depths(points)


def centroid(domain: Domain) -> Floats:
    if not isinstance(domain, Solid):
        return domain._centroid
    axes = np.linspace(domain.bounds[0], domain.bounds[1], 17).T
    points = np.stack(np.meshgrid(*axes), axis=-1)
    return np.asarray(points[domain.contains(points)].mean(axis=0))


def width(domain: Domain) -> float:
    """The side of a square, or a cube, of the same size."""
    return float(area(domain) ** (1 / domain.bounds.shape[1]))


def area(domain: Domain) -> float:
    """Of a solid, its volume."""
    return domain._volume if isinstance(domain, Solid) else domain._area


def core_domain(domain: Domain, origin: ArrayLike) -> _core.Domain:
    return domain._core(np.asarray(origin, dtype=np.float64))


def _contains(domain: Domain, points: ArrayLike) -> Flags:
    array = as_point_array(points, "points")
    origin = domain.bounds[0]
    reach = 2 * np.ptp(domain.bounds, axis=0)
    local = np.clip(array.reshape(-1, 2) - origin, -reach, reach)
    inside = core_domain(domain, origin).contains(local)
    return inside.reshape(array.shape[:-1])
