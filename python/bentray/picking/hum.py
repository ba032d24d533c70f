"""The hum of power lines, which geophone cables pick up in the first arrival's own band."""

import numpy as np

from bentray.model.arrays import Floats

_MAINS = (50.0, 60.0)  # hertz
_FEWEST_CYCLES = 4
_FEWEST_SAMPLES = 4  # in a cycle
_STEADY = 12.0  # cycles to either side, over which the phase holds though the frequency drifts
_ROUNDS = 4
_LEFT = 0.7  # of the amplitude in the quiet cycles: what taking off a true hum leaves at most
_WIDESPREAD = 0.25  # of a gather's traces


def without_hum(samples: Floats, dt: float) -> Floats:
    """Less a steady sine, on the traces that have one. A notch filter would make onsets ring."""
    cycles = [1 / (frequency * dt) for frequency in _MAINS]
    longest = samples.shape[1] / _FEWEST_CYCLES
    hums = [_hum(samples, cycle) for cycle in cycles if _FEWEST_SAMPLES <= cycle <= longest]
    # A gather has one mains, though the other frequency fits a part of its hum.
    return samples - max(hums, key=lambda x: x[1])[0] if hums else samples


def _hum(samples: Floats, cycle: float) -> tuple[Floats, float]:
    """Each trace's, or zero; and how much quieter the gather is without it.

    Hum fills the quiet cycles; and unlike a ringing arrival, it is there from the start.
    """
    sine, width = _steady_sine(samples, cycle), round(cycle)
    before, after = (_cycles(x, width).std(axis=2) + 1e-12 for x in (samples, samples - sine))
    left = np.quantile(after, 0.25, axis=1) / np.quantile(before, 0.25, axis=1)
    has_hum = left < _LEFT
    for end in (
        max(width // 4, 2),
        width // 2,
        width,
    ):  # near the shot, the first cycle holds the arrival
        has_hum &= samples[:, :end].std(axis=1) > _LEFT * sine[:, :end].std(axis=1)
    if has_hum.mean() >= _WIDESPREAD:
        # Where waves fill the record, only its start can show what the other traces prove.
        has_hum |= after[:, 0] < _LEFT * before[:, 0]
    return sine * has_hum[:, None], -float(np.log(left[has_hum]).sum())


def _cycles(samples: Floats, width: int) -> Floats:
    count = samples.shape[-1] // width
    return samples[..., : count * width].reshape(*samples.shape[:-1], count, width)


def _steady_sine(samples: Floats, cycle: float) -> Floats:
    """Fitted to each cycle, then smoothed with the most weight on those that it explains best."""
    from scipy.ndimage import gaussian_filter1d

    def smoothed(values: Floats) -> Floats:
        return np.asarray(gaussian_filter1d(values, _STEADY, axis=-1, mode="constant"))

    width, steps = round(cycle), np.arange(samples.shape[1])
    waves = np.array([wave(2 * np.pi * steps / cycle) for wave in (np.cos, np.sin)])
    blocks = _cycles(samples, width)
    blocks = blocks - blocks.mean(axis=2, keepdims=True)
    fits = 2 * np.einsum("ijk,wjk->wij", blocks, _cycles(waves, width)) / width
    rest = np.maximum(2 * blocks.var(axis=2) - (fits**2).sum(axis=0), 0) + 1e-30
    steady = np.zeros_like(fits)
    for _ in range(_ROUNDS):
        weights = 1 / (rest + ((fits - steady) ** 2).sum(axis=0))
        steady = smoothed(weights * fits) / smoothed(weights)
    cosine, sine = steady[:, :, np.minimum(steps // width, blocks.shape[1] - 1)]
    found: Floats = cosine * waves[0] + sine * waves[1]
    return found
