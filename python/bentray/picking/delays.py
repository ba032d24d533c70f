"""Delays against water, by cross-correlation with the same pair's pulse in water."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bentray.model.arrays import Floats
from bentray.picking.gathers import Gather
from bentray.picking.path import best_path
from bentray.picking.series import interpolate, rms

# In periods.
_LEAD = 0.5  # of the window, ahead of the onset
_LONGEST_PULSE = 30.0
_STEP = 1 / 16
_LEAST_REACH = 2.0

_FADED = 0.1  # of its peak: where the pulse ends
_MOST_DELAY = 0.25  # of the time in water
_BEND_COST = 0.25  # for a period, against the logarithm of the misfit's amplitude
_DISTORTION = 0.001  # of a pulse's energy: the least that is ever left unexplained
_LEAST_CORRELATION = 0.6
_LEAST_CLARITY = 2.0  # the pulse over what comes before it, in the pulse's own band
_LEAST_ERROR = 0.002  # of a period


class Lags(NamedTuple):
    """In samples."""

    delays: Floats  # NaN where it abstains
    errors: Floats
    frequencies: Floats  # the centre of each pulse in water, in cycles per sample
    middles: Floats  # the centroid of each pulse in water, which is sharper than a gentle onset


def find_delays(gather: Gather, water: Gather, onsets: Floats, period: float) -> Lags:
    """`onsets` are those in water, in its own samples, or NaN."""
    from scipy import fft

    found = np.full((4, len(onsets)), np.nan)
    rows = np.flatnonzero(np.isfinite(onsets))
    if not len(rows):
        return Lags(*found)
    onsets, traces = onsets[rows], _centred(gather.samples[rows])
    pulses, length = _pulses(_centred(water.samples[rows]), onsets, period)
    size = fft.next_fast_len(traces.shape[1] + pulses.shape[1], real=True)
    frequencies, spectra = fft.rfftfreq(size), fft.rfft(pulses, size)
    cross = fft.rfft(traces, size) * spectra.conj()

    # The correlation is band-limited, so padding its spectrum interpolates it exactly.
    factor = int(np.ceil(1 / (period * _STEP)))
    analytic = 2 * factor * fft.ifft(cross, size * factor)
    correlation = analytic.real
    aligned = (gather.trigger - water.trigger)[rows]  # the lag of no delay
    reach = _MOST_DELAY * np.abs(onsets - water.trigger[rows]).max() + _LEAST_REACH * period
    tried = np.arange(-reach, reach, _STEP * period)
    columns = np.round((aligned[:, None] + tried) * factor).astype(np.int64) % (size * factor)
    nearby = np.take_along_axis(analytic, columns, axis=1)
    # Each lag stands for the best within a step, or a peak between two would seem a poor fit.
    products = np.abs(nearby) * np.cos(np.maximum(np.abs(np.angle(nearby)) - 2 * np.pi * _STEP, 0))
    energy, starts = np.cumsum(traces**2, axis=1), (onsets + aligned)[:, None] + tried
    received = interpolate(energy, starts + length + _LEAD * period)
    received -= interpolate(energy, starts - _LEAD * period - 1)
    # Where the pulse keeps its shape, the right cycle fits far better than the next, and the trace
    # decides. Where it is distorted or noisy, the neighbours do.
    scales = (pulses**2).sum(axis=1, keepdims=True) * received.max(axis=1, keepdims=True)
    explained = np.minimum(np.maximum(products, 0) ** 2 / (scales + 1e-300), 1)
    scores = -0.5 * np.log(1 - explained + _DISTORTION)
    costs = np.full(len(rows), _BEND_COST * _STEP)
    path = best_path(scores, costs, np.zeros(len(rows), dtype=np.int64))[0]
    lags = _summit(cross, frequencies, aligned + tried[path], period)

    turned = cross * np.exp(2j * np.pi * frequencies * lags[:, None])
    peaks = 2 * turned.real.sum(axis=1) / size
    received = interpolate(traces, (onsets + lags)[:, None] + np.arange(-_LEAD * period, length))
    fit = peaks / (np.linalg.norm(pulses, axis=1) * np.linalg.norm(received, axis=1) + 1e-300)
    fit = np.clip(fit, 1e-6, 1)
    # Before the arrival, the correlation shows what noise alone gives.
    before = lags[:, None] - length - np.arange(0, 4 * length, period / 4)
    noise = np.take_along_axis(
        correlation, (before * factor).astype(np.int64) % len(correlation.T), 1
    )
    is_seen = (fit > _LEAST_CORRELATION) & (peaks > 2 * _LEAST_CLARITY * _spread(noise))
    # The Cramér-Rao bound, with two independent values in a period.
    errors = np.sqrt((fit**-2 - 1) * period / (2 * length)) / (2 * np.pi)
    power = np.abs(spectra) ** 2
    centres = power @ frequencies / (power.sum(axis=1) + 1e-300)
    middles = pulses**2 @ np.arange(pulses.shape[1]) / ((pulses**2).sum(axis=1) + 1e-300)
    errors = period * np.hypot(errors, _LEAST_ERROR)
    values = np.array([lags - aligned, errors, centres, middles - water.trigger[rows]])
    found[:, rows[is_seen]] = values[:, is_seen]
    return Lags(*found)


def _centred(samples: Floats) -> Floats:
    centred: Floats = samples - np.median(samples, axis=1, keepdims=True)
    return centred


def _spread(values: Floats) -> Floats:
    """The deviation of each row, were it Gaussian, whatever a few of its values are."""
    spread: Floats = 1.48 * np.median(np.abs(values), axis=1)
    return spread


def _pulses(water: Floats, onsets: Floats, period: float) -> tuple[Floats, float]:
    """The traces with all but their first pulse tapered away, and that pulse's length."""
    from scipy.ndimage import uniform_filter1d

    windows = interpolate(water, onsets[:, None] + np.arange(_LONGEST_PULSE * period))
    energy = np.median((windows / rms(windows)[:, None]) ** 2, axis=0)
    energy = uniform_filter1d(energy, max(round(period), 1))
    # In noise it never fades, but only sinks to the noise.
    is_loud = energy - 2 * energy.min() > _FADED**2 * energy.max()
    has_ended = np.maximum.accumulate(is_loud) & ~is_loud
    length = max(float(has_ended.argmax() if has_ended.any() else len(energy)), period)
    times = np.arange(water.shape[1]) - onsets[:, None]
    inside = np.minimum(times, length - times) / (_LEAD * period) + 1
    return water * np.sin(np.pi / 2 * np.clip(inside, 0, 1)) ** 2, length


def _summit(
    cross: NDArray[np.complex128], frequencies: Floats, lags: Floats, period: float
) -> Floats:
    """The nearest maximum of the correlation, by Newton's method on its Fourier series."""
    angular = 2 * np.pi * frequencies
    for _ in range(4):
        turned = cross * np.exp(1j * angular * lags[:, None])
        slope, curvature = -turned.imag @ angular, np.abs(turned.real @ angular**2) + 1e-300
        lags = lags + np.clip(slope, -curvature * period / 8, curvature * period / 8) / curvature
    return lags
