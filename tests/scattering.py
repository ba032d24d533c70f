"""The exact series for a wave that a disc or a ball scatters, and the delays that it makes."""

import numpy as np
from scipy import special


def _cylindrical(orders, x, derivative=False):
    regular, outgoing = (special.jvp, special.h1vp) if derivative else (special.jv, special.hankel1)
    return regular(orders, x), outgoing(orders, x)


def _spherical(orders, x, derivative=False):
    regular = special.spherical_jn(orders, x, derivative)
    return regular, regular + 1j * special.spherical_yn(orders, x, derivative)


def field_ratio(sources, receivers, radius, outside, inside):
    """The field with a body at the origin over that without it, for these two wavenumbers."""
    is_ball = sources.shape[1] == 3
    waves = _spherical if is_ball else _cylindrical
    n = np.arange(outside * radius + 4 * (outside * radius) ** (1 / 3) + 6).astype(int)[:, None]
    (j, h), (dj, dh) = (waves(n, outside * radius, slope) for slope in (False, True))
    within, slope = (waves(n, inside * radius, slope)[0] for slope in (False, True))
    # The pressure and its radial slope are continuous.
    scattered = (inside * slope * j - outside * within * dj) / (
        outside * within * dh - inside * slope * h
    )
    near, far = (np.linalg.norm(ends, axis=1) for ends in (sources, receivers))
    cosine = np.clip(np.sum(sources * receivers, axis=1) / (near * far), -1, 1)
    if is_ball:
        pattern = (2 * n + 1) * special.eval_legendre(n, cosine)
    else:
        pattern = (2 - (n == 0)) * special.eval_chebyt(n, cosine)
    terms = scattered * pattern * waves(n, outside * near)[1] * waves(n, outside * far)[1]
    direct = waves(0, outside * np.linalg.norm(sources - receivers, axis=1))[1]
    return 1 + terms.sum(axis=0) / direct


def delays(sources, receivers, radius, speed, own_speed, frequency, width=0.25):
    """By cross-correlation, for a pulse that is sent with a Gaussian power spectrum."""
    shares = np.linspace(max(1 - 4 * width, 0.05), 1 + 4 * width, 64)
    angular = 2 * np.pi * frequency * shares[:, None]
    received = np.exp(-0.5 * ((shares - 1) / width) ** 2) * shares ** (sources.shape[1] - 3)
    cross = received[:, None] * np.array(
        [field_ratio(sources, receivers, radius, w / speed, w / own_speed) for w in angular[:, 0]]
    )
    lags = np.zeros(len(sources))
    for _ in range(6):  # Newton's method on the correlation's slope
        turned = cross * np.exp(-1j * angular * lags)
        lags += np.sum(angular * turned.imag, axis=0) / np.sum(angular**2 * turned.real, axis=0)
    return lags
