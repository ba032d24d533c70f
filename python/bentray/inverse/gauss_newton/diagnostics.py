"""The end of a Gauss-Newton run, put into a `Result`."""

import math
from dataclasses import replace

import numpy as np

from bentray.forward.rays import engine_used
from bentray.inverse.functional import misfit
from bentray.inverse.functional.problem import Problem
from bentray.inverse.gauss_newton import cross_validation
from bentray.inverse.gauss_newton.algorithm import GaussNewton
from bentray.inverse.gauss_newton.anisotropy import assessed
from bentray.inverse.gauss_newton.weights import Unsettled, as_settings, as_tuning
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.priors.penalties import Smoothness
from bentray.inverse.results.delays import Delays, no_delays
from bentray.inverse.results.result import Result
from bentray.model.survey import Survey

# Stated errors that are off by more than this factor are reported.
_MISMATCH = 1.5
# With fewer, each ray passes ground that hardly another sees, so none predicts another.
_ENOUGH_RAYS = 100
NO_STRUCTURE = "The picks show no structure above their noise."


def as_result(
    setup: InversionSetup,
    run: GaussNewton,
    unsettled: Unsettled,
    least_fall: float,
    anisotropy: tuple[dict[str, float], list[str]] | None = None,
) -> Result:
    """`anisotropy` is its deviations and any warning, if they are not to come from the run."""
    problem = run.last_linear.problem
    picks, point, fit = problem.picks, run.point, run.fit
    # The drift along a gather is an error of the picks, so it is not predicted.
    drift = picks.terms.times(problem.delays(point.unknowns), ["drift"])
    times = point.times - drift
    if isinstance(setup.survey, Survey):
        times = np.maximum(times, 0)  # delays may outweigh a short ray
    predicted, left_out = setup.for_all_picks(picks.unit * times[picks.ray_of])
    residuals = np.abs(np.nan_to_num(problem.residuals(point.times)))
    suspect = residuals > misfit.DISTRUST * run.last_linear.spread(fit)
    suspect = suspect[: setup.usable.sum()]
    own_noise = run.last_linear.relative_noise(fit) * picks.unit
    noise = math.hypot(own_noise, picks.unit * misfit.spread(drift) if drift.any() else 0)
    stated = setup.survey.errors
    ratio = None if stated is None else noise / float(np.median(stated[setup.usable]))
    remarks = _on_the_errors(ratio)
    warnings = [*remarks, *_warnings(setup, run, unsettled, ratio, float(suspect.mean()))]
    deviations, doubts = anisotropy or assessed(run.last_linear, fit)
    warnings += doubts
    stop_reason = (
        f"converged: the last step promised to lower the functional by {run.promised:.2%}, "
        f"less than {least_fall:.1%}"
    )
    if run.promised >= least_fall:
        stop_reason = f"reached the limit of {run.most_steps} iterations"
        warnings.append(f"The image had not settled: the iteration {stop_reason}.")
    return Result(
        medium=point.medium,
        domain=problem.forward.domain,
        survey=setup.survey,
        predicted=predicted,
        left_out=left_out,
        distrusted=np.flatnonzero(setup.usable)[suspect & problem.robust],
        noise=noise,
        delays=_delays(problem, run),
        coverage=problem.coverage_at(point),
        background=problem.background,
        known=problem.known > 0,
        history=tuple(run.log.iterations),
        stopping_index=run.log.steps,
        stop_reason=stop_reason,
        layout=setup.description,
        engine=engine_used(point.paths),
        settings={
            "method": "gauss-newton",
            **as_settings(fit.weights),
            "robust": problem.robust,
            **problem.settings(point.tolerance),
        },
        warnings=tuple(warnings),
        anisotropy_deviations=deviations,
        _remarks=remarks,
        _tuning={**as_tuning(fit.weights), "freedom": fit.effective_dof, "own_noise": own_noise},
    )


def _delays(problem: Problem, run: GaussNewton) -> Delays:
    terms, sought = problem.picks.terms, run.fit.weights.delays
    seconds = problem.picks.unit * problem.delays(run.point.unknowns)
    of_kind = {kind: seconds[part] for kind, part in terms.parts.items()}
    delays = no_delays(terms.sensors.shape[1], float(of_kind["offset"][0]))
    if "sensors" in sought:
        delays = replace(delays, sensors=terms.sensors, times=of_kind["sensors"])
    if "shifts" in sought:
        delays = replace(delays, _shifts=of_kind["shifts"].reshape(terms.sensors.shape))
    if "shots" in sought:
        shots = np.unique(terms.ends[:, 0])
        delays = replace(delays, shots=terms.sensors[shots], shot_times=of_kind["shots"][shots])
    return delays


def _on_the_errors(ratio: float | None) -> tuple[str, ...]:
    """`ratio` is the noise over the stated errors."""
    if ratio is None or 1 / _MISMATCH < ratio < _MISMATCH:
        return ()
    verdict = (
        f"{ratio:.2g} times too small, unless the image lacks something that the picks show"
        if ratio > 1
        else f"{1 / ratio:.2g} times too large"
    )
    return (f"The stated errors are {verdict}.",)


def _warnings(
    setup: InversionSetup,
    run: GaussNewton,
    unsettled: Unsettled,
    ratio: float | None,
    distrusted: float,
) -> list[str]:
    found = []
    if distrusted > 0.1:
        found.append(
            f"{distrusted:.0%} of the picks fit badly. Check the picking and the positions."
        )
    speed = run.point.medium.speed * run.last_linear.problem.free
    if speed.max() > 0.99 * setup.natural_bounds[1]:
        where = setup.forward.grid.nodes.reshape(speed.size, -1)[speed.argmax()]
        found.append(
            f"Near ({', '.join(f'{each:.4g}' for each in where)}) m the speed is held at "
            f"{speed.max():.4g} m/s, "
            "the default bound, far above the rest of the ground. Check the picks of the sensors "
            "there, or set bounds."
        )
    if unsettled.alpha:
        found += _on_the_weight(run, as_stated=(ratio or math.inf) < _MISMATCH)
    return found


def _on_the_weight(run: GaussNewton, *, as_stated: bool) -> list[str]:
    linear, weights = run.last_linear, run.fit.weights
    lowest, highest = cross_validation.alpha_range(linear, weights.penalty)
    if weights.alpha < 2 * lowest:
        return ["The picks would support more detail than this grid holds. Try a finer one."]
    vague = weights.alpha > 8 * cross_validation.first_alpha(linear, weights.penalty)
    if vague and linear.rays < _ENOUGH_RAYS and not as_stated:
        alpha = cross_validation.first_alpha(linear, Smoothness(linear.problem.cells))
        return [
            f"{linear.rays} rays are too few to tell structure from noise, so a defect may be "
            "missing from this image. Add sensors; or, if you trust the picks, see what they "
            f"imply with --alpha {float(f'{alpha:.2g}'):g} (alpha= in Python)."
        ]
    return [NO_STRUCTURE] if weights.alpha > highest / 8 else []
