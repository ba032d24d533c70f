"""Simulated gathers that are hard to pick, each with its true onsets and its period."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

import bentray as br
from bentray.model.arrays import Floats


class Simulated(NamedTuple):
    records: br.Records
    onsets: Floats
    period: float


def wavelet(times: Floats, period: float, power: float = 0, cycles: float = 1.0) -> Floats:
    """A damped sine of unit peak, from time 0. With a power of 1, it starts with no slope."""

    def shape(phase: Floats) -> Floats:
        envelope = phase**power * np.exp(-(1 + power) * phase / cycles)
        return np.asarray(np.sin(2 * np.pi * phase) * envelope)

    return shape(np.maximum(times, 0) / period) / float(np.abs(shape(np.arange(0, 9, 0.01))).max())


def noise(shape: tuple[int, ...], period: float, random: np.random.Generator) -> Floats:
    """Of unit size. Up to half of its power is in the band of `period`, in samples, or below."""
    share, slow = random.uniform(0, 0.5), gaussian_filter1d(random.normal(size=shape), period / 6)
    white = random.normal(size=shape)
    return np.asarray(np.sqrt(1 - share) * white + np.sqrt(share) * slow / slow.std())


def _on_line(traces: Floats, dt: float, places: Floats, start: float) -> br.Records:
    receivers = np.column_stack([places, 0 * places])
    return br.Records(traces, dt, 0 * receivers, receivers, start=start)


def sharp_onsets(seed: int) -> Simulated:
    """One clean wave, of 25 to 125 Hz, over two layers."""
    random, places = np.random.default_rng(seed), np.linspace(2, 48, 24)
    period, dt = 0.008 * 5 ** random.random(), random.choice([6.25e-5, 1.25e-4, 2.5e-4, 5e-4])
    onsets = np.minimum(places / random.uniform(300, 700), places / 2000 + 0.016)
    start = random.choice([0, -0.02])
    clock = np.arange(start, 0.05 + 5 * period, dt)
    traces = wavelet(clock - onsets[:, None], period, 0, random.uniform(0.5, 2))
    traces += random.choice([0, 0.002, 0.01, 0.03]) * noise(traces.shape, period / dt, random)
    return Simulated(_on_line(traces, dt, places, start), onsets, period)


def hump(seed: int) -> Simulated:
    """First breaks of 8 to 100 times the noise, before waves 10 to 1,000 times as strong.

    The cover thins and thickens, so in places they come sooner farther from the shot.
    """
    random, dt = np.random.default_rng(seed), 2.5e-4
    count, period = random.choice([24, 48, 96]), random.uniform(0.006, 0.016)
    places = (
        (np.arange(count) - random.integers(count // 2) + 0.5) * random.uniform(60, 110) / count
    )
    offsets, soil = np.abs(places), random.uniform(250, 450)
    cover = random.uniform(0.015, 0.025) + sum(
        random.uniform(-0.008, 0.016) * np.exp(-(((places - at) / random.uniform(5, 12)) ** 2))
        for at in random.uniform(places[0], places[-1], 3)
    )
    onsets = np.minimum(offsets / soil, offsets / random.uniform(1800, 4000) + np.abs(cover))
    start = random.choice([0, -0.02])
    clock = np.arange(start, random.uniform(0.18, 0.4), dt)
    sizes = (
        8 * 12.5 ** random.random() * (offsets.max() / offsets[:, None]) ** random.uniform(0, 0.7)
    )
    lag = random.uniform(0.3, 1.5) * period  # of the slower waves, at the shot itself
    power, strongest = random.choice([0.0, 1.0]), 10 ** random.uniform(1, 3)
    traces = wavelet(clock - onsets[:, None], period, power, random.uniform(0.5, 1.2))
    for strength, times, longer in (
        (strongest**0.5, onsets + random.uniform(1, 3) * period, random.uniform(1, 3)),
        (strongest**0.75, offsets / soil * 1.2 + lag, random.uniform(1.5, 3)),
        (strongest, offsets / soil * 1.7 + 1.5 * lag, random.uniform(2.5, 5)),
    ):
        traces += strength * wavelet(
            clock - times[:, None], longer * period, random.choice([0.0, 1.0])
        )
    traces = sizes * traces + noise(traces.shape, period / dt, random)
    return Simulated(_on_line(traces, dt, places, start), onsets, period)


def seam(seed: int) -> Simulated:
    """Level rays between two tubes of a pile. A few are up to 12 periods late, and weaker."""
    random, dt, period = np.random.default_rng(seed), 1e-6, 2e-5
    depths, width = 0.05 * np.arange(60), random.choice([1, 2, 3, 6, 12])
    is_flawed = np.roll(np.arange(60) < width, random.integers(61 - width))
    onsets = 0.8 / 4000 + 2.5e-5 + random.normal(0, 1e-6, 60)
    onsets += is_flawed * period * random.uniform(0.7, 12) * random.uniform(0.9, 1.1, 60)
    clock = dt * np.arange(1000)
    traces = wavelet(
        clock - onsets[:, None], period, random.choice([0.0, 1.0]), random.uniform(1, 3)
    )
    traces *= np.where(is_flawed, random.uniform(0.1, 1), 1)[:, None]
    traces += random.choice([0.001, 0.005]) * noise(traces.shape, period / dt, random)
    ends = (np.column_stack([0 * depths + x, -depths]) for x in (0, 0.8))
    return Simulated(br.Records(traces, dt, *ends), onsets, period)
