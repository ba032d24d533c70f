"""The first steps of a run, which choose its weights. Each stage takes a bounded count of steps."""

from bentray.inverse.gauss_newton import delays
from bentray.inverse.gauss_newton.algorithm import GaussNewton
from bentray.inverse.gauss_newton.cross_validation import refit, search_alpha
from bentray.inverse.gauss_newton.linearised import Fit
from bentray.inverse.gauss_newton.model_choice import REFINING_RATIO, REFINING_RUNGS, choose_model
from bentray.inverse.gauss_newton.weights import Unsettled

_COOLING_RATIO, _COOLING_RUNGS = 4.0, 2
_MOST_COOLING_STEPS = 6
_MOST_REFINING_STEPS = 3
_WARMING_STEPS = 2
# While a step promises more than this share, the rays are too far off to judge a model along.
_SETTLED_FALL, _MOST_SETTLING_STEPS = 0.2, 6
_LAGGING = 0.5  # rays lag if most of the functional that a step leaves is due to them


def tune_roughly(run: GaussNewton, unsettled: Unsettled) -> None:
    """Find a weight for the first penalty, and bring the rays near their place."""
    if unsettled.alpha:
        cool_alpha(run, unsettled)
    elif unsettled.is_any_delay:
        let_rays_bend(run, unsettled)
    else:
        return
    let_rays_settle(run)


def finish_tuning(run: GaussNewton, unsettled: Unsettled) -> None:
    if (unsettled.alpha or unsettled.is_any_delay) and run.has_steps_left:
        run.step(choose_model(run.linear, run.fit, unsettled))
    if unsettled.alpha:
        refine_alpha(run, unsettled)


def cool_alpha(run: GaussNewton, unsettled: Unsettled) -> None:
    """Lower the weight step by step, so that the rays bend before the image gains detail."""
    alpha, has_fallen = run.fit.weights.alpha, False
    for _ in range(min(_MOST_COOLING_STEPS, run.most_steps - run.log.steps)):
        first = refit(run.linear, _adapted(run, run.fit, unsettled), alpha)
        search = search_alpha(
            run.linear,
            first,
            _COOLING_RATIO,
            _COOLING_RUNGS,
            lambda fit: _adapted(run, fit, unsettled),
            may_rise=not has_fallen,
        )
        run.step(search.start)
        if search.ended:
            return
        # Along rays that lag behind the image, false detail would seem to predict better.
        if run.missed > _LAGGING or run.log.iterations[-1].step < 1:
            let_rays_settle(run)
        has_fallen = search.alpha <= alpha
        alpha = search.alpha * _COOLING_RATIO ** (-1 if has_fallen else 1)


def let_rays_bend(run: GaussNewton, unsettled: Unsettled) -> None:
    """With alpha given, delays would otherwise be judged along the rays of the start."""
    for _ in range(min(_WARMING_STEPS, run.most_steps - run.log.steps)):
        start = _adapted(run, run.fit, unsettled)
        run.step(run.linear.fit(start.weights, start))


def let_rays_settle(run: GaussNewton) -> None:
    run.approach(_SETTLED_FALL, _MOST_SETTLING_STEPS)


def refine_alpha(run: GaussNewton, unsettled: Unsettled) -> None:
    """Find the best weight along rays that have settled."""
    for _ in range(min(_MOST_REFINING_STEPS, run.most_steps - run.log.steps)):
        first = refit(run.linear, _adapted(run, run.fit, unsettled), run.fit.weights.alpha)
        search = search_alpha(run.linear, first, REFINING_RATIO, REFINING_RUNGS)
        run.step(search.start)
        if search.ended:
            return


def _adapted(run: GaussNewton, fit: Fit, unsettled: Unsettled) -> Fit:
    return delays.with_delay_weight_updated(run.linear, fit) if unsettled.is_any_delay else fit
