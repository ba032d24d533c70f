"""Choosing the weights from the data, by generalised cross-validation (GCV).

GCV estimates the error with which a fit would predict a pair that it had not seen. Repeats and
reciprocals share one ray, so they are left out together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bentray.inverse.functional import misfit
from bentray.inverse.functional.penalties import Penalty
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.model.arrays import Floats

# The finest detail that a weight may allow, in cells; and the coarsest, in sizes of the domain.
_FINEST = 0.12
_COARSEST = 2.0
_MOST_LEVERAGE = 0.9
_FIRST_DETAIL = 0.04  # in sizes of the domain


def alpha_resolving(linear: Linearised, penalty: Penalty, length: float) -> float:
    """The weight at which penalty and picks balance for a ripple of this length per radian."""
    cells = linear.problem.cells
    per_cell = float(linear.diagonal[cells.nodes].mean())
    return float(per_cell * length / cells.area**1.5 / penalty.stiffness(length))


def first_alpha(linear: Linearised, penalty: Penalty) -> float:
    """For coarse detail, and none finer than the gaps between the rays."""
    return alpha_resolving(linear, penalty, max(_FIRST_DETAIL, linear.rays**-0.5))


def alpha_range(linear: Linearised, penalty: Penalty) -> tuple[float, float]:
    finest = _FINEST * math.sqrt(linear.problem.cells.area)
    low, high = (alpha_resolving(linear, penalty, length) for length in (finest, _COARSEST))
    return low, high


@dataclass(frozen=True)
class Scored:
    fit: Fit
    # Each ray's residual had it been left out, in its stated error. None if the fit follows
    # nearly every pick, so that nothing is left to judge it by.
    leave_one_out_residuals: Floats | None


def score(linear: Linearised, fit: Fit) -> Scored:
    weights, pull = (part[linear.linked] for part in linear.ray_weights(fit))
    stated = linear.stated[linear.linked]
    # On few rays GCV now and then fits the noise, so freedom costs a little more there.
    leverage = fit.freedom / linear.rays * (1 + 2 / math.sqrt(linear.rays))
    if leverage > _MOST_LEVERAGE:
        return Scored(fit, None)
    # A ray drew the fit toward itself by its pull, which for an outlier is less than its residual.
    drawn = leverage / (1 - leverage) * pull / stated
    return Scored(fit, (pull / weights + drawn) * np.sqrt(stated))


def _losses(linear: Linearised, *leave_one_out_residuals: Floats) -> list[Floats]:
    """On one scale, so that they can be compared."""
    threshold = math.inf
    if linear.problem.robust:
        spread = max(min(map(misfit.spread, leave_one_out_residuals)), linear.least_spread)
        threshold = misfit.DISTRUST * spread
    return [misfit.loss(each, threshold) for each in leave_one_out_residuals]


def beats(linear: Linearised, new: Scored, old: Scored, evidence: float) -> bool:
    """Whether `new` predicts better, by this many standard errors."""
    if new.leave_one_out_residuals is None or old.leave_one_out_residuals is None:
        return old.leave_one_out_residuals is None and (
            new.leave_one_out_residuals is not None or new.fit.weights.alpha > old.fit.weights.alpha
        )
    after, before = _losses(linear, new.leave_one_out_residuals, old.leave_one_out_residuals)
    gains = before - after
    return bool(gains.mean() > evidence * gains.std() / math.sqrt(len(gains)))


def refit(linear: Linearised, fit: Fit, alpha: float) -> Scored:
    return score(linear, linear.fit(replace(fit.weights, alpha=alpha), fit))


@dataclass(frozen=True)
class Search:
    best: Scored
    ended: bool  # False if it was still gaining when its rungs ran out
    alpha: float  # where between the rungs the least score lies


def search_alpha(
    linear: Linearised,
    first: Scored,
    ratio: float,
    rungs: int,
    adapt: Callable[[Fit], Fit] = lambda fit: fit,
) -> Search:
    """Step alpha by `ratio` for as long as the score falls: downward, or failing that upward."""
    lowest, highest = alpha_range(linear, first.fit.weights.penalty)
    best, behind = first, None
    for factor in (1 / ratio, ratio):
        for _ in range(rungs):
            alpha = best.fit.weights.alpha * factor
            if alpha < lowest if factor < 1 else alpha > highest:
                break
            ahead = refit(linear, adapt(best.fit), alpha)
            # More detail has to earn its place: on real picks the score is often flat.
            if beats(linear, ahead, best, evidence=1 if factor < 1 else 0):
                best, behind = ahead, best
            elif behind is None:
                behind = ahead
                break
            else:
                return Search(best, True, _vertex(linear, behind, best, ahead))
        else:
            return Search(best, False, min(max(best.fit.weights.alpha * factor, lowest), highest))
        if best is not first:
            break
    return Search(best, True, best.fit.weights.alpha)


def _vertex(linear: Linearised, behind: Scored, best: Scored, ahead: Scored) -> float:
    """Of the parabola through three scores, evenly spaced in log alpha."""
    alpha = best.fit.weights.alpha
    if (
        behind.leave_one_out_residuals is None
        or best.leave_one_out_residuals is None
        or ahead.leave_one_out_residuals is None
    ):
        return alpha
    losses = _losses(
        linear,
        behind.leave_one_out_residuals,
        best.leave_one_out_residuals,
        ahead.leave_one_out_residuals,
    )
    before, least, after = (np.log(each.mean() + 1e-300) for each in losses)
    curvature = before - 2 * least + after
    shift = np.clip(0.5 * (before - after) / curvature, -0.5, 0.5) if curvature > 0 else 0
    return float(alpha * (ahead.fit.weights.alpha / alpha) ** shift)
