"""Whether the data call for an offset or for delays at the sensors, and how large they are."""

import math
from dataclasses import replace

import numpy as np

from bentray.inverse.functional.picks import Picks
from bentray.inverse.functional.problem import Weights
from bentray.inverse.gauss_newton.linearised import Fit, Linearised

# An offset is sought only if a medium leaves at least this share of its square unexplained.
_LEAST_DISTINCT = 1e-3
_LEAST_RAYS_A_SENSOR = 4
# Delays below this share of a pick's noise do the image no harm.
_NEGLIGIBLE = 0.25
_MOST_WEIGHT = 1e30  # the solver keeps it in single precision


def first_delay_weight(picks: Picks) -> float:
    """That of delays about as large as the noise."""
    return float(np.median(picks.errors)) ** -2


def with_delay_weight_updated(linear: Linearised, fit: Fit) -> Fit:
    """MacKay's rule: the delays' variance is their sum of squares over the number determined."""
    squares = float(np.sum(linear.problem.delays(fit.unknowns)[:-1] ** 2))
    weight = fit.weights.delay
    if math.isinf(weight) or squares == 0:
        return fit
    wanted = linear.noise(fit) ** 2 * max(fit.delay_dof, 0.5) / squares
    weight = min(max(wanted, weight / 30), weight * 30, _MOST_WEIGHT)
    return replace(fit, weights=replace(fit.weights, delay=weight))


def without_negligible(linear: Linearised, fit: Fit, weights: Weights) -> Weights:
    least = _NEGLIGIBLE * linear.relative_noise(fit)
    delays = linear.problem.delays(fit.unknowns)
    return replace(
        weights,
        delay=weights.delay if np.sqrt(np.mean(delays[:-1] ** 2)) > least else math.inf,
        offset=weights.offset if abs(delays[-1]) > least else math.inf,
    )


def without_indistinct(linear: Linearised, weights: Weights) -> Weights:
    """Leave out what the layout could not tell from the medium, whatever the picks were."""
    enough = linear.rays >= _LEAST_RAYS_A_SENSOR * len(linear.problem.picks.sensors)
    return replace(
        weights,
        delay=weights.delay if enough else math.inf,
        offset=weights.offset if _offset_is_distinct(linear, weights) else math.inf,
    )


def _offset_is_distinct(linear: Linearised, weights: Weights) -> bool:
    """Whether the layout can tell an offset from the medium: fit one as if it were the data.

    A ring without short rays cannot, since a slow rim delays all its rays alike.
    """
    problem, total = linear.problem, float(linear.stated.sum())
    ray_side = np.zeros((len(linear.stated), 4), dtype=np.float32)
    ray_side[:, 0] = linear.stated
    nothing = np.zeros((len(linear.point.unknowns), 4), dtype=np.float32)
    _, times, _ = linear.solve(
        Weights(weights.penalty, weights.alpha),
        weights.penalty.hessian(np.zeros(problem.free.shape), weights.alpha),
        problem.free,
        linear.stated,
        (ray_side, nothing),
        nothing,
        goals=np.full(4, 0.02 * _LEAST_DISTINCT * total),
    )
    return float(linear.stated @ times[:, 0]) < (1 - _LEAST_DISTINCT) * total
