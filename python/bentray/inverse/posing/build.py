"""A setup and the options, made into the problem that either method solves."""

import numpy as np

from bentray.inverse.functional.problem import Point, Problem
from bentray.inverse.options import Options
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.priors.known import known_speeds
from bentray.model.arrays import Floats
from bentray.model.errors import InputError
from bentray.model.medium import Interpolation
from bentray.model.survey import Survey

_TOLERANCE = 1e-5
# The times' RMS error is no more than the tolerance, so this adds a few per cent to the noise.
_TOLERANCE_PER_NOISE = 0.4


def build_problem(setup: InversionSetup, options: Options, usual: Interpolation) -> Problem:
    # A fan's derivative, and Landweber's small steps, need times that are smooth to the end.
    follows_noise = (
        options.tolerance is None
        and options.method == "gauss-newton"
        and isinstance(setup.survey, Survey)
    )
    if options.method == "landweber" and setup.anisotropy and setup.anisotropy.is_sought:
        raise InputError(
            "Landweber's method cannot find the anisotropy. Use the default method, or fix its "
            "numbers with an Elliptic or a Wood."
        )
    problem = Problem(
        picks=setup.picks,
        forward=setup.forward,
        background=setup.background,
        known=known_speeds(options.known, setup.forward.grid),
        bounds=options.bounds or setup.natural_bounds,
        interpolation=options.interpolation or usual,
        engine=options.engine,
        tolerance=options.tolerance or _TOLERANCE,
        robust=options.robust,
        tolerance_per_noise=_TOLERANCE_PER_NOISE if follows_noise else 0.0,
        line=setup.line(is_bounded=options.bounds is not None),
        anisotropy=setup.anisotropy,
        tracers=setup.tracers,
    )
    if not problem.free.any():
        raise InputError("The known regions cover the whole domain. Leave a part to be sought.")
    if not (problem.lowest < problem.highest).any():
        typical = np.median(setup.background)
        raise InputError(
            f"bounds is {options.bounds!r}, but the picks imply a speed near {typical:.4g}. "
            "Check the units of both."
        )
    return problem


def first_point(problem: Problem, speed: Floats) -> Point:
    unknowns = problem.unknowns_for(speed)
    problem.delays(unknowns)[problem.picks.terms.parts["offset"]] = problem.picks.time_zero
    point = problem.trace(unknowns)
    if not (point.times > 0).any():
        raise InputError(
            "No pick has a ray through the domain. Check that the directions of a fan point "
            'inward, and leave engine as "auto".'
        )
    return point
