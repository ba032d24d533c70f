"""A kind of survey, and the region that it can image."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from bentray.model.arrays import Floats
from bentray.model.domain import Domain, Polygon
from bentray.model.solids import Terrain
from bentray.model.surfaces import height_grid

Kind = Literal[
    "ring", "arc", "boreholes", "plates", "surface", "well", "scattered", "tunnels", "volume"
]


@dataclass(frozen=True)
class Layout:
    kind: Kind
    description: str
    sensors: Floats
    enclosed: Domain | None = None
    surface: Floats | None = (
        None  # of a surface line, from left to right; in space, points of the ground
    )
    has_wells: bool = False  # below a surface line

    @property
    def has_shots(self) -> bool:
        """Whether each source is likely to be fired with a trigger of its own."""
        return self.kind in ("surface", "boreholes", "plates", "tunnels")

    def domain(self, depth: float) -> Domain:
        """What the sensors enclose, or the ground down to `depth` below a line's lowest point."""
        if self.surface is None:
            assert self.enclosed is not None
            return self.enclosed
        floor = min(self.surface[:, -1].min() - depth, self.sensors[:, -1].min() - 0.25 * depth)
        if self.surface.shape[1] == 3:
            # The ground must reach over every sensor, in a well or not.
            low, high = self.sensors[:, :2].min(axis=0), self.sensors[:, :2].max(axis=0)
            corners, points = np.array([low, high]), self.surface
            if not np.array_equal(corners, [points[:, :2].min(axis=0), points[:, :2].max(axis=0)]):
                points = np.vstack(
                    [points, np.column_stack([corners, height_grid(points).at(corners)])]
                )
            return Terrain(points, floor)
        (left, _), (right, _) = self.surface[[0, -1]]
        return Polygon([*self.surface, (right, floor), (left, floor)])
