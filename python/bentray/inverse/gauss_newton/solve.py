"""The default method from end to end: pose the problem, solve it, and say what was found."""

from dataclasses import replace

import numpy as np

from bentray.inverse.functional.picks import arrange
from bentray.inverse.functional.problem import Point, Problem
from bentray.inverse.gauss_newton import coarse_to_fine
from bentray.inverse.gauss_newton.algorithm import Outcome, Stopping, gauss_newton
from bentray.inverse.gauss_newton.choices import Choices
from bentray.inverse.gauss_newton.diagnostics import as_result
from bentray.inverse.gauss_newton.schedule import Schedule
from bentray.inverse.options import Options, Progress
from bentray.inverse.posing.build import build_problem, first_point
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.prior import speed_on
from bentray.inverse.result import Result
from bentray.model.arrays import as_count, as_positive
from bentray.model.errors import InputError
from bentray.model.medium import Medium
from bentray.model.screening import only_usable
from bentray.model.survey import FanSurvey

# For a draft, and for a repeat survey, whose rays begin close to where they will end.
_ROUGHLY = Stopping(least_fall=0.03)


def by_gauss_newton(
    setup: InversionSetup, options: Options, alpha: object, earlier: Result | None
) -> Result:
    stopping = Stopping() if earlier is None else _ROUGHLY
    if options.iterations is not None:
        stopping = Stopping(as_count(options.iterations, "iterations"))
    choices = _choices(setup, options, alpha)
    # A fan's exits move with the gradient, which only the spline keeps differentiable.
    problem = build_problem(
        setup, options, "cubic" if isinstance(setup.survey, FanSurvey) else "bilinear"
    )
    if earlier is not None and earlier.settings["method"] == "gauss-newton":
        choices = choices.completed_by(_lent_by(earlier, setup))
    if choices.layering is None and not setup.is_ground:
        choices = replace(choices, layering=1.0)
    start = Medium(setup.forward.grid, setup.start)
    drafting = earlier is None and options.iterations is None
    outcome = _solve(problem, start, choices, stopping, options.progress, drafting)
    return as_result(setup, outcome, choices)


def _solve(
    problem: Problem,
    start: Medium,
    choices: Choices,
    stopping: Stopping,
    progress: Progress,
    drafting: bool,
) -> Outcome:
    smaller = coarse_to_fine.draft_of(problem) if drafting else None
    if smaller is None:
        point = first_point(problem, speed_on(problem.forward.grid, start, "start"))
        choices = replace(choices, contrast=choices.contrast or _contrast(problem, point))
        return gauss_newton(problem, point, Schedule(choices), stopping, progress)

    draft = _solve(smaller, start, choices, _ROUGHLY, progress, drafting)
    unknowns, history = coarse_to_fine.unknowns_from(draft, problem), draft.history
    schedule = Schedule(draft.choices, refine=choices.alpha is None)
    freedom = draft.fit.freedom
    del draft  # its rays take room
    outcome = gauss_newton(problem, problem.trace(unknowns), schedule, stopping, progress, freedom)
    return replace(outcome, history=history + outcome.history)


def _lent_by(earlier: Result, setup: InversionSetup) -> Choices:
    """Weights go as the errors' inverse square, and assumed errors are on a scale of their own."""
    lent = Choices.stored_in(earlier)
    if (earlier.survey.errors is None) == (setup.survey.errors is None):
        return lent
    before = arrange(only_usable(earlier.survey))
    factor = float(np.median(before.errors) / np.median(setup.picks.errors)) ** 2
    return replace(
        lent,
        alpha=lent.alpha and lent.alpha * factor,
        delay_weight=lent.delay_weight and lent.delay_weight * factor,
    )


def _choices(setup: InversionSetup, options: Options, alpha: object) -> Choices:
    delays = options.delays
    if options.layering is not None and options.penalty == "lp":
        raise InputError('layering is for the "smooth" and "tv" penalties. Leave it out.')
    if isinstance(setup.survey, FanSurvey):
        if delays == "sensors":
            raise InputError('A fan has no receivers to delay. Use delays="offset" or "none".')
        delays = "none" if delays == "auto" else delays
    return Choices(
        penalty=options.penalty,
        alpha=None if alpha is None else as_positive(alpha, "alpha"),
        layering=options.layering,
        p=options.p,
        delays=delays,
    )


def _contrast(problem: Problem, point: Point) -> float:
    """The share by which the picks differ from the point's times."""
    residuals = problem.picks.times - point.times[problem.picks.ray_of]
    return max(float(np.sqrt(np.nanmean(np.minimum(residuals**2, 1)))), 1e-5)
