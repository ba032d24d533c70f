"""An image with a speed at each node."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.forward.model import ForwardModel
from bentray.inverse.priors.differences import Cells
from bentray.inverse.unknowns.unknowns import LONGEST_STEP
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.domain import width
from bentray.model.medium import Interpolation, Medium
from bentray.model.surfaces import bed_slopes

# No speed strays farther than this factor from the background's.
_WIDEST_RATIO = 200.0


@dataclass(frozen=True)
class NodeImage:
    """Its values are log(slowness / background slowness), which keeps every speed positive."""

    forward: ForwardModel
    background: Floats  # speed at each node
    known: Floats  # speed at each node where it is given, elsewhere zero
    bounds: tuple[float, float]  # on the speed that is sought
    interpolation: Interpolation
    surface: Floats | None = None  # which the beds follow

    @property
    def size(self) -> int:
        return self.background.size

    @cached_property
    def support(self) -> Flags:
        """The nodes that bear on the domain."""
        return self.forward.supporting_nodes()

    @cached_property
    def free(self) -> Flags:
        """Those of them that are sought."""
        free: Flags = self.support & (self.known == 0)
        return free

    @cached_property
    def cells(self) -> Cells:
        grid, size = self.forward.grid, width(self.forward.domain)
        dips = None if self.surface is None else bed_slopes(self.surface, grid)
        return Cells(self.support, tuple(step / size for step in grid.spacing), dips)

    @cached_property
    def lowest(self) -> Floats:
        """The bounds, as they fall on the values. They meet where the speed is known."""
        return np.log(self.background / self.allowed(self.background * _WIDEST_RATIO))

    @cached_property
    def highest(self) -> Floats:
        return np.log(self.background / self.allowed(self.background / _WIDEST_RATIO))

    def allowed(self, speed: Floats) -> Floats:
        return np.where(self.known > 0, self.known, np.clip(speed, *self.bounds))

    def on_grid(self, x: Floats) -> Floats:
        """A view of its values among all the unknowns."""
        return x[: self.size].reshape(self.background.shape)

    def values_for(self, speed: Floats) -> Floats:
        return np.clip(np.log(self.background / speed), self.lowest, self.highest).ravel()

    def limited(self, change: Floats) -> Floats:
        if np.abs(self.on_grid(change)).max() <= LONGEST_STEP:
            return change
        change = change.copy()
        np.clip(self.on_grid(change), -LONGEST_STEP, LONGEST_STEP, out=self.on_grid(change))
        return change

    def medium(self, values: Floats, anisotropy: Anisotropy | None) -> Medium:
        # Nodes outside take the nearest value inside, so the outline is no step in the medium.
        speed = self.allowed(self.background * np.exp(-self.on_grid(values)[self._stand_ins]))
        return Medium(
            self.forward.grid, speed, interpolation=self.interpolation, anisotropy=anisotropy
        )

    @cached_property
    def _stand_ins(self) -> tuple[Integers, ...]:
        """For each node, the nearest one of the support."""
        from scipy.ndimage import distance_transform_edt

        spacing = self.forward.grid.spacing
        nearest = distance_transform_edt(
            ~self.support,
            np.divide(spacing, spacing[0]),
            return_distances=False,
            return_indices=True,
        )
        return tuple(nearest)
