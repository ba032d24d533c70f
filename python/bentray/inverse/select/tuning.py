"""The first steps of an image of nodes, which choose its weights. Each stage has a limit."""

from bentray.inverse.priors.nodes import NodePrior
from bentray.inverse.select.alpha import refit, search_alpha
from bentray.inverse.select.delays import with_block_weights_updated
from bentray.inverse.select.node_weights import ParametersToTune
from bentray.inverse.select.penalty import choose_weights
from bentray.inverse.solve.conjugate_gradients import ConjugateGradients, NodeFit
from bentray.inverse.solve.gauss_newton import GaussNewton

NodeRun = GaussNewton[ConjugateGradients, NodePrior]

_COOLING_RATIO = 4.0
_MOST_STEPS_A_STAGE = 6
# While a step is to gain more than this share, the rays are too far off to judge weights along.
_SETTLED_FALL = 0.2


def tune_roughly(run: NodeRun, to_tune: ParametersToTune) -> None:
    """Find a weight for the first penalty, and bring the rays near their place."""
    if to_tune.alpha:
        cool_alpha(run, to_tune)
    elif to_tune.is_any_block:
        let_rays_bend(run, to_tune)
    else:
        return
    let_rays_settle(run)


def choose_penalty(run: NodeRun, to_tune: ParametersToTune) -> None:
    if (to_tune.alpha or to_tune.is_any_block) and run.steps_left > 0:
        run.step(choose_weights(run.linear, run.best_guess, to_tune))


def cool_alpha(run: NodeRun, to_tune: ParametersToTune) -> None:
    """Lower the weight step by step, so that the rays bend before the image gains detail."""
    alpha, has_fallen = run.fit.prior.alpha, False
    for _ in range(_MOST_STEPS_A_STAGE):
        if run.steps_left <= 0:
            return
        search = search_alpha(
            run.linear,
            refit(run.linear, _adapted(run, run.best_guess, to_tune), alpha),
            _COOLING_RATIO,
            rungs=2,
            adapt=lambda fit: _adapted(run, fit, to_tune),
            may_rise=not has_fallen,
        )
        run.step(search.best.start)
        if search.ended:
            return
        # Along rays that lag behind the image, false detail would seem to predict better. They lag
        # if most of the functional that a step leaves is due to them.
        if run.missed > 0.5 or run.log.iterations[-1].step < 1:
            let_rays_settle(run)
        has_fallen = run.fit.prior.alpha <= alpha
        alpha = run.fit.prior.alpha * _COOLING_RATIO ** (-1 if has_fallen else 1)


def let_rays_bend(run: NodeRun, to_tune: ParametersToTune) -> None:
    """With alpha given, delays would otherwise be judged along the rays of the start."""
    for _ in range(min(2, run.steps_left)):
        start = _adapted(run, run.best_guess, to_tune)
        run.step(run.linear.fit(start.weights, start))


def let_rays_settle(run: NodeRun) -> None:
    run.approach(_SETTLED_FALL, _MOST_STEPS_A_STAGE)


def refine_alpha(run: NodeRun, to_tune: ParametersToTune) -> None:
    """Find the best weight along rays that have settled."""
    for _ in range(min(_MOST_STEPS_A_STAGE // 2, run.steps_left) * to_tune.alpha):
        first = refit(run.linear, _adapted(run, run.best_guess, to_tune), run.fit.prior.alpha)
        search = search_alpha(run.linear, first)
        run.step(search.best.start)
        if search.ended:
            return


def _adapted(run: NodeRun, fit: NodeFit, to_tune: ParametersToTune) -> NodeFit:
    return with_block_weights_updated(run.linear, fit) if to_tune.is_any_block else fit
