"""Sensors along two or three sides of a level plane, which can look like ground with a well."""

import numpy as np

from bentray.layouts.shot_holes import dives
from bentray.model.arrays import Floats
from bentray.model.survey import FanSurvey, Survey

_LEAST_BREADTH = 0.2  # of the sensors' spread, over its length


def lies_round_a_plane(survey: Survey | FanSurvey, sensors: Floats, surface: Floats | None) -> bool:
    """Whether they enclose an area whose speed rises neither with depth nor with offset.

    `surface` is the profile that they would make, if none of them would be in a well.
    """
    length, breadth = np.linalg.svd(sensors - sensors.mean(axis=0), compute_uv=False)
    if not isinstance(survey, Survey) or breadth < _LEAST_BREADTH * length:
        return False
    if survey.frame._is_map or survey.times is None:
        return survey.frame._is_map
    if dives(survey) or dives(survey, -(survey.sources + survey.receivers)[:, 1]):
        return False
    if surface is None:
        return True
    # Waves cross a bend between two tunnels, but must go round a valley.
    arcs = np.append(0, np.cumsum(np.hypot(*np.diff(surface, axis=0).T)))
    ends = [np.interp(end[:, 0], surface[:, 0], arcs) for end in (survey.sources, survey.receivers)]
    lengths = np.hypot(*(survey.receivers - survey.sources).T), np.abs(ends[1] - ends[0])
    is_timed = (survey.times > 0) & (np.min(lengths, axis=0) > 0)
    if not is_timed.any():
        return False
    slownesses = np.log(survey.times[is_timed] / np.array(lengths)[:, is_timed])
    across, along = np.abs(slownesses - np.median(slownesses, axis=1, keepdims=True)).mean(axis=1)
    return bool(across < along)
