"""Small surveys with a known truth, timed on a grid finer than any that inverts them."""

import functools

import numpy as np

import bentray as br

DISK = br.Disk((0, 0), 1)
FINE = br.Grid((-1, -1), 1 / 100, (201, 201))
INNER = FINE.nodes[::4, ::4][np.hypot(*FINE.nodes[::4, ::4].T).T < 0.9]


def circle(count):
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def between(sources, receivers):
    every = br.Survey(np.repeat(sources, len(receivers), 0), np.tile(receivers, (len(sources), 1)))
    return every[(every.sources != every.receivers).any(axis=1)]


def timed(layout, times, errors=None):
    return br.Survey(layout.sources, layout.receivers, times, errors)


def noise(count, size, seed=0):
    return np.random.default_rng(seed).normal(0, size, count)


def blob(points):
    return 1 + 0.05 * np.exp(-np.sum((points - (0.2, -0.1)) ** 2, axis=-1) / 0.18)


def block(points, contrast=0.05):
    return 1 + contrast * (np.abs(points - (0.2, -0.1)).max(axis=-1) < 0.3)


@functools.cache
def ring(speed, size=3e-4, sensors=32):
    """Each pair once, with noise of a stated size."""
    first, second = np.triu_indices(sensors, 1)
    layout = br.Survey(circle(sensors)[first], circle(sensors)[second])
    times = br.travel_times(br.Medium(FINE, speed(FINE.nodes)), layout, domain=DISK)
    return timed(layout, times + noise(len(times), size), size or None)


@functools.cache
def default_result(speed):
    return br.reconstruct(ring(speed))


def relative_error(result, speed):
    """As a share of the structure that there was to find."""
    truth = speed(INNER)
    return np.linalg.norm(result.medium.speed_at(INNER) - truth) / np.linalg.norm(truth - 1)
