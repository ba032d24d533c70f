"""Whole gathers compared with others, to tell a wrong trigger from wrong picks."""

import numpy as np

from bentray.model.arrays import Integers
from bentray.model.records import Records, offsets_of
from bentray.picking.gathers import load_gather


def lag_of_waves(records: Records, rows: Integers, others: list[Integers]) -> tuple[float, bool]:
    """How much later its waves come than at the same offsets of the nearest other shot.

    In seconds, or NaN if they are not alike; and whether that shot is a repeat of this one.
    """
    ends, offsets = np.hstack([records.sources, records.receivers]), offsets_of(records)
    others = [each for each in others if np.isfinite(ends[each]).all()]
    if not others or not np.isfinite(ends[rows]).all():
        return np.nan, False
    other = min(others, key=lambda x: np.linalg.norm(ends[x].mean(0) - ends[rows].mean(0)))
    if np.array_equal(ends[other], ends[rows]):
        return _lag(records, rows, other), True
    misses = np.abs(offsets[rows, None] - offsets[other])
    has_match = misses.min(axis=1) <= np.ptp(offsets[rows]) / (2 * len(rows))  # half a spacing
    if has_match.mean() < 0.5:
        return np.nan, False
    return _lag(records, rows[has_match], other[misses.argmin(axis=1)][has_match]), False


def _lag(records: Records, rows: Integers, others: Integers) -> float:
    """By cross-correlation, summed over the traces."""
    size, spectra = 2 * records._length, []
    for each in (rows, others):
        samples = load_gather(records, each).samples
        samples -= samples.mean(axis=1, keepdims=True)
        samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-300
        spectra.append(np.fft.rfft(samples, size))
    correlation = np.fft.fftshift(np.fft.irfft((spectra[0] * spectra[1].conj()).mean(axis=0), size))
    if correlation.max() < len(rows) ** -0.5:  # as much as unlike traces can reach by chance
        return np.nan
    starts = np.median(records.start[rows] - records.start[others])
    return float((correlation.argmax() - records._length) * records.dt + starts)
