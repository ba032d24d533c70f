"""Choosing the weights from the data, by generalised cross-validation (GCV).

GCV estimates the error with which a fit would predict a pair that it had not seen. Repeats and
reciprocals share one ray, so they are left out together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bentray.inverse.functional import misfit
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.inverse.priors.penalties import Penalty
from bentray.model.arrays import Floats

# The finest detail that a weight may allow, in cells; and the coarsest, in sizes of the domain.
_FINEST = 0.12
_COARSEST = 2.0
_MOST_LEVERAGE = 0.9
_FIRST_DETAIL = 0.04  # in sizes of the domain
# In standard errors. On real picks the score is often flat, and then less detail is safer.
_EVIDENCE_FOR_DETAIL = 0.5


def alpha_resolving(linear: Linearised, penalty: Penalty, length: float) -> float:
    """The weight at which penalty and picks balance for a ripple of this length per radian."""
    cells = linear.problem.cells
    per_cell = float(linear.diagonal[cells.nodes].mean())
    return float(
        per_cell * length / cells.area ** (1 + 1 / cells.nodes.ndim) / penalty.stiffness(length)
    )


def first_alpha(linear: Linearised, penalty: Penalty) -> float:
    """For coarse detail, and none finer than the gaps between the rays."""
    return alpha_resolving(
        linear, penalty, max(_FIRST_DETAIL, linear.rays ** (-1 / linear.problem.free.ndim))
    )


def alpha_range(linear: Linearised, penalty: Penalty) -> tuple[float, float]:
    finest = _FINEST * linear.problem.cells.area ** (1 / linear.problem.free.ndim)
    low, high = (alpha_resolving(linear, penalty, length) for length in (finest, _COARSEST))
    return low, high


@dataclass(frozen=True)
class Scored:
    fit: Fit
    # Each ray's residual had it been left out, in its stated error. None if the fit follows
    # nearly every pick, so that nothing is left to judge it by.
    leave_one_out_residuals: Floats | None
    best_alpha: float | None = None  # if it has been sought; the fit is at the rung nearest to it

    @property
    def start(self) -> Fit:
        """With the best weight itself, which unlike the rung does not jump with rounding."""
        weights = self.fit.weights
        return replace(self.fit, weights=replace(weights, alpha=self.best_alpha or weights.alpha))


def score(linear: Linearised, fit: Fit) -> Scored:
    weights, pull = (part[linear.linked] for part in linear.ray_weights(fit))
    stated = linear.stated[linear.linked]
    # On few rays GCV now and then fits the noise, so each degree of freedom costs more there.
    telling = max(int(linear.is_telling.sum()), 1)
    of_image = fit.effective_dof - sum(fit.delay_dof.values())
    dof = fit.effective_dof + (linear.problem.redundancy - 1) * of_image
    leverage = dof / telling * (1 + 2 / math.sqrt(telling))
    if leverage > _MOST_LEVERAGE:
        return Scored(fit, None)
    # A ray drew the fit toward itself by its pull, which for an outlier is less than its residual.
    drawn = leverage / (1 - leverage) * pull / stated * linear.is_telling[linear.linked]
    return Scored(fit, (pull / weights + drawn) * np.sqrt(stated))


def _losses(linear: Linearised, *leave_one_out_residuals: Floats) -> list[Floats]:
    """On one scale, so that they can be compared."""
    threshold = math.inf
    if linear.problem.robust:
        spread = max(min(map(misfit.spread, leave_one_out_residuals)), linear.least_spread)
        threshold = misfit.DISTRUST * spread
    return [misfit.loss(each, threshold) for each in leave_one_out_residuals]


def advantage(linear: Linearised, new: Scored, old: Scored, evidence: float) -> float:
    """How much better `new` predicts than `old`, less this many standard errors of that gain."""
    if new.leave_one_out_residuals is None or old.leave_one_out_residuals is None:
        is_better = old.leave_one_out_residuals is None and (
            new.leave_one_out_residuals is not None or new.fit.weights.alpha > old.fit.weights.alpha
        )
        return math.inf if is_better else -math.inf
    after, before = _losses(linear, new.leave_one_out_residuals, old.leave_one_out_residuals)
    gains = before - after
    independent = len(gains) / linear.problem.redundancy
    return float(gains.mean() - evidence * gains.std() / math.sqrt(independent))


def prediction_error_ratio(new: tuple[Linearised, Fit], old: tuple[Linearised, Fit]) -> float:
    """Of the RMS errors with which two fits of the same picks would predict an unseen one."""
    after, before = (score(*each).leave_one_out_residuals for each in (new, old))
    if after is None or before is None:
        return math.inf if after is None else 0.0
    ours, theirs = (float(each.mean()) for each in _losses(old[0], after, before))
    return math.sqrt(ours / theirs) if theirs > 0 else math.inf


def beats(linear: Linearised, new: Scored, old: Scored, evidence: float) -> bool:
    return advantage(linear, new, old, evidence) > 0


def refit(linear: Linearised, fit: Fit, alpha: float) -> Scored:
    return score(linear, linear.fit(replace(fit.weights, alpha=alpha), fit))


@dataclass(frozen=True)
class Search:
    best: Scored  # the rung nearest to `alpha`
    alpha: float
    ended: bool  # False if it was still gaining when its rungs ran out

    @property
    def start(self) -> Fit:
        """The weights that were found, with a fit that is close to theirs."""
        return replace(self.best, best_alpha=self.alpha).start


def search_alpha(
    linear: Linearised,
    first: Scored,
    ratio: float,
    rungs: int,
    adapt: Callable[[Fit], Fit] = lambda fit: fit,
    *,
    may_rise: bool = True,
) -> Search:
    """Walk a ladder of weights, `ratio` apart, to where more detail stops predicting better."""
    lowest, highest = alpha_range(linear, first.fit.weights.penalty)

    def try_rung(near: Scored, factor: float) -> tuple[Scored, float]:
        """The next rung, and the advantage of the lower of the two weights."""
        alpha = near.fit.weights.alpha * factor
        if alpha < lowest if factor < 1 else alpha > highest:
            return near, -math.inf if factor < 1 else math.inf
        far = refit(linear, adapt(near.fit), alpha)
        finer, coarser = (far, near) if factor < 1 else (near, far)
        return far, advantage(linear, finer, coarser, _EVIDENCE_FOR_DETAIL)

    lower, behind = try_rung(first, 1 / ratio)
    descends = behind > 0
    if not descends and not may_rise:
        return Search(first, first.fit.weights.alpha, ended=True)
    best, factor = (lower, 1 / ratio) if descends else (first, ratio)
    for _ in range(rungs - descends):
        ahead, gain = try_rung(best, factor)
        if (gain > 0) != descends:
            # The advantage changes sign within half a rung of the best.
            shift = behind / (behind - gain) - 0.5 if math.isfinite(behind - gain) else 0.0
            return Search(best, best.fit.weights.alpha * factor**shift, ended=True)
        best, behind = ahead, gain
    return Search(best, best.fit.weights.alpha, ended=False)
