"""The shape of an image's penalty, chosen by cross-validation along one set of rays."""

from dataclasses import replace

from bentray.inverse.noise import SHARED_ERRORS
from bentray.inverse.priors.nodes import NodePrior
from bentray.inverse.priors.penalties import Penalty, TotalVariation
from bentray.inverse.select import delays
from bentray.inverse.select.alpha import search_alpha
from bentray.inverse.select.cross_validation import Scored, beats, scored
from bentray.inverse.select.node_weights import ParametersToTune
from bentray.inverse.solve.conjugate_gradients import ConjugateGradients, NodeFit

_LAYERINGS = (4.0, 16.0, 64.0)


def choose_weights(
    linear: ConjugateGradients, start: NodeFit, to_tune: ParametersToTune
) -> NodeFit:
    """Decide on the delays, then the layering, then the edges. Ties go to the simpler."""

    def at_best_alpha(first: Scored[NodePrior]) -> Scored[NodePrior]:
        is_done = not to_tune.alpha or first.best_prior is not None
        return first if is_done else search_alpha(linear, first).best

    best = delays.choose_delays(
        linear,
        delays.with_block_weights_updated(linear, start) if to_tune.block_weights else start,
        are_optional=to_tune.delays,
        tries_shifts=to_tune.block_weights,
        tries_drift=to_tune.drift,
        at_best_prior=at_best_alpha,
    )
    for layering in _LAYERINGS if to_tune.layering else ():
        best = at_best_alpha(best)
        penalty = replace(best.fit.prior.penalty, layering=layering)
        rival = at_best_alpha(_under(linear, best.start, penalty))
        if not beats(linear, rival, best, evidence=1):
            break
        best = rival
    if to_tune.penalty:
        smooth = best.fit.prior.penalty
        edges = TotalVariation(smooth.cells, smooth.contrast, smooth.layering)
        rival = _under(linear, best.start, edges)
        # What would prove an offset leaves no doubt here either, and spares two searches.
        if beats(linear, rival, best, SHARED_ERRORS["offset"].evidence):
            return rival.start
        rival, best = at_best_alpha(rival), at_best_alpha(best)
        best = rival if beats(linear, rival, best, evidence=1) else best
    return best.start


def _under(linear: ConjugateGradients, fit: NodeFit, penalty: Penalty) -> Scored[NodePrior]:
    """The fit under another penalty, with the weight that pulls as hard."""
    image = linear.image.on_grid(fit.unknowns)
    old, new = ((image * each.gradient(image)).sum() for each in (fit.prior.penalty, penalty))
    alpha = fit.prior.alpha * (old / new if old > 0 and new > 0 else 1)
    prior = replace(fit.prior, penalty=penalty, alpha=alpha)
    # From another penalty's image, one that is not quadratic needs one step more.
    return scored(linear, fit.weights.with_prior(prior), fit, 2 * penalty.newton_steps - 1)
