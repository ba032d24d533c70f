"""The period of the first arrival, which sets every filter and window."""

import numpy as np

from bentray.model.arrays import Floats, Integers
from bentray.model.records import Records
from bentray.picking.band import STEPS, filter_band
from bentray.picking.gathers import Gather, load_gather
from bentray.picking.onsets import find_onsets
from bentray.picking.series import rms
from bentray.picking.speeds import AIR, AIR_SPREAD

_GATHERS, _TRACES = 5, 48  # enough to sample a survey
_SHORTEST = 3.0  # samples
_FEWEST_IN_RECORD = 5  # periods
_OCTAVES = 4  # by which the strongest waves may be longer than the first
_MEASURED = 1.5  # periods from the onset
_SETTLED = 0.05


def find_period(records: Records, gathers: list[Integers]) -> float:
    """In samples. Pick with a guess, measure the period at those picks, and repeat."""
    chosen = np.unique(((np.arange(_GATHERS) + 0.5) * len(gathers) / _GATHERS).astype(np.int64))
    sample = [_thinned(load_gather(records, gathers[index])) for index in chosen]
    longest = max(records._length / _FEWEST_IN_RECORD, _SHORTEST)
    period = _first_guess(sample, longest)
    for _ in range(2 * _OCTAVES):
        windows = np.concatenate([_first_cycles(gather, period) for gather in sample])
        # Where nothing is seen, the band may still be that of the noise.
        change = _peak_period(windows) if len(windows) else 2.0
        period = float(np.clip(period * change, _SHORTEST, longest))
        if abs(change - 1) < _SETTLED:
            break
    return period


def _first_guess(sample: list[Gather], longest: float) -> float:
    """The octave in which the traces break soonest. The strongest would be that of ground roll."""
    top = float(np.clip(np.median([_typical(x.samples) for x in sample]) / 2, _SHORTEST, longest))
    guesses = np.unique(np.maximum(top / 2 ** np.arange(_OCTAVES), min(top, 2 * _SHORTEST)))
    times = np.array([np.concatenate([find_onsets(x, k).times for x in sample]) for k in guesses])
    # The air wave is short, and in slow soil it comes first, but it is not the wave that is sought.
    air = np.concatenate([x.offsets / (AIR * x.dt) for x in sample])
    flights = times - np.concatenate([x.trigger for x in sample])
    is_air = (air > 0) & (np.abs(flights - air) < guesses[:, None] / 2 + AIR_SPREAD * air)
    times[:-1][is_air[:-1]] = np.nan
    # Of two bands that see the same onset the shorter wins, as the next step can only lengthen it.
    times = times[:, np.isfinite(times).any(axis=0)] + guesses[:, None] / 4
    return float(np.median(guesses[np.nanargmin(times, axis=0)])) if times.size else top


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
    band = filter_band(gather, period)
    windows = band.window(band.from_record(np.nan_to_num(times)), 0, _MEASURED)[is_picked]
    # A gain control keeps a stronger wave that follows to twice the first swing.
    peaks = np.maximum.accumulate(np.abs(windows), axis=1)
    windows /= np.maximum(peaks, 2 * peaks[:, STEPS // 2 - 1, None]) + 1e-300
    return windows / rms(windows)[:, None]


def _peak_period(windows: Floats) -> float:
    """As a multiple of the period that they were cut with."""
    width = windows.shape[1]
    taper = np.sin(np.pi / 2 * np.minimum(2 - 2 * np.arange(width) / width, 1)) ** 2
    power = (np.abs(np.fft.rfft(windows * taper, 64 * STEPS)) ** 2).sum(axis=0)
    cycles = np.fft.rfftfreq(64 * STEPS, 1 / STEPS)
    return 1 / max(float(cycles[power.argmax()]), 0.5)
