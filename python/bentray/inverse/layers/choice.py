"""The fewest layers that the picks call for, and whether they serve as well as nodes."""

from collections.abc import Callable

from bentray.inverse.gauss_newton.cross_validation import prediction_error_ratio
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.inverse.layers.fitting import LayeredRun

# Takes the count of layers and whether they are graded. None if the picks suggest no such start.
Attempt = Callable[[int, bool], LayeredRun | None]

_MODELS = ((2, False), (3, False), (2, True), (3, True), (4, False))  # the likeliest first
# A spare layer fits as well and puts the rock metres off, so each must earn this much log evidence.
_COST_OF_LAYER = 3.0
# As a ratio of speeds. An interface needs the first, and below the second it may be a gradient.
_LEAST_STEP, _PLAIN_STEP = 1.2, 1.5
# In multiples of the error with which the image of nodes predicts an unseen pick. Layers say more,
# so they are taken up to the first. Beyond the second, two and three uniform ones end the search.
_ALLOWANCE, _HOPELESS = 1.05, 1.5
_AS_GOOD = _ALLOWANCE**0.5  # the true layers predict a per cent or two worse than nodes, at times
_PLAINLY_BETTER = 1 / _ALLOWANCE  # below this, even steep or uneven layers are taken


def fewest_layers(attempt: Attempt, nodes: tuple[Linearised, Fit]) -> LayeredRun | None:
    """None if the ground has no steps, or is too irregular for a few layers."""

    tried: list[LayeredRun] = []
    for place, (count, is_graded) in enumerate(_MODELS):
        if place >= 2 and tried and not any(_is_near(run, nodes, _HOPELESS) for run in tried):
            return None
        if (run := attempt(count, is_graded)) is not None:
            tried.append(run)
            is_plain = min(run.steps) >= _PLAIN_STEP and is_believable(run, nodes)
            # If nodes predict clearly better, something is left that another layer may explain.
            is_enough = is_plain and _is_near(run, nodes, _AS_GOOD)
            if run.explains_moveout and (is_graded or is_enough):
                break
    believable = (run for run in tried if is_believable(run, nodes))
    return max(believable, key=lambda r: r.log_evidence - _COST_OF_LAYER * r.count, default=None)


def is_believable(run: LayeredRun, nodes: tuple[Linearised, Fit]) -> bool:
    # Graded layers can mimic any smooth rise, so one of their steps must be plain.
    is_plain = max(run.steps) >= _PLAIN_STEP or not run.linear.problem.shapes.is_graded
    # So can a staircase of many uniform ones, so that gets no allowance.
    allowance = 1.0 if run.count > 3 else _ALLOWANCE
    return is_plain and min(run.steps) >= _LEAST_STEP and _is_near(run, nodes, allowance)


def _is_near(run: LayeredRun, nodes: tuple[Linearised, Fit], most_ratio: float) -> bool:
    ratio = prediction_error_ratio((run.linear, run.best), nodes)
    return ratio <= (most_ratio if run.is_regular else _PLAINLY_BETTER)


def best_of_count(attempt: Attempt, count: int) -> LayeredRun:
    """Uniform layers, unless they leave a misfit and graded ones are more probable."""
    uniform = attempt(count, False)
    assert uniform is not None
    if uniform.explains_moveout and min(uniform.steps) >= _PLAIN_STEP:
        return uniform
    graded = attempt(count, True)
    return graded if graded and graded.log_evidence > uniform.log_evidence else uniform
