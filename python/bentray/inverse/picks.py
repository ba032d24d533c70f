"""The usable picks, arranged for inversion: one ray for each distinct pair."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bentray.model.arrays import Floats, Integers
from bentray.model.sensors import find_pairs
from bentray.model.survey import FanSurvey, Survey

# Where no errors are stated, each is taken as this share of the typical time. It only sets the
# scale of alpha: the real noise is estimated from the residuals.
ASSUMED_ERROR = 0.01


@dataclass(frozen=True)
class Picks:
    """Times and errors are in multiples of `unit`, so that no choice of units matters."""

    rays: Survey | FanSurvey
    ray_of: Integers  # (m,) each pick's ray
    times: Floats  # (m,)
    errors: Floats  # (m,)
    unit: float  # the typical time, in seconds
    sensors: Floats  # (k, 2)
    ends: NDArray[np.int32]  # (n, 2) each ray's sensors

    def by_ray(self, values: Floats) -> Floats:
        """The sum over each ray's picks."""
        sums = np.bincount(self.ray_of, values, minlength=len(self.rays))
        return sums.astype(np.float64, copy=False)


def arrange(survey: Survey | FanSurvey) -> Picks:
    assert survey.times is not None
    unit = float(np.median(np.abs(survey.times[survey.times != 0])))
    errors = np.full(len(survey), ASSUMED_ERROR) if survey.errors is None else survey.errors / unit
    rays: Survey | FanSurvey
    if isinstance(survey, Survey):
        pairs = find_pairs(survey)
        sensors, ends, ray_of = pairs.sensors, pairs.ends, pairs.of_pick
        rays = Survey(sensors[ends[:, 0]], sensors[ends[:, 1]])
    else:
        # A fan has no delays; one sensor stands in for all.
        sensors, ends = survey.points[:1], np.zeros((len(survey), 2), dtype=np.int64)
        rays, ray_of = survey, np.arange(len(survey))
    return Picks(rays, ray_of, survey.times / unit, errors, unit, sensors, ends.astype(np.int32))
