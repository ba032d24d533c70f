"""Shots fired in holes along a line, which are no points of the ground's surface."""

import numpy as np

from bentray.model.arrays import Floats, lengths
from bentray.model.sensors import distinct_points
from bentray.model.survey import Survey

_FEWEST_IN_ROW = 6
_DEEPEST_HOLE = 0.25  # of the row's length
# Across a gap of more than this many usual spacings, the row says nothing of the ground's height.
_WIDEST_GAP = 3.0
# Between two faces of a slab, apparent speed hardly changes with offset. In ground it rises.
_RISE_IN_GROUND = 1.3


def surface_points(survey: Survey) -> Floats | None:
    """The sensors with each shot moved up to the ground.

    The ground is that through the geophones, or through the shots if there are more of those.
    None unless they make a row with some of the others under it.
    """
    others, row = sorted(
        (distinct_points(end)[0] for end in (survey.sources, survey.receivers)), key=len
    )
    steps = np.diff(row[:, 0])
    if len(row) < _FEWEST_IN_ROW or (steps <= 0).any():
        return None
    x, length = others[:, 0], steps.sum()
    depths = np.interp(x, *row.T) - others[:, 1]
    depths[np.abs(depths) < 1e-9 * length] = 0  # on the row but for rounding
    gaps = np.concatenate([[np.inf], steps, [np.inf]])[np.searchsorted(row[:, 0], x)]
    is_on_row = np.isin(x, row[:, 0])
    is_within = is_on_row | (gaps <= _WIDEST_GAP * np.median(steps))
    holes = np.maximum(depths[is_within], 0)
    if not holes.any() or holes.max() > _DEEPEST_HOLE * length:
        return None
    # Off the ends, a hole is taken to be as deep as the others, unless it would then stand proud.
    usual = np.clip(depths, 0, np.median(holes))
    lifted = np.column_stack([x, others[:, 1] + usual])
    is_kept = ~is_within | (depths < 0)
    return distinct_points(np.vstack([row, lifted[is_kept]]))[0]


def dives(survey: Survey, depths: Floats | None = None) -> bool:
    """Whether far picks travel clearly faster than near ones, as only waves in the ground do.

    With each pick's depth, the deep ones are compared with the shallow.
    """
    if survey.times is None:
        return False
    distances = lengths(survey.receivers - survey.sources)
    is_timed = (survey.times > 0) & (distances > 0)
    speeds = (distances[is_timed] / survey.times[is_timed])[
        np.argsort((distances if depths is None else depths)[is_timed])
    ]
    fifth = len(speeds) // 5
    return bool(fifth and np.median(speeds[-fifth:]) > _RISE_IN_GROUND * np.median(speeds[:fifth]))
