"""Where the sensors round a trunk are, from its diameters or from distances between them.

Seen from above, the first sensor is at the top and the others follow anticlockwise.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from bentray.model.arrays import Floats, Integers

_ARC_SAMPLES = 20_001
_CALIPER_ERROR = 0.01  # of the trunk's width; a larger misfit counts less, as a likely slip
_OVAL_STARTS = 8
_OVAL_RATIO = 1.5
_SHORT_STEPS = 100
_SAME_COST = 1e-8
_FREE = 1e-9  # the singular value of a movement that changes no distance


@dataclass(frozen=True)
class FittedRing:
    """n sensors that were fitted to k distances."""

    sensors: Floats  # (n, 2), about their mean
    misfits: Floats  # (k,) measured less fitted
    looseness: Floats  # (n,) the standard error of each place, if that of a distance is 1


def on_ellipse(count: int, through_first: float, across: float) -> Floats:
    """Points at equal steps along an ellipse with these diameters, of shape (count, 2)."""

    def at(angles: Floats) -> Floats:
        return np.column_stack([-across * np.sin(angles), through_first * np.cos(angles)]) / 2

    angles = np.linspace(0, 2 * np.pi, _ARC_SAMPLES)
    arcs = np.append(0, np.hypot(*np.diff(at(angles), axis=0).T).cumsum())
    return _tidy(at(np.interp(np.arange(count) / count, arcs / arcs[-1], angles)))


def fit_ring(count: int, pairs: Integers, distances: Floats) -> FittedRing:
    """By robust least squares. `pairs`, of shape (k, 2), count the sensors from 0.

    Two distances leave a sensor a choice of two sides. So of the shapes that fit equally well,
    this is the one that is nearest to convex.
    """
    from scipy.optimize import least_squares

    width = np.median(distances / _lengths(on_ellipse(count, 1, 1), pairs))
    wanted: Floats = distances / width

    def excess(flat: Floats) -> Floats:
        return _lengths(flat.reshape(-1, 2), pairs) - wanted

    def slopes(flat: Floats) -> Floats:
        return _rigidity_matrix(flat.reshape(-1, 2), pairs)

    def settle(flat: Floats) -> Floats:
        """Short steps first, as a long one can throw a sensor to the wrong side of the others."""
        for _ in range(_SHORT_STEPS):
            flat = flat - slopes(flat).T @ excess(flat) / np.repeat(2 * links, 2)
        return flat

    links = np.bincount(pairs.ravel(), minlength=count).clip(1)
    fits = [
        least_squares(excess, start, slopes, loss="soft_l1", f_scale=_CALIPER_ERROR, max_nfev=200)
        for start in (settle(each.ravel()) for each in _starts(count))
    ]
    least = min(fit.cost for fit in fits)
    shapes = [fit.x.reshape(-1, 2) for fit in fits if fit.cost <= least + _SAME_COST]
    ring = _upright(max(shapes, key=_convexity))
    misfits = distances - width * _lengths(ring, pairs)
    return FittedRing(_tidy(width * ring), misfits, _looseness(ring, pairs))


def _starts(count: int) -> list[Floats]:
    """A circle, and ovals that point every way."""
    circle = on_ellipse(count, 1, 1)
    angles = np.pi * np.arange(_OVAL_STARTS) / _OVAL_STARTS
    axes = np.column_stack([np.cos(angles), np.sin(angles)])
    return [circle, *(circle + (_OVAL_RATIO - 1) * np.outer(circle @ each, each) for each in axes)]


def _lengths(ring: Floats, pairs: Integers) -> Floats:
    lengths: Floats = np.hypot(*(ring[pairs[:, 0]] - ring[pairs[:, 1]]).T)
    return lengths


def _rigidity_matrix(ring: Floats, pairs: Integers) -> Floats:
    """The derivative of each distance by each coordinate."""
    chords = ring[pairs[:, 0]] - ring[pairs[:, 1]]
    directions = chords / np.maximum(_lengths(ring, pairs), _FREE)[:, None]
    matrix, rows = np.zeros((len(pairs), *ring.shape)), np.arange(len(pairs))
    matrix[rows, pairs[:, 0]], matrix[rows, pairs[:, 1]] = directions, -directions
    return matrix.reshape(len(pairs), -1)


def _looseness(ring: Floats, pairs: Integers) -> Floats:
    # Shifting or turning the whole ring changes no shape, so those three movements are held.
    rigid = np.array([np.ones_like(ring) * (1, 0), np.ones_like(ring) * (0, 1), ring[:, ::-1]])
    rigid[2, :, 0] *= -1
    matrix = np.vstack([_rigidity_matrix(ring, pairs), rigid.reshape(3, -1)])
    _, stiffness, movements = np.linalg.svd(np.pad(matrix, ((0, ring.size), (0, 0))), False)
    variances = ((movements / np.maximum(stiffness, _FREE)[:, None]) ** 2).sum(axis=0)
    errors: Floats = np.sqrt(variances.reshape(-1, 2).sum(axis=1))
    return errors


def _convexity(ring: Floats) -> float:
    """The share of all triangles of sensors that turn the same way, less that of the others."""
    first, second, third = np.array(list(combinations(ring @ (1, 1j), 3))).T
    return float(abs(np.sign(((second - first).conj() * (third - first)).imag).mean()))


def _area(ring: Floats) -> float:
    """Positive if it runs anticlockwise."""
    x, y = ring.T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _upright(ring: Floats) -> Floats:
    points = (ring - ring.mean(axis=0)) @ (1, 1j if _area(ring) > 0 else -1j)
    points *= 1j * np.exp(-1j * np.angle(points[0]))
    return np.column_stack([points.real, points.imag])


def _tidy(ring: Floats) -> Floats:
    """So that what is zero by symmetry is written as zero."""
    return np.where(np.abs(ring) < 1e-12 * np.abs(ring).max(), 0.0, ring)
