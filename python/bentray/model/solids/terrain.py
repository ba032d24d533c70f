"""The domain under a site."""

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_floats, as_points
from bentray.model.errors import InputError
from bentray.model.solids.solid import Solid
from bentray.model.surfaces import HeightGrid, height_grid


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
