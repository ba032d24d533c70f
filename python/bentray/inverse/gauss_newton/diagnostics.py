"""The end of a Gauss-Newton run, put into a `Result`."""

import math

import numpy as np

from bentray.forward.rays import engine_used
from bentray.inverse.delays import Delays
from bentray.inverse.functional import misfit
from bentray.inverse.functional.penalties import Smoothness
from bentray.inverse.functional.problem import Problem
from bentray.inverse.gauss_newton import tuning
from bentray.inverse.gauss_newton.algorithm import Outcome
from bentray.inverse.gauss_newton.choices import Choices
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.result import Result, Setting

# Stated errors that are off by more than this factor are reported.
_MISMATCH = 1.5
# With fewer, each ray passes ground that hardly another sees, so none predicts another.
_ENOUGH_RAYS = 100


def as_result(setup: InversionSetup, outcome: Outcome, choices: Choices) -> Result:
    problem = outcome.linear.problem
    picks, point, fit = problem.picks, outcome.point, outcome.fit
    predicted, left_out = setup.for_all_picks(picks.unit * point.times[picks.ray_of])
    residuals = np.abs(np.nan_to_num(problem.residuals(point.times)))
    suspect = residuals > misfit.DISTRUST * outcome.linear.spread(fit)
    noise = outcome.linear.noise(fit) * float(np.median(picks.errors)) * picks.unit
    return Result(
        medium=point.medium,
        domain=problem.forward.domain,
        survey=setup.survey,
        predicted=predicted,
        left_out=left_out,
        distrusted=np.flatnonzero(setup.usable)[suspect & problem.robust],
        noise=noise,
        delays=_delays(problem, outcome),
        coverage=problem.coverage(point.field, point.traced),
        background=problem.background,
        known=problem.known > 0,
        history=tuple(outcome.history),
        stopping_index=len(outcome.history) - 1,
        stop_reason=outcome.stop_reason,
        layout=setup.description,
        engine=engine_used(point.traced),
        settings=_settings(problem, outcome.choices),
        warnings=tuple(_warnings(setup, outcome, choices, noise, float(suspect.mean()))),
        _tuning=_tuning(outcome),
    )


def _delays(problem: Problem, outcome: Outcome) -> Delays:
    seconds = problem.picks.unit * problem.delays(outcome.point.unknowns)
    if math.isinf(outcome.fit.weights.delay):
        return Delays(offset=float(seconds[-1]))
    return Delays(offset=float(seconds[-1]), sensors=problem.picks.sensors, times=seconds[:-1])


def _settings(problem: Problem, choices: Choices) -> dict[str, Setting]:
    return {
        "method": "gauss-newton",
        "penalty": choices.penalty,
        "alpha": choices.alpha,
        "p": choices.p,
        "layering": choices.layering,
        "robust": problem.robust,
        "delays": choices.delays,
        **problem.settings(),
    }


def _tuning(outcome: Outcome) -> dict[str, Setting]:
    choices = outcome.choices
    return {
        "contrast": choices.contrast,
        "delay_weight": choices.delay_weight,
        "offset": choices.offset,
        "freedom": outcome.fit.freedom,
    }


def _warnings(
    setup: InversionSetup, outcome: Outcome, choices: Choices, noise: float, distrusted: float
) -> list[str]:
    found = []
    stated = setup.survey.errors
    ratio = None if stated is None else noise / float(np.median(stated[setup.usable]))
    if ratio is not None and not 1 / _MISMATCH < ratio < _MISMATCH:
        verdict = (
            f"{ratio:.2g} times too small, unless the image lacks something that the picks show"
            if ratio > 1
            else f"{1 / ratio:.2g} times too large"
        )
        found.append(f"The stated errors are {verdict}. They served only as relative weights.")
    if distrusted > 0.1:
        found.append(
            f"{distrusted:.0%} of the picks fit badly. Check the picking and the positions."
        )
    speed = outcome.point.medium.speed * outcome.linear.problem.free
    if speed.max() > 0.99 * setup.natural_bounds[1]:
        where = setup.forward.grid.nodes.reshape(-1, 2)[speed.argmax()]
        found.append(
            f"Near ({where[0]:.4g}, {where[1]:.4g}) m the speed is held at {speed.max():.4g} m/s, "
            "the default bound, far above the rest of the ground. Check the picks of the sensors "
            "there, or set bounds."
        )
    if not outcome.converged:
        found.append(f"The image had not settled: the iteration {outcome.stop_reason}.")
    if choices.alpha is None:
        found += _on_the_weight(outcome, as_stated=(ratio or math.inf) < _MISMATCH)
    return found


def _on_the_weight(outcome: Outcome, *, as_stated: bool) -> list[str]:
    linear, weights = outcome.linear, outcome.fit.weights
    lowest, highest = tuning.alpha_range(linear, weights.penalty)
    if weights.alpha < 2 * lowest:
        return ["The picks would support more detail than this grid holds. Try a finer one."]
    vague = weights.alpha > 8 * tuning.first_alpha(linear, weights.penalty)
    if vague and linear.rays < _ENOUGH_RAYS and not as_stated:
        alpha = tuning.first_alpha(linear, Smoothness(linear.problem.cells))
        return [
            f"{linear.rays} rays are too few to tell structure from noise, so a defect may be "
            "missing from this image. Add sensors; or, if you trust the picks, see what they "
            f"imply with --alpha {float(f'{alpha:.2g}'):g} (alpha= in Python)."
        ]
    return ["The picks show no structure above their noise."] if weights.alpha > highest / 8 else []
