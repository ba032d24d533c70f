"""Time that the instrument adds to the picks."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_point_array
from bentray.model.sensors import distinct_points
from bentray.model.survey import FanSurvey, Survey


@dataclass(frozen=True, kw_only=True, eq=False)
class Delays:
    """Time that the instrument adds to a pick: the offset, plus the delay of each of its sensors.

    Attributes:
        offset: Common to all picks, in seconds.
        sensors: Those that have a delay, in metres, of shape (k, 2). There may be none.
        times: Their delays in seconds, of shape (k,).
    """

    offset: float = 0.0
    sensors: Floats = field(default_factory=lambda: np.empty((0, 2)))
    times: Floats = field(default_factory=lambda: np.empty(0))

    def at(self, points: ArrayLike) -> Floats:
        """The delay in seconds at points of shape (..., 2); zero where no sensor has one."""
        array = as_point_array(points, "points")
        if not len(self.sensors) or not array.size:
            return np.zeros(array.shape[:-1])
        from scipy.spatial import KDTree

        places, index = distinct_points(array.reshape(-1, 2))
        gaps, nearest = KDTree(self.sensors).query(places)
        # Files round coordinates, so a sensor need not come back to the last bit.
        same = gaps <= 1e-6 * np.ptp(self.sensors, axis=0).max()
        delays = np.zeros(len(places))
        delays[same] = self.times[np.asarray(nearest)[same]]
        return delays[index].reshape(array.shape[:-1])


def added_delays(delays: Delays, survey: Survey | FanSurvey) -> Floats:
    """What the instrument adds to each pick, in seconds."""
    if isinstance(survey, FanSurvey):
        return np.full(len(survey), delays.offset)
    return delays.at(survey.sources) + delays.at(survey.receivers) + delays.offset
