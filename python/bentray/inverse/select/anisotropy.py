"""How well the picks determine the anisotropy, and whether a delay could stand in for it."""

from dataclasses import replace

import numpy as np

from bentray.inverse.solve.conjugate_gradients import ConjugateGradients, NodeFit
from bentray.model.arrays import Floats

# A common delay is a rival if freeing it widens the ratio's deviation this many times, and to more
# than this share of the anisotropy itself.
_WIDENING, _SHARE_IN_DOUBT = 2.0, 0.15


def assessed(linear: ConjugateGradients, fit: NodeFit) -> tuple[dict[str, float], list[str]]:
    """The deviation of each number, and any warning."""
    problem, weights = linear.problem, fit.weights
    terms = problem.anisotropy
    if terms is None or not terms.is_sought:
        return {}, []
    values = problem.unknowns.of("anisotropy", fit.unknowns)
    held, freed = (
        terms.deviations(values, _covariance(linear, replace(fit, weights=each)))
        for each in (weights.without("offset"), weights.with_block("offset", 0.0))
    )
    deviations = freed if "offset" in weights.blocks else held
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


def _covariance(linear: ConjugateGradients, fit: NodeFit) -> Floats:
    unknowns, variance = linear.problem.unknowns, linear.noise_level(fit) ** 2
    own = unknowns.of("anisotropy", np.arange(unknowns.size, dtype=np.float64)).astype(np.int64)
    forces, size = np.zeros((unknowns.size, len(own))), np.sqrt(linear.stated.sum())
    forces[own, np.arange(len(own))] = size  # for single precision's sake
    fit = replace(fit, weights=fit.weights.with_block("anisotropy", variance))
    inverse = linear.response(fit, None, forces, is_fine=True)[0][own].astype(np.float64) / size
    variances, axes = np.linalg.eigh(variance * (inverse + inverse.T) / 2)
    # Single precision can lose what only the prior holds, and that has a variance of 1.
    return np.asarray(axes * np.minimum(np.abs(variances), 1) @ axes.T)
