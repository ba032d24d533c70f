"""Picks as first arrivals through ground whose interfaces are sharp."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, cast

from numpy.typing import NDArray

from bentray import _core
from bentray.forward.model import STORED_BYTES, ForwardModel
from bentray.forward.sharp_ground import SharpRays
from bentray.inverse.data.rays import Prediction, RayData
from bentray.inverse.unknowns.layers import GroundImage
from bentray.inverse.unknowns.unknowns import Body
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class RefractionData(RayData):
    # These errors are smooth, and mostly far below the tolerance, so they may be looser.
    tolerances: ClassVar = ((2e-3, 8e-3), (5e-4, 2e-3), (1e-4, 3e-4))
    good_gain_ratio: ClassVar = 0.5

    def predict(self, body: Body, tolerance: float) -> Prediction:
        ground = cast(GroundImage, body.image).ground(body.values, body.anisotropy)
        rays = ground.trace(self.picks.sensors, self.picks.ends, tolerance, self.forward.threads)
        return RefractionPrediction(self, body, tolerance, SharpPaths(self.forward, body, rays))


@dataclass(frozen=True)
class SharpPaths:
    """They are laid on the grid only for the coverage."""

    forward: ForwardModel
    body: Body
    rays: SharpRays

    def times(self) -> Floats:
        return self.rays.times()

    def engines(self) -> NDArray[Any]:
        return self.rays.as_traced(self.forward.grid).engines()

    def matrix(self, is_stored: bool = True) -> _core.RayMatrix:
        forward = self.forward
        field, traced = forward.field(self.body.medium), self.rays.as_traced(forward.grid)
        return forward.frozen_rays(field, traced, STORED_BYTES if is_stored else 0)

    def times_under(self, anisotropies: Sequence[Anisotropy]) -> Floats:
        raise NotImplementedError("Under a line, anisotropy is sought only with an image of nodes.")


class RefractionPrediction(Prediction):
    def sensitivity(self) -> SharpRays:
        return cast(SharpPaths, self.paths).rays
