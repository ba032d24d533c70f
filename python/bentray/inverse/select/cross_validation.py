"""Comparing fits along one set of rays, by generalised cross-validation (GCV).

GCV estimates the error with which a fit would predict a pair that it had not seen. Repeats and
reciprocals share one ray, so they are left out together.
"""

import math
from dataclasses import dataclass
from typing import Generic

import numpy as np

from bentray.inverse import noise
from bentray.inverse.solve.linearised import Fit, Linearised
from bentray.inverse.solve.problem import AnyPrior, Weights
from bentray.model.arrays import Floats

_MOST_LEVERAGE = 0.9


@dataclass(frozen=True)
class Scored(Generic[AnyPrior]):
    fit: Fit[AnyPrior]
    # Each ray's residual had it been left out, in its stated error. None if the fit follows
    # nearly every pick, so that nothing is left to judge it by.
    leave_one_out_residuals: Floats | None
    # The prior at its best weight, if that has been sought. The fit is at the nearest one tried.
    best_prior: AnyPrior | None = None

    @property
    def start(self) -> Fit[AnyPrior]:
        """With the best weight itself, which does not jump with rounding."""
        return self.fit.with_prior(self.best_prior or self.fit.prior)


def scored(
    linear: Linearised[AnyPrior],
    weights: Weights[AnyPrior],
    start: Fit[AnyPrior],
    steps: int | None = None,
) -> Scored[AnyPrior]:
    """The fit under these weights."""
    fit, linked = linear.fit(weights, start, steps), linear.linked
    on_rays, pull = (part[linked] for part in linear.noise.ray_weights(fit.times, fit.threshold))
    stated = linear.stated[linked]
    # On few rays GCV now and then fits the noise, so each degree of freedom costs more there.
    telling = max(int(linear.is_telling.sum()), 1)
    of_image = fit.effective_dof - sum(fit.block_dof.values())
    dof = fit.effective_dof + (linear.problem.data.redundancy - 1) * of_image
    leverage = dof / telling * (1 + 2 / math.sqrt(telling))
    if leverage > _MOST_LEVERAGE:
        return Scored(fit, None)
    # A ray drew the fit toward itself by its pull, which for an outlier is less than its residual.
    drawn = leverage / (1 - leverage) * pull / stated * linear.is_telling[linked]
    return Scored(fit, (pull / on_rays + drawn) * np.sqrt(stated))


def advantage(
    linear: Linearised[AnyPrior], new: Scored[AnyPrior], old: Scored[AnyPrior], evidence: float
) -> float:
    """How much better `new` predicts than `old`, less this many standard errors of that gain."""
    after, before = new.leave_one_out_residuals, old.leave_one_out_residuals
    if after is None or before is None:
        is_firmer = new.fit.prior.alpha > old.fit.prior.alpha
        return math.inf if before is None and (after is not None or is_firmer) else -math.inf
    threshold = math.inf
    if linear.noise.robust:
        spread = min(noise.spread(after), noise.spread(before))
        threshold = noise.DISTRUST * max(spread, linear.noise.least_spread)
    gains = noise.loss(before, threshold) - noise.loss(after, threshold)
    independent = len(gains) / linear.problem.data.redundancy
    return float(gains.mean() - evidence * gains.std() / math.sqrt(independent))


def beats(
    linear: Linearised[AnyPrior], new: Scored[AnyPrior], old: Scored[AnyPrior], evidence: float
) -> bool:
    return advantage(linear, new, old, evidence) > 0
