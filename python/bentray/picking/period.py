"""The period of the first arrival, which sets every filter and window."""

import numpy as np

from bentray.model.arrays import Floats, Integers
from bentray.model.records import Records
from bentray.picking.band import STEPS, filter_band, rms
from bentray.picking.gathers import Gather, load_gather
from bentray.picking.onsets import find_onsets

_GATHERS, _TRACES = 5, 48  # enough to sample a survey
_SHORTEST = 3.0  # samples
_FEWEST_IN_RECORD = 5  # periods
_MEASURED = 1.5  # periods from the onset
_SETTLED = 0.05
_MOST_ROUNDS = 8


def find_period(records: Records, gathers: list[Integers]) -> float:
    """In samples. Pick with a guess, measure the period at those picks, and repeat.

    The first guess is short: a long one would settle on the slower, stronger waves that follow.
    """
    chosen = np.unique(((np.arange(_GATHERS) + 0.5) * len(gathers) / _GATHERS).astype(np.int64))
    sample = [_thinned(load_gather(records, gathers[index])) for index in chosen]
    longest = max(records._length / _FEWEST_IN_RECORD, _SHORTEST)
    period = float(
        np.clip(np.median([_typical(x.samples) for x in sample]) / 2, _SHORTEST, longest)
    )
    for _ in range(_MOST_ROUNDS):
        windows = np.concatenate([_first_cycles(gather, period) for gather in sample])
        # Where nothing is seen, the band may still be that of the noise.
        change = _peak_period(windows) if len(windows) else 2.0
        period = float(np.clip(period * change, _SHORTEST, longest))
        if abs(change - 1) < _SETTLED:
            break
    return period


def _thinned(gather: Gather) -> Gather:
    step = -(-len(gather.samples) // _TRACES)
    kept = (each[::step] for each in (gather.samples, gather.peaks, gather.trigger, gather.offsets))
    samples, peaks, trigger, offsets = kept
    return Gather(samples, peaks, trigger, offsets, gather.gaps[::step] * step, gather.dt)


def _typical(samples: Floats) -> float:
    """The period that halves the power of whole traces, less their drift."""
    from scipy.signal import detrend

    power = np.abs(np.fft.rfft(detrend(samples, axis=1))) ** 2
    shares = np.cumsum((power / (power.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0))
    return len(samples.T) / max(int(np.searchsorted(shares, shares[-1] / 2)), 1)


def _first_cycles(gather: Gather, period: float) -> Floats:
    times = find_onsets(gather, period).times
    is_picked = np.isfinite(times)
    if not is_picked.any():
        return np.empty((0, round(_MEASURED * STEPS)))
    band = filter_band(gather.samples[is_picked], period)
    windows = band.window(band.from_record(times[is_picked]), 0, _MEASURED)
    return windows / rms(windows)[:, None]


def _peak_period(windows: Floats) -> float:
    """As a multiple of the period that they were cut with."""
    width = windows.shape[1]
    taper = np.sin(np.pi / 2 * np.minimum(2 - 2 * np.arange(width) / width, 1)) ** 2
    power = (np.abs(np.fft.rfft(windows * taper, 64 * STEPS)) ** 2).sum(axis=0)
    cycles = np.fft.rfftfreq(64 * STEPS, 1 / STEPS)
    return 1 / max(float(cycles[power.argmax()]), 0.5)
