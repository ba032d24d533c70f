"""Traces filtered to the first arrival's band, and windows cut from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.model.arrays import Floats, Integers
from bentray.picking.gathers import Gather
from bentray.picking.series import interpolate, rms, thin

STEPS = 32  # in one period of a window
# Ratios of signal to noise.
VISIBLE = 3.0
CLEAR = 10.0  # such a trace needs no help from its neighbours

_SILENCE = 1e-5  # of its peak: the noise that a trace without any is taken to have
_LEAST_SAMPLES = 24  # in a period, after thinning
_LONGEST_PASSED = 3.0  # periods; longer waves are drift, wind and ground roll
_SMOOTHING = 1 / 12  # of a period: the deviation of a Gaussian, which keeps 87 % of the arrival
_UNEVEN = 1.5  # how much the level of so short a stretch of noise may exceed the usual one
_RUSTLE = 0.02  # of a trace's peak: a record that opens with more opens with the arrival


@dataclass(frozen=True)
class FilteredGather:
    """Times are in its own samples, each of which stands for `factor` of the record's."""

    samples: Floats  # (k, n)
    unsmoothed: Floats  # (k, n), for onsets, which smoothing spreads to earlier times
    noise: Floats  # (k,) what is taken to have gone before the record
    silence: Floats  # (k,) the least noise that its numbers can show
    period: float
    factor: int

    def window(self, times: Floats, first: float, last: float, *, smooth: bool = True) -> Floats:
        """From `first` to `last` periods after each trace's time.

        Past its end it is level. Before its start, the first half period is mirrored at the size
        of the noise, or the start would pass for an onset.
        """
        steps = np.arange(round(first * STEPS), round(last * STEPS)) * self.period / STEPS
        times, width = times[:, None] + steps, max(int(self.period / 2), 1)
        mirrored = np.where(times < 0, np.abs((times + width) % (2 * width) - width), times)
        values = interpolate(self.samples if smooth else self.unsmoothed, mirrored)
        scales = np.minimum(self.noise / rms(self.samples[:, :width]), 1)
        return np.where(times < 0, scales[:, None] * values, values)

    @cached_property
    def levels(self) -> Floats:
        """The amplitude in each whole period of each trace."""
        return np.sqrt(thin(self.samples**2, max(round(self.period), 1)))

    def from_record(self, times: Floats) -> Floats:
        return (times - (self.factor - 1) / 2) / self.factor

    def to_record(self, times: Floats) -> Floats:
        return times * self.factor + (self.factor - 1) / 2


def filter_band(gather: Gather, period: float) -> FilteredGather:
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import butter, sosfilt

    factor = max(int(period / _LEAST_SAMPLES), 1)
    samples = gather.without_spikes if period >= _LEAST_SAMPLES / 2 else gather.samples
    thinned, period = thin(samples, factor), period / factor
    thinned -= thinned[:, : max(int(period / 4), 1)].mean(axis=1, keepdims=True)
    # On either side of the shot, the wave may be in that base line.
    near = gather.nearest[:2]
    thinned[near] -= thinned[near, : max(int(period * _SMOOTHING), 1)].mean(axis=1, keepdims=True)
    # The high-pass is causal, or else a strong later wave would ring ahead of the first.
    high_pass = butter(2, 2 / (period * _LONGEST_PASSED), "high", output="sos")
    passed = np.asarray(sosfilt(high_pass, thinned, axis=1), dtype=np.float64)
    peaks = np.maximum(np.abs(passed).max(axis=1), np.finfo(float).tiny)
    passed /= peaks[:, None]
    smoothed = gaussian_filter1d(passed, period * _SMOOTHING, axis=1)
    noise = _first_noise(smoothed, period, peaks * gather.peaks, gather.nearest)
    # Under the last bit of an integer, noise shows only as flickers, which this band shrinks.
    steps = np.abs(np.diff(gather.samples, axis=1))
    last_bit = np.min(steps, axis=1, where=steps > 0, initial=1) * steps.any(axis=1)
    silence = np.maximum(last_bit / peaks / CLEAR, _SILENCE)
    return FilteredGather(smoothed, passed, np.maximum(noise, silence), silence, period, factor)


def _first_noise(samples: Floats, period: float, scales: Floats, beside_shot: Integers) -> Floats:
    """The noise at the start of each trace, which may have little room for it before the wave.

    `scales` bring the traces back to the units of the record.
    """
    width, scales = max(int(period / 2), 1), scales + np.finfo(float).tiny
    half, whole = rms(samples[:, :width]), rms(samples[:, : 2 * width])
    opening = np.where(whole < VISIBLE * half, np.maximum(half, whole), half)
    levels = np.sqrt(thin(samples**2, min(2 * width, samples.shape[1])))
    quiet, middle, loudest = np.quantile(levels, [0.25, 0.5, 1], axis=1)
    with np.errstate(over="ignore"):  # a dead trace has no scale
        others = _UNEVEN * np.median(opening * scales) / scales
    # The opening may be a lull. But the quiet part of a trace may be full of waves, so it is
    # believed only as far as the other traces open as loudly.
    most = np.clip(others, opening, VISIBLE * opening)
    noise: Floats = np.clip(quiet, np.minimum(opening, _RUSTLE), most)
    # Beside the shot the wave is there from the start, and only the others show the noise.
    noise[beside_shot] = np.minimum(noise, others)[beside_shot]
    # A trace that is about as loud throughout may be noise alone.
    return np.where((loudest < VISIBLE * middle) & (quiet < VISIBLE * whole), quiet, noise)
