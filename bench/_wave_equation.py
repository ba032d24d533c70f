"""Pulses by finite differences, and their picks. It shares no code with the Fresnel kernels."""

import numpy as np
from scipy import fft

from bentray.model.arrays import Floats, Integers

# The second derivative to eighth order, from the middle outward.
_STENCIL = (-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560)
_REACH = len(_STENCIL) - 1
_COURANT = 0.4
_SPONGE_LOSS = 9.0  # of the amplitude's logarithm, through the sponge and back


def time_step(fastest: float, spacing: float) -> float:
    return _COURANT * spacing / fastest


def pulse(times: Floats, frequency: float, width: float = 0.25) -> Floats:
    """Its power spectrum is a Gaussian with a deviation of `width` times the centre frequency."""
    deviation = 1 / (2 * np.sqrt(2) * np.pi * width * frequency)
    late = times - 4 * deviation
    wavelet: Floats = np.sin(2 * np.pi * frequency * late) * np.exp(-0.5 * (late / deviation) ** 2)
    return wavelet


def record(
    speed: Floats,
    spacing: float,
    dt: float,
    wavelet: Floats,
    source: Integers,
    receivers: Integers,
    sponge: int,
    *,
    has_surface: bool = False,
) -> Floats:
    """The acoustic wave equation at constant density: a trace for each receiver's node.

    A sponge of so many nodes is laid round the medium. A surface, along its top, reflects instead.
    """
    margins = ((sponge, sponge), (sponge, 0 if has_surface else sponge))
    courant = np.pad(speed, margins, mode="edge") * dt / spacing
    depth = np.pad(np.zeros(speed.shape), margins, mode="linear_ramp", end_values=1)
    loss = 1.5 * _SPONGE_LOSS / sponge * courant * depth**2
    # The arrays are flat, so that each term of the stencil is one contiguous slice.
    gain, keep, fade = (
        np.pad(each / (1 + loss), ((0, 0), (_REACH, _REACH))).astype(np.float32).ravel()
        for each in (courant**2, 2 + 2 * _STENCIL[0] * courant**2, 1 - loss)
    )
    stride = courant.shape[1] + 2 * _REACH
    first, end = _REACH * stride, _REACH * stride + gain.size
    at_source, at_receivers = (
        first + (nodes + sponge) @ (stride, 1) + _REACH for nodes in (source, receivers)
    )
    # A faint ripple keeps the field clear of denormal numbers, which are slow.
    now = np.random.default_rng(0).normal(0, 1e-20, end + first).astype(np.float32)
    before = now.copy()
    traces = np.empty((len(receivers), len(wavelet)))
    for step, push in enumerate(wavelet):
        if has_surface:
            columns = now.reshape(-1, stride)
            columns[:, -_REACH:] = columns[:, -_REACH - 2 : -2 * _REACH - 2 : -1]
        around = np.zeros_like(gain)
        for k in range(1, _REACH + 1):
            ring = now[first - k : end - k] + now[first + k : end + k]
            ring += now[first - k * stride : end - k * stride]
            ring += now[first + k * stride : end + k * stride]
            ring *= _STENCIL[k]
            around += ring
        before[first:end] = gain * around + keep * now[first:end] - fade * before[first:end]
        before[at_source] += push
        now, before = before, now
        traces[:, step] = now[at_receivers]
    return traces


def correlation_delays(traces: Floats, references: Floats, dt: float, period: float) -> Floats:
    """The peak of each trace's correlation with its reference, near the delay of its onset."""
    size, finer = 2 * traces.shape[1], 4
    cross = fft.rfft(traces, size) * fft.rfft(references, size).conj()
    correlation = fft.fftshift(fft.irfft(cross, finer * size), axes=1)
    tried = (np.arange(finer * size) / finer - size / 2) * dt
    is_near = np.abs(tried - (onsets(traces, dt) - onsets(references, dt))[:, None]) < 0.6 * period
    peak = np.where(is_near, correlation, -np.inf).argmax(axis=1)
    left, top, right = (correlation[np.arange(len(peak)), peak + k] for k in (-1, 0, 1))
    shift = np.clip(0.5 * (left - right) / (left - 2 * top + right), -1, 1)
    lags: Floats = tried[peak] + shift * dt / finer
    return lags


def onsets(traces: Floats, dt: float, share: float = 0.05) -> Floats:
    """When each trace's envelope first reaches this share of its peak."""
    from scipy.signal import hilbert

    envelope = np.abs(hilbert(traces, 2 * traces.shape[1]))
    envelope /= envelope.max(axis=1, keepdims=True)
    after, rows = (envelope >= share).argmax(axis=1), np.arange(len(traces))
    low, high = envelope[rows, after - 1], envelope[rows, after]
    times: Floats = dt * (after - (high - share) / (high - low))
    return times
