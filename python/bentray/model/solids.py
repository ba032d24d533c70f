"""Where rays may travel in three dimensions. The third axis points up."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bentray import _core
from bentray.model.arrays import (
    Flags,
    Floats,
    Unchanging,
    as_floats,
    as_point,
    as_point_array,
    as_points,
    as_positive,
    check_lengths,
)
from bentray.model.errors import InputError
from bentray.model.surfaces import HeightGrid, height_grid

_SIDES = np.vstack([-np.eye(3), np.eye(3)])


class Solid(Unchanging, ABC):
    """Its attributes are the arguments that it was made from."""

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 3)."""

    def contains(self, points: ArrayLike) -> Flags:
        """Which points, of shape (..., 3) in metres, lie inside or on the surface."""
        array, (low, high) = as_point_array(points, "points", 3), self.bounds
        local = np.clip(array.reshape(-1, 3) - low, 2 * (low - high), 2 * (high - low))
        return self._core(low).contains(local).reshape(array.shape[:-1])

    @property
    def _volume(self) -> float:
        return float(np.prod(np.ptp(self.bounds, axis=0)))

    def _faces(self, origin: Floats) -> tuple[Floats, Floats]:
        """Outward normals, and their planes' offsets from `origin`."""
        low, high = self.bounds - origin
        return _SIDES, np.append(-low, high)

    def _round(self, origin: Floats) -> tuple[list[float], float, bool] | None:
        return None

    def _ground(self, origin: Floats) -> tuple[list[float], list[float], Floats] | None:
        return None

    def _core(self, origin: Floats) -> _core.Solid:
        return _core.Solid(
            *self._faces(origin), self._round(origin), self._ground(origin), self.bounds - origin
        )

    def _check_size(self) -> None:
        name = f"the {type(self).__name__.lower()}"
        if not (np.ptp(self.bounds, axis=0) > 0).all() or (self.bounds[0] > self.bounds[1]).any():
            raise InputError(
                f"The bounds of {name} are {self.bounds.tolist()}, but each must rise."
            )
        check_lengths(np.abs(self.bounds).max(), f"The largest coordinate of {name}")

    def _arguments(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(self._arguments().values())

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(value, getattr(other, name)) for name, value in self._arguments().items()
        )

    def __hash__(self) -> int:
        return hash((self.bounds + 0.0).tobytes())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} within {self.bounds.tolist()}>"


class Box(Solid):
    """A box along the axes.

    Args:
        low: The lowest corner, (x, y, z), in metres.
        high: The highest.
    """

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self.low, self.high = as_point(low, "low", 3), as_point(high, "high", 3)
        self._check_size()

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner in metres, of shape (2, 3)."""
        return np.array([self.low, self.high])


class Ball(Solid):
    """A sphere and all within it.

    Args:
        centre: (x, y, z), in metres.
        radius: In metres.
    """

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        self.centre, self.radius = as_point(centre, "centre", 3), as_positive(radius, "radius")
        self._check_size()

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 3)."""
        return np.add(self.centre, [[-self.radius], [self.radius]])

    @property
    def _volume(self) -> float:
        return 4 / 3 * math.pi * self.radius**3

    def _round(self, origin: Floats) -> tuple[list[float], float, bool]:
        return (self.centre - origin).tolist(), self.radius, False


class Cylinder(Solid):
    """An upright cylinder, such as a pile.

    Args:
        centre: The middle of its base, (x, y, z), in metres.
        radius: In metres.
        height: In metres.
    """

    def __init__(self, centre: ArrayLike, radius: float, height: float) -> None:
        self.centre, self.radius = as_point(centre, "centre", 3), as_positive(radius, "radius")
        self.height = as_positive(height, "height")
        self._check_size()

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 3)."""
        radius = self.radius
        return np.add(self.centre, [(-radius, -radius, 0), (radius, radius, self.height)])

    @property
    def _volume(self) -> float:
        return math.pi * self.radius**2 * self.height

    def _round(self, origin: Floats) -> tuple[list[float], float, bool]:
        return (self.centre - origin).tolist(), self.radius, True


class Hull(Solid):
    """The least convex body that holds some points.

    Args:
        points: In metres, of shape (k, 3). They must not lie in one plane.
    """

    def __init__(self, points: ArrayLike) -> None:
        from scipy.spatial import ConvexHull, QhullError

        self.points = as_points(points, "points", 3)
        try:
            hull = ConvexHull(self.points - self.points.min(axis=0, initial=np.inf))
        except (QhullError, ValueError):
            raise InputError(
                f"The {len(self.points):,} points enclose no volume. A hull needs four or more "
                "that do not lie in one plane."
            ) from None
        self._planes, self._held = np.unique(hull.equations, axis=0), float(hull.volume)
        self._check_size()

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 3)."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @property
    def _volume(self) -> float:
        return self._held

    def _faces(self, origin: Floats) -> tuple[Floats, Floats]:
        normals = self._planes[:, :3]
        return normals, normals @ (self.bounds[0] - origin) - self._planes[:, 3]


class Terrain(Solid):
    """The ground under a surface, within the rectangle that its points span.

    Args:
        points: Places on the surface, in metres, of shape (k, 3): sensors, or a table of heights.
            The surface is linear between them, and none lies above it.
        floor: The height of the level base, in metres.
    """

    def __init__(self, points: ArrayLike, floor: float) -> None:
        self.points, level = as_points(points, "points", 3), as_floats(floor, "floor")
        if len(self.points) < 3 or not np.ptp(self.points[:, :2], axis=0).all():
            raise InputError("points must span an area on the map. Give three or more that do.")
        if level.shape or not -np.inf < level < self.points[:, 2].min():
            raise InputError(
                f"floor is {floor!r}, but must be one height below the surface, whose lowest "
                f"point is at {self.points[:, 2].min():.10g}."
            )
        self.floor = float(level)
        self._raster: HeightGrid = height_grid(self.points)
        self._check_size()

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 3)."""
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        return np.array([(*low[:2], self.floor), (*high[:2], self._raster.heights.max())])

    @property
    def _volume(self) -> float:
        width, length, _ = np.ptp(self.bounds, axis=0)
        return float(width * length * (self._raster.heights.mean() - self.floor))

    def _ground(self, origin: Floats) -> tuple[list[float], list[float], Floats]:
        corner, spacing, heights = self._raster
        return (corner - origin[:2]).tolist(), spacing.tolist(), heights - origin[2]


SOLIDS: dict[str, type[Solid]] = {
    each.__name__: each for each in (Ball, Box, Cylinder, Hull, Terrain)
}
