"""Landweber's method from end to end: from the picks to a `Result`."""

import numpy as np

from bentray.forward.rays import engine_used
from bentray.inverse.landweber.algorithms import minimise
from bentray.inverse.landweber.frozen import Functional, is_sound
from bentray.inverse.landweber.schedule import LandweberSchedule, make_schedule
from bentray.inverse.landweber.stopping import StoppingRule
from bentray.inverse.posing.build import first_point, node_image, node_problem
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.results.assembly import problem_settings
from bentray.inverse.results.delays import no_delays
from bentray.inverse.results.result import Result
from bentray.inverse.select.inquiry import Inquiry
from bentray.inverse.select.models import refuse_other_models
from bentray.model.errors import InputError


def by_landweber(inquiry: Inquiry) -> Result:
    setup, options = inquiry.setup, inquiry.options
    refuse_other_models(inquiry)
    if setup.anisotropy and setup.anisotropy.is_sought:
        raise InputError(
            "Landweber's method cannot find the anisotropy. Use the default method, or fix its "
            "numbers with an Elliptic or a Wood."
        )
    image = node_image(setup, options)
    problem = node_problem(setup, options, image)
    schedule = make_schedule(problem, options)
    first_point(problem, image.values_for(setup.start))  # refuses a survey that has no rays
    functional = Functional(problem, image, schedule.p, schedule.adjoint)
    stopping = StoppingRule(functional, schedule, errors_known=setup.survey.errors is not None)
    start = np.clip(image.background / setup.start, *functional.bounds)
    if not is_sound(start):
        raise InputError(
            "The start, or a bound or a known speed, is a hundred times off the background. Check "
            "the units of each."
        )
    with np.errstate(over="ignore", invalid="ignore"):  # a high power of an index that runs away
        minimise(functional, schedule, start, stopping, options.progress, inquiry.checkpoint)
    return _as_result(setup, functional, schedule, stopping)


def _as_result(
    setup: InversionSetup,
    functional: Functional,
    schedule: LandweberSchedule,
    stopping: StoppingRule,
) -> Result:
    problem, image = functional.problem, functional.image
    k, geodesics = stopping.chosen
    predicted, left_out = setup.for_all_picks(geodesics.times * functional.time_unit)
    timed = geodesics.times > 0
    lengths = image.forward.frozen_rays(geodesics.field, geodesics.traced, budget=0)
    return Result(
        medium=geodesics.medium,
        domain=image.forward.domain,
        survey=setup.survey,
        predicted=predicted,
        left_out=left_out,
        distrusted=np.empty(0, dtype=np.int64),
        noise=functional.time_unit * float(np.sqrt(np.mean(geodesics.residuals[timed] ** 2))),
        delays=no_delays(len(setup.forward.grid.shape)),
        coverage=problem.data.coverage(lengths, geodesics.traced.times()),
        background=image.background,
        known=image.known > 0,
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
            **problem_settings(problem, image, functional.tolerance),
        },
        warnings=tuple(stopping.warnings),
    )
