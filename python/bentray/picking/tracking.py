"""Following the first arrival across a gather, to within half a period.

Each time is scored by the energy after it over that before it (STA/LTA), less any such rise
earlier in the trace. The best continuous path through those scores is the arrival.
"""

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers
from bentray.picking.band import FAINTEST, OPENING, RUSTLE, FilteredGather
from bentray.picking.gathers import Gather
from bentray.picking.path import best_path

# In periods.
_STEP = 1 / 12
_AFTER, _BEFORE, _PULSE = 2 / 3, 3.0, 2.0
_CROSSTALK = 1.5  # for so long, the source's own pulse may leak into every channel
_EARLY = 0.25  # how far a trigger may lag
_BUILD_UP = 3.0  # the longest that a trace beside the source takes to grow loud

# Scores are natural logarithms of a ratio of amplitudes.
_BY_CHANCE = 0.8  # what noise reaches now and then
_CERTAIN = 3.0  # a greater rise is no more likely to be the first
_EARLIER_WEIGHT = 2.0  # so that a weak first rise beats a strong second one
_BEND_COST = 2.0  # for a period: a pick must be certain to stray that far from both neighbours
_FAINT_RUN = 6  # traces in a row; the air wave and bursts of noise lead on fewer

_LOUD = 0.5  # of a trace's peak
_WITNESSES = 3  # traces
_SILENCE = 1e-7  # of the peak's energy: what a trace without noise is taken to have
_FASTEST_SOUND, LIGHT = 12_000.0, 299_792_458.0


def track_arrival(band: FilteredGather, gather: Gather) -> Floats:
    """Its time on each trace, in the band's samples."""
    step = max(int(band.period * _STEP), 1)
    times = np.arange(0, band.samples.shape[1], step)
    period, trigger = band.period / step, band.from_record(gather.trigger) / step
    rises = _rises(band, times)
    allowed = times >= _earliest(band, gather)[:, None]
    scores = _first_rises(rises, allowed, period)
    # After the last clear first rise there is nothing to follow.
    clear = np.flatnonzero(scores.max(axis=0) >= min(2 * _BY_CHANCE, scores.max()))
    scores = scores[:, : clear[-1] + round(_BEFORE * period)]

    slownesses, apparent = _moveouts(scores, trigger, gather.offsets)
    # The further the arrival can move between two traces, the less one says of the other.
    costs = _BEND_COST / (period + gather.gaps * apparent)
    lags, advances = (np.diff(each, prepend=each[0]) for each in (trigger, gather.offsets))
    # A wrong position can make a move of any size, but none can be longer than the traces.
    moves = np.clip(lags + np.outer(slownesses, advances), -len(times), len(times))
    moveouts = np.unique(np.round(moves).astype(np.int64), axis=0)

    def follow(scores: Floats) -> Integers:
        return max((best_path(scores, costs, each) for each in moveouts), key=lambda x: x[1])[0]

    path = follow(scores)
    earlier = follow(_leads(rises[:, : path.max() + 1], allowed[:, : path.max() + 1], path, period))
    return np.where(_in_long_runs(earlier < path), earlier, path) * float(step)


def _rises(band: FilteredGather, times: Integers) -> Floats:
    """The logarithm of the amplitude after each time over that before it."""
    energy = np.pad(np.cumsum(band.samples**2, axis=1), ((0, 0), (1, 0)))
    end = band.samples.shape[1]

    def following(periods: float) -> Floats:
        width = max(int(periods * band.period), 1)
        return (energy[:, np.minimum(times + width, end)] - energy[:, times]) / width

    pulse = following(_PULSE)
    # Early in the record there is too little before, and a quiet stretch stands in for it.
    quiet = np.quantile(pulse[:, times <= max(end - _PULSE * band.period, 0)], 0.1, axis=1)
    # The crew's own noise may be louder at the shot than at any later time.
    quiet = np.maximum(quiet, np.minimum(following(OPENING)[:, 0], RUSTLE**2))
    first = np.maximum(times - int(_BEFORE * band.period), 0)
    lacking = np.maximum(_PULSE * band.period - (times - first), 0)
    before = energy[:, times] - energy[:, first] + lacking * quiet[:, None]
    before = before / (times - first + lacking) + FAINTEST**2 * pulse
    # An arrival lasts, where a flicker of noise does not.
    after = np.minimum(following(_AFTER), pulse)
    rises: Floats = 0.5 * np.log((after + _SILENCE) / (before + _SILENCE))
    return rises


def _earliest(band: FilteredGather, gather: Gather) -> Floats:
    """No wave arrives before the shot, nor with the crosstalk unless its receiver is near."""
    trigger, sizes = band.from_record(gather.trigger), np.abs(band.samples)
    loud = (sizes >= _LOUD * sizes.max(axis=1, keepdims=True)).argmax(axis=1) - trigger
    # Beside the source the shot is the loudest thing, and fainter events well before it are noise.
    # The loudest traces count as well as the nearest, in case the positions are wrong.
    rows = np.ravel([np.argsort(each)[:_WITNESSES] for each in (gather.offsets, -gather.peaks)])
    shot = (
        float(loud[rows].min()) if gather.offsets.min() < 0.6 * np.median(gather.gaps) else np.nan
    )
    if np.mean(sizes.argmax(axis=1) < trigger) > 0.5:
        return trigger + np.fmax(shot - _BUILD_UP * band.period, -trigger)  # the trigger is late
    flights = gather.offsets / (gather.dt * band.factor)
    is_radar = np.median(flights) / _FASTEST_SOUND > band.samples.shape[1]
    flights = flights / (LIGHT if is_radar else _FASTEST_SOUND)
    waits = np.minimum(flights, _CROSSTALK * band.period) - _EARLY * band.period
    return trigger + np.fmax(waits, shot - _BUILD_UP * band.period)


def _first_rises(rises: Floats, allowed: Flags, period: float) -> Floats:
    scores = _CERTAIN * np.tanh(np.maximum(rises, 0) * allowed / _CERTAIN)
    lag = max(round(_AFTER * period), 1)  # a rise shows for so long before its onset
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
    gains = np.where((lead > _AFTER * period) & allowed, np.clip(rises, 0, 2 * _BY_CHANCE), 0)
    return np.where(lead > 0, gains - _BY_CHANCE, np.where(lead == 0, 0, -_CERTAIN))


def _in_long_runs(flags: Flags) -> Flags:
    from scipy.ndimage import binary_opening

    return np.asarray(binary_opening(flags, np.ones(_FAINT_RUN, dtype=np.bool_)))
