"""Small operations on rows of samples."""

import numpy as np

from bentray.model.arrays import Floats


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
