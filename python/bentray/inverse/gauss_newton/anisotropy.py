"""How well the picks determine the anisotropy, and whether a delay could stand in for it."""

from dataclasses import replace

import numpy as np

from bentray.inverse.functional.delay_terms import ANISOTROPY_TERMS
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.model.arrays import Floats

# A common delay is a rival if freeing it widens the ratio's deviation this many times, and to more
# than this share of the anisotropy itself.
_WIDENING, _SHARE_IN_DOUBT = 2.0, 0.15


def assessed(linear: Linearised, fit: Fit) -> tuple[dict[str, float], list[str]]:
    """The deviation of each number, and any warning."""
    problem, weights = linear.problem, fit.weights
    terms = problem.anisotropy
    if terms is None or not terms.is_sought:
        return {}, []
    values = problem.anisotropy_values(fit.unknowns)
    held, freed = (
        terms.deviations(values, _covariance(linear, replace(fit, weights=each)))
        for each in (weights.without("offset"), weights.with_delay("offset", 0.0))
    )
    deviations = freed if "offset" in weights.delays else held
    return deviations, doubt_delay(terms.at(values).ratio, held["ratio"], freed["ratio"])


def doubt_delay(ratio: float, held: float, freed: float) -> list[str]:
    """From the ratio's deviation with a common delay held at zero, and with it free."""
    if freed < _WIDENING * held or freed < _SHARE_IN_DOUBT * abs(ratio - 1):
        return []
    return [
        "This layout can hardly tell anisotropy from a delay common to all picks. The ratio is "
        f"good to {held:.2g} if time zero is exact, but only to {freed:.2g} if it is not. Check "
        "time zero; if it is right, pass --delays none."
    ]


def _covariance(linear: Linearised, fit: Fit) -> Floats:
    problem, weights = linear.problem, fit.weights
    image, (on_rays, _) = problem.image(fit.unknowns), linear.ray_weights(fit)
    own = problem.anisotropy_values(np.arange(len(fit.unknowns), dtype=np.float64)).astype(np.int64)
    sides = np.zeros((len(fit.unknowns), ANISOTROPY_TERMS), dtype=np.float32)
    sides[own, np.arange(ANISOTROPY_TERMS)] = np.sqrt(on_rays.sum())  # for single precision's sake
    solution, _, _ = linear.solve(
        weights.with_delay("anisotropy", linear.noise(fit) ** 2),
        problem.charge_hessian(image, weights, fit.dual),
        problem.free,
        on_rays,
        (np.zeros((len(on_rays), 4), dtype=np.float32), sides),
        np.zeros_like(sides),
        goals=np.zeros(4),
        relative=1e-7,
    )
    inverse = solution[own].astype(np.float64) / np.sqrt(on_rays.sum())
    variances, axes = np.linalg.eigh(linear.noise(fit) ** 2 * (inverse + inverse.T) / 2)
    # Single precision can lose what only the prior holds, and that has a variance of 1.
    return np.asarray(axes * np.minimum(np.abs(variances), 1) @ axes.T)
