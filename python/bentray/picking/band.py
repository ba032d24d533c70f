"""Traces filtered to the first arrival's band, and windows cut from them."""

from dataclasses import dataclass

import numpy as np

from bentray.model.arrays import Floats

STEPS = 32  # in one period of a window
FAINTEST = 0.01  # what is so much weaker than the arrival after it is not seen as its onset
RUSTLE = 0.02  # of a trace's peak: a record that opens with more opens with the arrival
OPENING = 0.5  # of a period: the start of a record, which shows its noise

_LEAST_SAMPLES = 24  # in a period, after thinning
_LONGEST_PASSED = 3.0  # periods; longer waves are drift, wind and ground roll
_SMOOTHING = 1 / 12  # of a period: the deviation of a Gaussian, which keeps 87 % of the arrival


@dataclass(frozen=True)
class FilteredGather:
    """Times are in its own samples, each of which stands for `factor` of the record's."""

    samples: Floats  # (k, n)
    period: float
    factor: int

    def window(self, times: Floats, first: float, last: float) -> Floats:
        """From `first` to `last` periods after each trace's time.

        Past its end it is level. Before its start, the noise that it opens with is mirrored, or
        the start would pass for an onset.
        """
        steps = np.arange(round(first * STEPS), round(last * STEPS)) * self.period / STEPS
        times, width = times[:, None] + steps, max(int(OPENING * self.period), 1)
        is_noise = rms(self.samples[:, :width]) < RUSTLE
        mirrored = np.abs((times + width) % (2 * width) - width)
        return interpolate(self.samples, np.where((times < 0) & is_noise[:, None], mirrored, times))

    def from_record(self, times: Floats) -> Floats:
        return (times - (self.factor - 1) / 2) / self.factor

    def to_record(self, times: Floats) -> Floats:
        return times * self.factor + (self.factor - 1) / 2


def filter_band(samples: Floats, period: float) -> FilteredGather:
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import butter, sosfilt

    factor = max(int(period / _LEAST_SAMPLES), 1)
    thinned, period = thin(samples, factor), period / factor
    thinned -= thinned[:, : max(int(period / 4), 1)].mean(axis=1, keepdims=True)
    # The high-pass is causal, or else a strong later wave would ring ahead of the first.
    high_pass = butter(2, 2 / (period * _LONGEST_PASSED), "high", output="sos")
    passed = np.asarray(sosfilt(high_pass, thinned, axis=1), dtype=np.float64)
    passed /= np.maximum(np.abs(passed).max(axis=1, keepdims=True), np.finfo(float).tiny)
    return FilteredGather(gaussian_filter1d(passed, period * _SMOOTHING, axis=1), period, factor)


def thin(samples: Floats, factor: int) -> Floats:
    """The means of every `factor` samples."""
    count = samples.shape[1] // factor
    means: Floats = samples[:, : count * factor].reshape(len(samples), count, factor).mean(axis=2)
    return means


def interpolate(samples: Floats, times: Floats) -> Floats:
    """Each row at its own times, linearly."""
    times = np.clip(times, 0, samples.shape[1] - 1)
    before = np.minimum(times.astype(np.int64), samples.shape[1] - 2)
    left, right = (np.take_along_axis(samples, before + k, axis=1) for k in (0, 1))
    values: Floats = left + (times - before) * (right - left)
    return values


def rms(windows: Floats) -> Floats:
    """Of each row. It is never zero, so it may divide."""
    found: Floats = np.sqrt(np.mean(windows**2, axis=-1)) + 1e-12
    return found
