"""Synthetic records, whose onsets are known."""

import numpy as np
from scipy.ndimage import gaussian_filter1d


def pulse(times, period, cycles=1.0):
    """It starts at time 0, and swells for about this many cycles."""
    phase = np.maximum(times, 0) / period
    return np.sin(2 * np.pi * phase) * phase / cycles * np.exp(1 - phase / cycles)


def noise(shape, samples_per_period, random):
    """Of unit size: half of it white, and half in the pulse's own band or below."""
    slow = gaussian_filter1d(random.normal(size=shape), samples_per_period / 6)
    return (random.normal(size=shape) + slow / slow.std()) / np.sqrt(2)


def line(*, level=0.01, period=0.012, dt=2.5e-4, start=-0.01, shots=7, spacing=2.0, seed=0):
    """500 over 2,000 m/s. The head wave fades, and the direct wave and ground roll outgrow it.

    Returns the arguments of `Records`, and the onsets.
    """
    random, places = np.random.default_rng(seed), spacing * np.arange(24)
    at = np.linspace(0, 23, shots).round().astype(int)
    s, r = np.repeat(at, 24), np.tile(np.arange(24), shots)
    offsets = np.abs(places[s] - places[r])[:, None]
    times = start + dt * np.arange(round((0.1 + offsets.max() / 200 - start) / dt))
    depths = 5 + np.sin(places / 9)
    head = offsets / 2000 + (depths[s] + depths[r])[:, None] * np.sqrt(500**-2 - 2000**-2)
    reach = 1 + offsets / 5
    traces = (
        pulse(times - head, period, 0.5) / reach
        + 2 * pulse(times - offsets / 500, period, 0.5) / reach
        + 8 * pulse(times - offsets / 220 - 0.004, 2.5 * period) / np.sqrt(reach)
    )
    traces += level * noise(traces.shape, period / dt, random)
    ends = (np.column_stack([places[end], 0 * places[end]]) for end in (s, r))
    arguments = dict(zip(("sources", "receivers"), ends, strict=True))
    return {"traces": traces, "dt": dt, "start": start, **arguments}, np.minimum(
        head, offsets / 500
    )[:, 0]


def ring(*, count=16, level=0.02, period=2e-6, dt=2e-7, cycles=1.0, delay=None, late=0.0, seed=0):
    """Each to each in water of 1,500 m/s. `delay` gives what a body adds, from a ray's ends."""
    random, angles = np.random.default_rng(seed), np.arange(count) * 2 * np.pi / count
    sensors = 0.05 * np.column_stack([np.cos(angles), np.sin(angles)])
    sources, receivers = sensors[np.array(np.nonzero(~np.eye(count, dtype=bool)))]
    onsets = np.hypot(*(sources - receivers).T) / 1500
    onsets += 0 if delay is None else delay(sources, receivers)
    traces = pulse(dt * np.arange(round(1e-4 / dt)) - late - onsets[:, None], period, cycles)
    traces += level * noise(traces.shape, period / dt, random)
    return {"traces": traces, "dt": dt, "sources": sources, "receivers": receivers}, onsets
