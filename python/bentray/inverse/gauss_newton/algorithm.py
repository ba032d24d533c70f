"""Gauss-Newton on the Tikhonov functional, retracing the rays at every step."""

from dataclasses import dataclass, replace

import numpy as np

from bentray.inverse.functional.problem import Point, Problem
from bentray.inverse.gauss_newton.choices import Choices
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.inverse.gauss_newton.schedule import Schedule
from bentray.inverse.history import Iteration
from bentray.inverse.options import Progress
from bentray.model.errors import InputError

_LONGEST_STEP = 0.7  # in log slowness: a factor of two
_TRIALS = 4
# Damping grows while the best share of a step lies below this, and eases otherwise.
_GOOD_SHARE = 0.9
_MOST_DAMPING = 100.0
_WARM_DAMPING = 4.0  # a start that fits already has its rays where they switch branch
_STEADY_SHARE = 0.55
_MOST_PAUSES = 3


@dataclass(frozen=True)
class Stopping:
    iterations: int = 30
    least_fall: float = 0.005  # of the functional in one step


@dataclass(frozen=True)
class Outcome:
    point: Point
    fit: Fit  # the weights, with the point's own unknowns and times
    linear: Linearised  # the last one
    choices: Choices  # as they were settled
    history: list[Iteration]
    stop_reason: str
    converged: bool


@dataclass(frozen=True)
class _Step:
    point: Point
    share: float  # of the full step; zero if none lowered the functional
    fall: float  # of the functional, as a share of it
    advice: float  # the share that would have been best


def gauss_newton(
    problem: Problem,
    point: Point,
    schedule: Schedule,
    stopping: Stopping,
    progress: Progress,
    freedom: float = 0.0,
) -> Outcome:
    """`freedom` is that of an earlier fit from which the point comes, if there is one."""
    linear = Linearised(problem, point)
    weights, image = schedule.first_weights(linear), problem.image(point.unknowns)
    dual = weights.penalty.next_dual(image, 0 * image, None) if image.any() else None
    fit = Fit(point.unknowns, point.times, weights, freedom=freedom, dual=dual)
    history = [_record(linear.problem, point, fit, 0.0)]
    progress(history[-1])
    damping, advice, pauses = _WARM_DAMPING, 1.0, 0
    for count in range(1, stopping.iterations + 1):
        # Minimise along the present rays, then see how much of that holds once they move.
        settled = schedule.settled
        if settled and fit.freedom > 0:
            fit = linear.damped_step(fit, damping)
        elif advice < _STEADY_SHARE and pauses < _MOST_PAUSES:
            # Weights that are chosen on rays still on the move would be chosen badly.
            fit, pauses = linear.damped_step(fit, damping), pauses + 1
        else:
            fit, damping, pauses = schedule.fit(linear, fit), 1.0, 0
        point = problem.without_idle_delays(point, fit.weights)
        step = _line_search(linear.problem, point, fit)
        point, advice = step.point, step.advice
        # A step that had to be cut short says little; a damped one may yet gain.
        decisive = advice > _STEADY_SHARE or damping > 0.1 * _MOST_DAMPING
        damping = min(max(damping * (_GOOD_SHARE / advice) ** 2, 1), _MOST_DAMPING)
        fit = replace(fit, unknowns=point.unknowns, times=point.times)
        history.append(_record(linear.problem, point, fit, step.share))
        progress(history[-1])

        converged = settled and decisive and step.fall < stopping.least_fall
        if converged or count == stopping.iterations:
            break
        if step.share > 0:
            del linear  # its matrix may fill most of the memory
            linear = Linearised(problem, point)

    reason = f"reached the limit of {stopping.iterations} iterations"
    if converged:
        reason = (
            f"converged: the functional fell by {step.fall:.2%} in the last step, "
            f"less than {stopping.least_fall:.1%}"
        )
    choices = schedule.choices.settled_as(fit.weights)
    return Outcome(point, fit, linear, choices, history, reason, converged)


def _line_search(problem: Problem, point: Point, fit: Fit) -> _Step:
    """First arrivals switch branch as the medium changes, so a full step often overshoots."""

    def functional(at: Point) -> float:
        # A ray that is gained or lost must not count as a gain.
        times = np.where(np.isnan(at.times) | np.isnan(point.times), point.times, at.times)
        return problem.functional(at.unknowns, times, fit.weights, fit.threshold)

    before = functional(point)
    promised = before - problem.functional(fit.unknowns, fit.times, fit.weights, fit.threshold)
    change = fit.unknowns - point.unknowns
    longest = float(np.abs(problem.image(change)).max())
    if not (promised > 1e-9 * before and longest > 0):
        return _Step(point, 0.0, 0.0, 1.0)
    share = min(1.0, _LONGEST_STEP / longest)
    for _ in range(_TRIALS):
        try:
            trial = problem.trace(point.unknowns + share * change)
        except InputError:  # the spline of so rough an image would not stay positive
            share /= 2
            continue
        if 2 * np.isfinite(trial.times).sum() < np.isfinite(point.times).sum():
            share /= 2  # with most rays lost, the fall would be the penalty's alone
            continue
        fall = before - functional(trial)
        # The parabola with the promised slope that passes through the trial is least at `best`.
        shortfall = 2 * promised * share - fall
        best = promised * share**2 / shortfall if shortfall > 0 else 1.0
        if fall > 0:
            return _Step(trial, share, fall / before, min(max(best, 0.5 * share), 1.0))
        share = max(best, 0.2 * share)
    return _Step(point, 0.0, 0.0, share)


def _record(problem: Problem, point: Point, fit: Fit, share: float) -> Iteration:
    picks = problem.picks
    residuals = picks.times - point.times[picks.ray_of]
    return Iteration(
        misfit=picks.unit * float(np.sqrt(np.nanmean(residuals**2))),
        functional=problem.functional(point.unknowns, point.times, fit.weights, fit.threshold),
        alpha=fit.weights.alpha,
        step=share,
    )
