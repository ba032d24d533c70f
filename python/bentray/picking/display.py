"""A gather as people should see it: the stretch round its picks, with the first swings visible."""

from typing import NamedTuple

import numpy as np

from bentray.model.arrays import Floats, Integers
from bentray.model.records import Records
from bentray.picking.gathers import load_gather
from bentray.picking.series import interpolate, thin

_MARGIN = 4.0  # periods beyond the picks
_SPARE = 0.25  # of the picks' span, for traces that were left unpicked
_SAMPLES_PER_PERIOD = 24
_MOST_SAMPLES = 2000
_NOISE_WIDTH = 0.15  # of a column, on a trace without a pick


class Display(NamedTuple):
    times: Floats  # (n,) in seconds, on the clock of the picks
    samples: Floats  # (k, n) in columns


def display_gather(
    records: Records, rows: Integers, times: Floats, shifts: Floats, period: float
) -> Display:
    samples, picks = load_gather(records, rows).samples, times[rows]
    starts, is_picked = records.start[rows] - shifts[rows], np.isfinite(picks)
    first, last = starts.min(), starts.max() + (samples.shape[1] - 1) * records.dt
    # With few picks, the rest could be anywhere.
    known = picks[is_picked] if np.mean(is_picked) > 0.5 else times[np.isfinite(times)]
    if len(known):
        margin = _MARGIN * period + _SPARE * np.ptp(known)
        first = min(max(first, min(known.min() - margin / 2, -period / 2)), last - records.dt)
        last = max(min(last, known.max() + margin), first + records.dt)
    step = max(period / _SAMPLES_PER_PERIOD, (last - first) / _MOST_SAMPLES)
    factor = int(np.clip(step / records.dt, 1, max(samples.shape[1] // 2, 1)))
    shown = first + factor * records.dt * np.arange(max((last - first) / (factor * records.dt), 2))
    at = ((shown - starts[:, None]) / records.dt - (factor - 1) / 2) / factor
    swings = interpolate(np.pad(thin(samples, factor), ((0, 0), (0, 1)), "edge"), at)

    after = shown - picks[:, None]
    is_quiet = ~(after > 0) | (shown == first)
    swings -= np.mean(swings, axis=1, where=is_quiet, keepdims=True)
    first_swing = np.max(np.abs(swings), axis=1, where=np.abs(after) < period * 0.75, initial=0)
    noise = np.quantile(np.abs(swings), 0.5, axis=1) / _NOISE_WIDTH
    sizes = np.where(first_swing > 0, first_swing, np.maximum(noise, 0.01 * np.abs(swings).max(1)))
    return Display(shown, swings / (sizes[:, None] + 1e-300))
