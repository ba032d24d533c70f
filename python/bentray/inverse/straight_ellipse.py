"""The one ellipse that best explains the picks along straight rays."""

import math
from dataclasses import dataclass

import numpy as np

from bentray.model.anisotropy import Ellipsoid, Elliptic
from bentray.model.arrays import Floats, lengths

_ROUNDS = 4
_MOST_LOG_RATIO = 0.7
# The share of the noise at which an unknown that the directions do not fix is held back.
_RIDGE = 1e-3


@dataclass(frozen=True)
class StraightFit:
    ellipse: Elliptic | Ellipsoid
    scatter_ratio: float  # of its residuals over those of one speed and a delay


def fit_straight_ellipse(chords: Floats, times: Floats) -> StraightFit:
    """To first order, log slowness is a constant less (log ratio / 2) cos 2(direction - angle)."""
    is_timed = (times > 0) & chords.any(axis=1)
    if chords.shape[1] == 3:
        return _fit_ellipsoid(chords[is_timed], times[is_timed])
    steps = chords[is_timed] @ (1, 1j)
    slowness, twice = np.log(times[is_timed] / np.abs(steps)), (steps / np.abs(steps)) ** 2
    design = np.column_stack([np.ones(len(steps)), twice.real, twice.imag])
    # The rival may have a common delay, which adds most to the slowness of short rays.
    delay = np.median(np.abs(steps)) / np.abs(steps)[:, None]
    (_, *of_ellipse), scatter = _robust_fit(design, slowness)
    _, plain = _robust_fit(np.hstack([design[:, :1], delay]), slowness)
    both = -2 * complex(*of_ellipse)
    ellipse = Elliptic(math.exp(min(abs(both), _MOST_LOG_RATIO)), float(np.angle(both)) / 2)
    return StraightFit(ellipse, scatter / plain)


def _fit_ellipsoid(chords: Floats, times: Floats) -> StraightFit:
    """Log slowness is a quadratic form in the heading. Its odd eigenvalue belongs to the axis."""
    headings, slowness = chords / lengths(chords)[:, None], np.log(times / lengths(chords))
    products = (headings[:, :, None] * headings[:, None] - np.eye(3) / 3).reshape(-1, 9)
    ones = np.ones((len(times), 1))
    solution, scatter = _robust_fit(np.hstack([ones, products]), slowness)
    _, plain = _robust_fit(
        np.hstack([ones, np.median(lengths(chords)) / lengths(chords)[:, None]]), slowness
    )
    values, vectors = np.linalg.eigh(solution[1:].reshape(3, 3))
    odd = np.abs(values).argmax()
    log_ratio = np.clip(-1.5 * values[odd], -_MOST_LOG_RATIO, _MOST_LOG_RATIO)
    return StraightFit(Ellipsoid(math.exp(log_ratio), vectors[:, odd]), scatter / plain)


def _robust_fit(design: Floats, values: Floats) -> tuple[Floats, float]:
    """By Cauchy's weights. Also gives the median size of the residuals."""
    weights, ridge = np.ones(len(values)), _RIDGE * np.eye(design.shape[1])
    level = np.median(values)
    for _ in range(_ROUNDS):
        weighted = design.T * weights
        solution = np.linalg.solve(weighted @ design + ridge, weighted @ (values - level))
        residuals = values - level - design @ solution
        scatter = float(np.median(np.abs(residuals))) + 1e-9
        weights = 1 / (1 + (residuals / (4 * scatter)) ** 2)
    return solution.astype(np.float64), scatter
