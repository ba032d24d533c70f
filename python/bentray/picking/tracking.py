"""Following the first arrival across a gather, to within half a period.

Each time is scored by its rise, less any rise earlier in the trace. The best continuous path
through those scores is the arrival.
"""

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers
from bentray.picking.breaks import AFTER, BEFORE, Rises
from bentray.picking.gathers import Gather
from bentray.picking.path import best_path

# Scores are natural logarithms of a ratio of amplitudes.
_BY_CHANCE = 0.8  # what noise reaches now and then
_CERTAIN = 3.0  # a greater rise is no more likely to be the first
_EARLIER_WEIGHT = 2.0  # so that a weak first rise beats a strong second one
_BEND_COST = 2.0  # for a period: a pick must be certain to stray that far from both neighbours
_FAINT_RUN = 6  # traces in a row; the air wave and bursts of noise lead on fewer


def track_arrival(found: Rises, trigger: Floats, gather: Gather) -> Integers:
    """Its column on each trace. `trigger` is in columns too."""
    rises, allowed, period = np.log(found.ratios), found.allowed, found.period
    scores = _first_rises(rises, allowed, period)
    # After the last clear first rise there is nothing to follow.
    clear = np.flatnonzero(scores.max(axis=0) >= min(2 * _BY_CHANCE, scores.max()))
    scores = scores[:, : clear[-1] + round(BEFORE * period)]

    slownesses, apparent = _moveouts(scores, trigger, gather.offsets)
    # The further the arrival can move between two traces, the less one says of the other.
    costs = _BEND_COST / (period + gather.gaps * apparent)
    lags, advances = (np.diff(each, prepend=each[0]) for each in (trigger, gather.offsets))
    # A wrong position can make a move of any size, but none can be longer than the traces.
    moves = np.clip(lags + np.outer(slownesses, advances), -len(rises.T), len(rises.T))
    moveouts = np.unique(np.round(moves).astype(np.int64), axis=0)

    def follow(scores: Floats) -> Integers:
        return max((best_path(scores, costs, each) for each in moveouts), key=lambda x: x[1])[0]

    path = follow(scores)
    earlier = follow(_leads(rises[:, : path.max() + 1], allowed[:, : path.max() + 1], path, period))
    return np.where(_in_long_runs(earlier < path), earlier, path)


def _first_rises(rises: Floats, allowed: Flags, period: float) -> Floats:
    scores = _CERTAIN * np.tanh(np.maximum(rises, 0) * allowed / _CERTAIN)
    lag = max(round(AFTER * period), 1)  # a rise shows for so long before its onset
    earlier = np.maximum.accumulate(np.maximum(scores - _BY_CHANCE, 0), axis=1)
    scores[:, lag:] -= _EARLIER_WEIGHT * earlier[:, :-lag]
    return np.where(allowed, scores, -_CERTAIN)


def _moveouts(scores: Floats, trigger: Floats, offsets: Floats) -> tuple[list[float], Floats]:
    """Slownesses worth trying, and each trace's apparent one, from what the traces say alone.

    Zero is always worth trying, so wrong positions do little harm.
    """
    best, times = scores.max(axis=1), scores.argmax(axis=1) - trigger
    rows = np.flatnonzero((best >= min(np.median(best), 2 * _BY_CHANCE)) & (offsets > 0))
    if not len(rows):
        return [0.0], np.zeros(len(offsets))
    rows = rows[np.argsort(offsets[rows])]
    times, distances = times[rows], offsets[rows]
    usual = max(float(np.median(times / distances)), 0.0)
    # Near the source, in soil, the arrival is slower than usual.
    apparent = np.maximum(np.minimum.accumulate(times / distances), usual)
    spans = distances[:, None] - distances
    is_wide = spans > 0.1 * np.ptp(distances) + 1e-6 * distances.max()
    slopes = (times[:, None] - times)[is_wide] / spans[is_wide]
    tried = [0.0, usual, *(np.quantile(slopes, [0.25, 0.5]) if len(slopes) else [])]
    return tried, np.interp(offsets, distances, apparent)


def _leads(rises: Floats, allowed: Flags, path: Integers, period: float) -> Floats:
    """Scores for a fainter arrival ahead of the path, such as a head wave. The path scores 0."""
    lead = path[:, None] - np.arange(rises.shape[1])
    gains = np.where((lead > AFTER * period) & allowed, np.clip(rises, 0, 2 * _BY_CHANCE), 0)
    return np.where(lead > 0, gains - _BY_CHANCE, np.where(lead == 0, 0, -_CERTAIN))


def _in_long_runs(flags: Flags) -> Flags:
    from scipy.ndimage import binary_opening

    return np.asarray(binary_opening(flags, np.ones(_FAINT_RUN, dtype=np.bool_)))
