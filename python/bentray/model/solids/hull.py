"""A domain that is wrapped round its sensors."""

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_points
from bentray.model.errors import InputError
from bentray.model.solids.solid import Solid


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
