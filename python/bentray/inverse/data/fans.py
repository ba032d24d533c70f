"""Picks as the times at which rays leave the body, wherever they do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bentray import _core
from bentray.forward.tracing import Sensitivity
from bentray.inverse.data.rays import Prediction, RayData
from bentray.inverse.unknowns.unknowns import Body
from bentray.model.arrays import Floats
from bentray.model.survey import FanSurvey

# In medians. No ray of a fan through a uniform disk swings half as much.
_UNSTABLE = 8.0


@dataclass(frozen=True, kw_only=True)
class FanData(RayData):
    tolerances: ClassVar = ()  # its derivative needs times that are smooth to the end
    good_gain_ratio: ClassVar = 0.35  # its chaotic rays spoil a part of any step, however short

    def predict(self, body: Body, tolerance: float) -> Prediction:
        return FanPrediction(**vars(super().predict(body, tolerance)))


class FanPrediction(Prediction):
    def sensitivity(self) -> Sensitivity:
        forward, fan = self.data.forward, self.data.picks.rays
        assert isinstance(fan, FanSurvey)
        field, launches = forward.field(self.body.medium), forward.launches(fan)
        return _core.fan_derivative(
            field, forward.core_domain, *launches, self.tolerance, forward.threads
        )

    def error_factors(self, sensitivity: Callable[[], Sensitivity]) -> Floats | None:
        return downweight_unstable_rays(self, sensitivity())


def downweight_unstable_rays(prediction: Prediction, sensitivity: Sensitivity) -> Floats | None:
    """Widen the errors of rays whose time swings far more than most when the medium changes.

    The exit of a grazing or chaotic ray is linear only in the tiniest change. At full weight, a
    few such rays would hold the whole image still.
    """
    speed, threads = prediction.body.medium.speed, prediction.data.forward.threads
    ripples = np.random.default_rng(0).choice([-1.0, 1.0], (8, *speed.shape)) / speed
    swings = np.linalg.norm([sensitivity.apply(each, threads) for each in ripples], axis=0)
    if not swings.any():
        return None
    factors: Floats = np.maximum(swings / (_UNSTABLE * np.median(swings[swings > 0])), 1)
    # The most chaotic have no derivative at all, and so get no say.
    factors[(swings == 0) & (prediction.times() > 0)] = 1e9
    return factors
