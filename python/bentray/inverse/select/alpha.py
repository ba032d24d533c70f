"""The weight of a penalty: its natural range, and the search for the one that predicts best."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from bentray.inverse.priors.nodes import NodePrior
from bentray.inverse.priors.penalties import Penalty
from bentray.inverse.select.cross_validation import Scored, advantage, scored
from bentray.inverse.solve.conjugate_gradients import ConjugateGradients, NodeFit

# The finest detail that a weight may allow, in cells; and the coarsest, in sizes of the domain.
_FINEST, _COARSEST = 0.12, 2.0
COARSE_DETAIL = 0.04  # in sizes of the domain
# In standard errors. On real picks the score is often flat, and then less detail is safer.
_EVIDENCE_FOR_DETAIL = 0.5


def alpha_resolving(linear: ConjugateGradients, penalty: Penalty, length: float) -> float:
    """The weight at which penalty and picks balance for a ripple of this length per radian."""
    cells = linear.image.cells
    per_cell = float(linear.diagonal[cells.nodes].mean())
    return float(
        per_cell * length / cells.area ** (1 + 1 / cells.nodes.ndim) / penalty.stiffness(length)
    )


def first_alpha(linear: ConjugateGradients, penalty: Penalty) -> float:
    """For coarse detail, and none finer than the gaps between the rays."""
    gaps = linear.rays ** (-1 / linear.image.free.ndim)
    return alpha_resolving(linear, penalty, max(COARSE_DETAIL, gaps))


def alpha_range(linear: ConjugateGradients, penalty: Penalty) -> tuple[float, float]:
    finest = _FINEST * linear.image.cells.area ** (1 / linear.image.free.ndim)
    low, high = (alpha_resolving(linear, penalty, length) for length in (finest, _COARSEST))
    return low, high


def refit(linear: ConjugateGradients, fit: NodeFit, alpha: float) -> Scored[NodePrior]:
    return scored(linear, fit.weights.with_prior(replace(fit.prior, alpha=alpha)), fit)


@dataclass(frozen=True)
class Search:
    best: Scored[NodePrior]
    ended: bool  # False if it was still gaining when its rungs ran out


def search_alpha(
    linear: ConjugateGradients,
    first: Scored[NodePrior],
    ratio: float = 2.0,
    rungs: int = 4,
    adapt: Callable[[NodeFit], NodeFit] = lambda fit: fit,
    *,
    may_rise: bool = True,
) -> Search:
    """Walk a ladder of weights, `ratio` apart, to where more detail stops predicting better."""
    lowest, highest = alpha_range(linear, first.fit.prior.penalty)

    def try_rung(near: Scored[NodePrior], factor: float) -> tuple[Scored[NodePrior], float]:
        """The next rung, and the advantage of the lower of the two weights."""
        alpha = near.fit.prior.alpha * factor
        if alpha < lowest if factor < 1 else alpha > highest:
            return near, -math.inf if factor < 1 else math.inf
        far = refit(linear, adapt(near.fit), alpha)
        finer, coarser = (far, near) if factor < 1 else (near, far)
        return far, advantage(linear, finer, coarser, _EVIDENCE_FOR_DETAIL)

    def found(best: Scored[NodePrior], factor: float, *, ended: bool) -> Search:
        prior = replace(best.fit.prior, alpha=best.fit.prior.alpha * factor)
        return Search(replace(best, best_prior=prior), ended)

    lower, behind = try_rung(first, 1 / ratio)
    descends = behind > 0
    if not descends and not may_rise:
        return found(first, 1, ended=True)
    best, factor = (lower, 1 / ratio) if descends else (first, ratio)
    for _ in range(rungs - descends):
        ahead, gain = try_rung(best, factor)
        if (gain > 0) != descends:
            # The advantage changes sign within half a rung of the best.
            shift = behind / (behind - gain) - 0.5 if math.isfinite(behind - gain) else 0.0
            return found(best, factor**shift, ended=True)
        best, behind = ahead, gain
    return found(best, 1, ended=False)
