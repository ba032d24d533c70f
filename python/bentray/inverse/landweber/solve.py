"""Landweber's method from end to end: from the picks to a `Result`."""

import numpy as np

from bentray.forward.local_tracing import LocalPaths, LocalTracer
from bentray.forward.rays import engine_used
from bentray.forward.tracing import Shards
from bentray.inverse.landweber.algorithms import minimise
from bentray.inverse.landweber.frozen import Functional, is_sound
from bentray.inverse.landweber.schedule import LandweberSchedule, make_schedule
from bentray.inverse.landweber.stopping import StoppingRule
from bentray.inverse.options import Options
from bentray.inverse.posing.build import build_problem, first_point
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.results.delays import no_delays
from bentray.inverse.results.result import Result
from bentray.model.errors import InputError


def by_landweber(setup: InversionSetup, options: Options) -> Result:
    problem = build_problem(setup, options, "bilinear")
    schedule = make_schedule(problem, options)
    first_point(problem, setup.start)  # refuses a survey that has no rays
    functional = Functional(problem, schedule.p, schedule.adjoint)
    stopping = StoppingRule(functional, schedule, errors_known=setup.survey.errors is not None)
    start = np.clip(problem.background / setup.start, *functional.bounds)
    if not is_sound(start):
        raise InputError(
            "The start, or a bound or a known speed, is a hundred times off the background. Check "
            "the units of each."
        )
    with np.errstate(over="ignore", invalid="ignore"):  # a high power of an index that runs away
        minimise(functional, schedule, start, stopping, options.progress)
    return _as_result(setup, functional, schedule, stopping)


def _as_result(
    setup: InversionSetup,
    functional: Functional,
    schedule: LandweberSchedule,
    stopping: StoppingRule,
) -> Result:
    problem = functional.problem
    k, geodesics = stopping.chosen
    predicted, left_out = setup.for_all_picks(geodesics.times * functional.time_unit)
    timed = geodesics.times > 0
    tracer = LocalTracer(problem.forward, Shards(problem.picks.rays))
    return Result(
        medium=geodesics.medium,
        domain=problem.forward.domain,
        survey=setup.survey,
        predicted=predicted,
        left_out=left_out,
        distrusted=np.empty(0, dtype=np.int64),
        noise=functional.time_unit * float(np.sqrt(np.mean(geodesics.residuals[timed] ** 2))),
        delays=no_delays(len(setup.forward.grid.shape)),
        coverage=problem.coverage(LocalPaths(tracer, geodesics.field, geodesics.traced)),
        background=problem.background,
        known=problem.known > 0,
        history=tuple(stopping.history),
        stopping_index=k,
        stop_reason=stopping.reason,
        layout=setup.description,
        engine=engine_used(geodesics.traced),
        settings={
            "method": "landweber",
            "penalty": "lp",
            "alpha": list(schedule.alphas) if len(schedule.alphas) > 1 else schedule.alphas[0],
            "p": schedule.p,
            "iterations": schedule.iterations,
            "step": schedule.step,
            "inner_steps": schedule.inner_steps,
            "adjoint": schedule.adjoint,
            **problem.settings(problem.tolerance),
        },
        warnings=tuple(stopping.warnings),
    )
