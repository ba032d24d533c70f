"""Time that the instrument adds to the picks."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_point_array, lengths
from bentray.model.sensors import distinct_points
from bentray.model.survey import FanSurvey, Survey


@dataclass(frozen=True, kw_only=True, eq=False)
class Delays:
    """Time that the instrument adds to a pick: the offset, each sensor's delay, and the shot's.

    Attributes:
        offset: Common to all picks, in seconds.
        sensors: Those that have a delay, in metres, of shape (k, 2). There may be none.
        times: Their delays in seconds, of shape (k,).
        shots: The sources that have a delay of their own, such as a late trigger, of shape (s, 2).
        shot_times: Those delays in seconds, of shape (s,).
    """

    offset: float = 0.0
    sensors: Floats = field(default_factory=lambda: np.empty((0, 2)))
    times: Floats = field(default_factory=lambda: np.empty(0))
    shots: Floats = field(default_factory=lambda: np.empty((0, 2)))
    shot_times: Floats = field(default_factory=lambda: np.empty(0))
    # If sensors were found displaced: by how much in seconds of travel, of shape (k, 2).
    _shifts: Floats = field(default_factory=lambda: np.empty((0, 2)))

    def at(self, points: ArrayLike) -> Floats:
        """The delay in seconds at points of shape (..., 2); zero where no sensor has one."""
        return _looked_up(self._as_points(points), self.sensors, self.times)

    def of_shots(self, points: ArrayLike) -> Floats:
        """Likewise, the delay of a shot fired there."""
        return _looked_up(self._as_points(points), self.shots, self.shot_times)

    def _as_points(self, points: ArrayLike) -> Floats:
        return as_point_array(points, "points", self.sensors.shape[1])


def no_delays(dimensions: int, offset: float = 0.0) -> Delays:
    nowhere = np.empty((0, dimensions))
    return Delays(offset=offset, sensors=nowhere, shots=nowhere, _shifts=nowhere)


def added_delays(delays: Delays, survey: Survey | FanSurvey) -> Floats:
    """What the instrument adds to each pick, in seconds."""
    if isinstance(survey, FanSurvey):
        return np.full(len(survey), delays.offset)
    added = delays.at(survey.sources) + delays.at(survey.receivers) + delays.offset
    added += delays.of_shots(survey.sources)
    if len(delays._shifts):
        chords, shifts = survey.receivers - survey.sources, delays._shifts
        apart = _looked_up(survey.receivers, delays.sensors, shifts)
        apart -= _looked_up(survey.sources, delays.sensors, shifts)
        added += np.sum(apart * chords, axis=1) / np.maximum(lengths(chords), 1e-300)
    return added


def _looked_up(points: Floats, sensors: Floats, values: Floats) -> Floats:
    """The value of the sensor at each point, or zero where there is none."""
    shape = points.shape[:-1] + values.shape[1:]
    if not len(sensors) or not points.size:
        return np.zeros(shape)
    from scipy.spatial import KDTree

    places, index = distinct_points(points.reshape(-1, points.shape[-1]))
    gaps, nearest = KDTree(sensors).query(places)
    # Files round coordinates, so a sensor need not come back to the last bit.
    same = gaps <= 1e-6 * np.ptp(sensors, axis=0).max()
    found = np.zeros((len(places), *values.shape[1:]))
    found[same] = values[np.asarray(nearest)[same]]
    return found[index].reshape(shape)
