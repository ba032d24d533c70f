"""Which kinds of delay the data call for, and how large they are."""

from dataclasses import replace

import numpy as np

from bentray.inverse.data.picks import Picks
from bentray.inverse.functional.delay_terms import Kind
from bentray.inverse.functional.problem import Weights
from bentray.inverse.gauss_newton.linearised import Fit, Linearised

# What each value of the option `delays` seeks.
SOUGHT: dict[str, tuple[Kind, ...]] = {
    "none": (),
    "offset": ("offset",),
    "sensors": ("offset", "sensors", "shots"),
}
# An offset is sought only if a medium leaves at least this share of its square unexplained.
_LEAST_DISTINCT = 1e-3
_LEAST_RAYS_A_DELAY = 4
_FEWEST_RAYS_FOR_DRIFT = 100
# Delays below this share of a pick's noise do the image no harm.
_NEGLIGIBLE = 0.25
# As a share of a pick's own noise. A larger drift would take in what only one gather sees.
_MOST_DRIFT = 0.5
_MOST_WEIGHT = 1e30  # the solver keeps it in single precision


def first_delay_weight(picks: Picks, kind: Kind) -> float:
    """That of delays about as large as the noise. Nothing holds the offset back."""
    if kind == "anisotropy":
        return 1.0  # its terms count in deviations, and the noise is not yet known
    size = float(np.median(picks.errors)) * (_MOST_DRIFT if kind == "drift" else 1)
    return 0.0 if kind == "offset" else size**-2


def as_option(weights: Weights) -> str:
    """The least value of `delays` that seeks all that these weights do."""
    needed = weights.delays.keys() & SOUGHT["sensors"]
    return next(option for option, kinds in SOUGHT.items() if needed <= set(kinds))


def with_delay_weight_updated(linear: Linearised, fit: Fit) -> Fit:
    """MacKay's rule: the delays' variance is their sum of squares over the number determined."""
    weights, delays = fit.weights, linear.problem.delays(fit.unknowns)
    for kind, weight in fit.weights.delays.items():
        squares = float(np.sum(delays[linear.problem.picks.terms.parts[kind]] ** 2))
        if kind == "anisotropy":  # its prior is known
            weights = weights.with_delay(kind, linear.noise(fit) ** 2)
        elif weight > 0 and squares > 0 and kind in fit.delay_dof:
            wanted = linear.noise(fit) ** 2 * max(fit.delay_dof[kind], 0.5) / squares
            weight_now = min(max(wanted, weight / 30), weight * 30, _MOST_WEIGHT)
            least = first_delay_weight(linear.problem.picks, kind) if kind == "drift" else 0
            weights = weights.with_delay(kind, max(weight_now, least))
    return replace(fit, weights=weights)


def without_negligible(linear: Linearised, fit: Fit, kinds: tuple[Kind, ...]) -> Weights:
    least = _NEGLIGIBLE * linear.relative_noise(fit)
    terms, delays = linear.problem.picks.terms, linear.problem.delays(fit.unknowns)
    sought = (kind for kind in kinds if kind in fit.weights.delays)
    return fit.weights.without(*(kind for kind in sought if terms.rms(delays, kind) <= least))


def may_drift(linear: Linearised) -> bool:
    problem = linear.problem
    return (
        problem.picks.terms.has_gathers and problem.robust and linear.rays >= _FEWEST_RAYS_FOR_DRIFT
    )


def has_rays_for(linear: Linearised, kind: Kind) -> bool:
    return linear.rays >= _LEAST_RAYS_A_DELAY * linear.problem.picks.terms.count(kind)


def without_indistinct(linear: Linearised, weights: Weights) -> Weights:
    """Leave out what the layout could not tell from the medium, whatever the picks were."""
    optional = (kind for kind in weights.delays if kind in ("sensors", "shots"))
    weights = weights.without(*(kind for kind in optional if not has_rays_for(linear, kind)))
    return weights if _offset_is_distinct(linear, weights) else weights.without("offset")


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
