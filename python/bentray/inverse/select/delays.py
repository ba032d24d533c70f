"""The one rule for shared errors: how large each kind is, and whether the picks call for it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bentray.inverse.noise import SHARED_ERRORS
from bentray.inverse.results.assembly import SOUGHT
from bentray.inverse.select.cross_validation import Scored, beats, scored
from bentray.inverse.solve.linearised import Fit, Linearised
from bentray.inverse.solve.problem import AnyPrior, Problem

# With fewer rays for each of its unknowns, a kind cannot be told from the image.
_LEAST_RAYS_AN_UNKNOWN = 4
_FEWEST_RAYS_FOR_DRIFT = 100
# Delays below this share of a pick's noise do the image no harm.
_NEGLIGIBLE = 0.25
_MOST_CHANGE = 30.0  # of a weight at once


def first_block_weights(problem: Problem, asked: str, rays: int | None = None) -> dict[str, float]:
    """`asked` is the option `delays`. A fit starts with all that the picks may call for, judged
    by the count of `rays` in the whole survey."""
    kinds = [
        k for k in SOUGHT["sensors" if asked == "auto" else asked] if k in problem.unknowns.blocks
    ]
    kinds = [
        k for k in kinds if asked != "auto" or k == "offset" or _has_rays_for(problem, k, rays)
    ]
    weights = {kind: problem.noise.first_weight(kind) for kind in kinds}
    # Its terms count in deviations, and the noise is not yet known.
    is_sought = problem.anisotropy is not None and problem.anisotropy.is_sought
    return weights | ({"anisotropy": 1.0} if is_sought else {})


def may_drift(problem: Problem) -> bool:
    has_rays = problem.unknowns.rays >= _FEWEST_RAYS_FOR_DRIFT
    return "drift" in problem.unknowns.blocks and problem.noise.robust and has_rays


def with_block_weights_updated(linear: Linearised[AnyPrior], fit: Fit[AnyPrior]) -> Fit[AnyPrior]:
    """MacKay's rule: a kind's variance is its sum of squares over the number determined."""
    weights, variance = fit.weights, linear.noise_level(fit) ** 2
    for kind, weight in fit.weights.blocks.items():
        squares = float(np.sum(linear.problem.unknowns.of(kind, fit.unknowns) ** 2))
        if kind not in SHARED_ERRORS:  # its prior is known
            weights = weights.with_block(kind, variance)
        elif weight > 0 and squares > 0 and kind in fit.block_dof:
            wanted = variance * max(fit.block_dof[kind], 0.5) / squares
            # The solver keeps it in single precision.
            held = min(max(wanted, weight / _MOST_CHANGE), weight * _MOST_CHANGE, 1e30)
            least = (SHARED_ERRORS[kind].most * linear.problem.noise.typical_error) ** -2
            weights = weights.with_block(kind, max(held, least))
    return replace(fit, weights=weights)


def choose_delays(
    linear: Linearised[AnyPrior],
    start: Fit[AnyPrior],
    *,
    are_optional: bool,
    tries_shifts: bool,
    tries_drift: bool,
    at_best_prior: Callable[[Scored[AnyPrior]], Scored[AnyPrior]] = lambda each: each,
) -> Scored[AnyPrior]:
    """A kind is kept only if it clearly predicts unseen picks better."""
    problem, weights = linear.problem, start.weights
    optional = [kind for kind in SOUGHT["sensors"] if are_optional and kind in weights.blocks]
    least = _NEGLIGIBLE * linear.relative_noise(start)
    weights = weights.without(*(k for k in optional if _rms(problem, k, start) <= least))
    best = scored(linear, weights, start)

    def calls_for(kind: str, with_it: Scored[AnyPrior], without: Scored[AnyPrior]) -> bool:
        return beats(linear, with_it, without, SHARED_ERRORS[kind].evidence)

    # Round a body, misplaced sensors first show as delays.
    may_shift = tries_shifts and "sensors" in weights.blocks and "shifts" in problem.unknowns.blocks
    if may_shift and _has_rays_for(problem, "shifts"):
        fit = linear.fit(weights.with_block("shifts", weights.blocks["sensors"]), best.fit)
        rival = scored(linear, with_block_weights_updated(linear, fit).weights, fit)
        if calls_for("shifts", rival, best):
            best = rival
            optional = [kind for kind in optional if kind != "sensors"]

    for kind in (kind for kind in optional if kind in weights.blocks):
        plain = scored(linear, best.fit.weights.without(kind), best.fit)
        # The image can mimic each kind, so it gets its own best prior before one is kept.
        if calls_for(kind, best, plain):
            best, plain = at_best_prior(best), at_best_prior(plain)
        best = best if calls_for(kind, best, plain) else plain

    if tries_drift:
        drifting = best.fit.weights.with_block("drift", problem.noise.first_weight("drift"))
        rival = scored(linear, drifting, best.fit)
        best = rival if calls_for("drift", rival, best) else best
    return best


def _rms(problem: Problem, kind: str, fit: Fit[AnyPrior]) -> float:
    size = np.linalg.norm(problem.unknowns.of(kind, fit.unknowns))
    return float(size / np.sqrt(problem.unknowns.count(kind)))


def _has_rays_for(problem: Problem, kind: str, rays: int | None = None) -> bool:
    return (rays or problem.unknowns.rays) >= _LEAST_RAYS_AN_UNKNOWN * problem.unknowns.count(kind)
