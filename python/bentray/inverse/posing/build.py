"""A setup and the options, made into the parts of a problem."""

import hashlib
from dataclasses import replace

import numpy as np

from bentray.forward.fresnel import wave_model
from bentray.inverse.data.fans import FanData
from bentray.inverse.data.kernels import KernelData
from bentray.inverse.data.rays import FINE_TOLERANCE, RayData
from bentray.inverse.options import Options
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.priors.known import known_speeds
from bentray.inverse.solve.problem import Point, Problem
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.model.arrays import Floats
from bentray.model.errors import InputError
from bentray.model.medium import Interpolation
from bentray.model.survey import FanSurvey
from bentray.version import version


def node_image(
    setup: InversionSetup, options: Options, usual: Interpolation = "bilinear"
) -> NodeImage:
    line = setup.line(is_bounded=False)
    image = NodeImage(
        setup.forward,
        setup.background,
        known_speeds(options.known, setup.forward.grid),
        options.bounds or setup.natural_bounds,
        options.interpolation or usual,
        None if line is None else line.surface,
    )
    if not image.free.any():
        raise InputError("The known regions cover the whole domain. Leave a part to be sought.")
    if not (image.lowest < image.highest).any():
        typical = np.median(setup.background)
        raise InputError(
            f"bounds is {options.bounds!r}, but the picks imply a speed near {typical:.4g}. "
            "Check the units of both."
        )
    return image


def ray_data(setup: InversionSetup, options: Options) -> RayData:
    # Landweber's small steps need times that are smooth to the end.
    usual = FINE_TOLERANCE if options.method == "landweber" else None
    return (FanData if isinstance(setup.survey, FanSurvey) else RayData)(
        forward=setup.forward,
        picks=setup.picks,
        engine=options.engine,
        tolerance=options.tolerance or usual,
        tracers=setup.tracers,
    )


def kernel_data(setup: InversionSetup, options: Options, image: NodeImage) -> KernelData:
    assert options.frequency is not None
    anisotropy = setup.anisotropy.guess if setup.anisotropy else None
    background = image.medium(image.values_for(setup.background), anisotropy)
    waves = wave_model(setup.forward, background, setup.picks.rays, options.frequency)
    return KernelData(**ray_data(setup, options).parts, waves=waves, zone=waves.zone(background))


def node_problem(setup: InversionSetup, options: Options, image: NodeImage) -> Problem:
    return Problem.of(image, ray_data(setup, options), setup.anisotropy, robust=options.robust)


def first_point(problem: Problem, values: Floats) -> Point:
    """With these values of the image."""
    point = problem.trace(problem.unknowns.joined(values, {"offset": problem.picks.time_zero}))
    if not (point.times > 0).any():
        raise InputError(
            "No pick has a ray through the domain. Check that the directions of a fan point "
            'inward, and leave engine as "auto".'
        )
    return point


def fingerprint(setup: InversionSetup, options: Options, others: object) -> str:
    """Of all that decides a solve, so that only the same one resumes from its checkpoint."""
    picks, grid, digest = setup.picks, setup.forward.grid, hashlib.sha256()
    for part in (
        *(picks.times, picks.errors, picks.unit, picks.ray_of, picks.sensors, picks.ends),
        *(setup.background, setup.start, grid.bounds, known_speeds(options.known, grid)),
        *(each for name, each in vars(setup.forward.domain).items() if not name.startswith("_")),
    ):
        digest.update(np.ascontiguousarray(part).tobytes())
    digest.update(f"{version()} {replace(options, progress=print)} {others}".encode())
    return digest.hexdigest()
