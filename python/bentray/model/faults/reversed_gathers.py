"""Sources that far receivers hear before near ones. The cause is open, so they are only named."""

import numpy as np

from bentray.model.arrays import Floats, lengths
from bentray.model.faults.moveout import MedianCurve
from bentray.model.faults.naming import name_source, some_of
from bentray.model.sensors import distinct_points
from bentray.model.survey import FanSurvey, Survey

_FEWEST_PICKS = 6
_NEIGHBOURS = 3  # the median of so many picks ignores one blunder
# Between holes, where distances differ less than this, beds decide the order of the times.
_WIDE_RANGE = 3.0
# A defect beside a source delays its near picks, but brings no far one so far ahead of the others'.
_TOO_EARLY = 1.5
_MOST_LATENESS = 2.0  # of a source's nearest receivers, over its earliest
_FALLING = -0.3  # a rank correlation of time with distance


def doubt_gathers(survey: Survey | FanSurvey) -> list[str]:
    if not isinstance(survey, Survey) or survey.times is None:
        return []
    distances, times = lengths(survey.receivers - survey.sources), survey.times
    timed = np.flatnonzero((distances > 0) & (times > 0) & np.isfinite(times))
    if len(timed) < _FEWEST_PICKS:
        return []
    curve = MedianCurve.through(distances[timed], times[timed])
    _, index = distinct_points(survey.sources[timed])
    named = [
        name_source(survey, rows[0])
        for rows in np.split(
            timed[np.lexsort((distances[timed], index))], np.cumsum(np.bincount(index))
        )
        if len(rows) >= _FEWEST_PICKS and _is_reversed(distances[rows], times[rows], curve)
    ]
    if not named:
        return []
    return [
        f"From {'these sources' if named[1:] else 'this source'}, far receivers hear the wave "
        f"before near ones: {some_of(named, ', ')}. A source may have the wrong position or "
        "number, its receivers may be in the wrong order, or its near picks may be of a later "
        "wave. If shots and receivers are numbered apart, pass --sources and --receivers."
    ]


def _is_reversed(distances: Floats, times: Floats, curve: MedianCurve) -> bool:
    """Both are in the order of distance."""
    middle = _NEIGHBOURS // 2
    if distances[-1 - middle] < _WIDE_RANGE * distances[middle]:
        return False
    earliest, ordered = np.argsort(times)[:_NEIGHBOURS], np.sort(times)
    if np.median(curve(distances[earliest]) / times[earliest]) < _TOO_EARLY:
        return False
    if np.median(times[:_NEIGHBOURS]) > _MOST_LATENESS * ordered[middle]:
        return True
    ranks = np.searchsorted(ordered, times)
    return bool(ranks.any() and np.corrcoef(ranks, np.arange(len(times)))[0, 1] < _FALLING)
