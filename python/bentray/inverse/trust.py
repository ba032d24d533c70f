"""How far to trust an image: its standard deviation, and a checkerboard test."""

from dataclasses import dataclass, replace

import numpy as np

from bentray.forward.model import ForwardModel
from bentray.inverse.blas import single_threaded_blas
from bentray.inverse.data.fans import FanData
from bentray.inverse.data.kernels import KernelData
from bentray.inverse.data.rays import RayData
from bentray.inverse.noise import BEND
from bentray.inverse.posing.setup import set_up_inversion
from bentray.inverse.posing.small_survey import GENTLE_VARIATION
from bentray.inverse.priors.known import as_bounds
from bentray.inverse.reconstruct import reconstruct
from bentray.inverse.results.delays import added_delays
from bentray.inverse.results.result import Result, wave_model_of
from bentray.inverse.select.node_weights import stored_weights
from bentray.inverse.select.nodes import least_damping_for
from bentray.inverse.solve.conjugate_gradients import ConjugateGradients, NodeFit, NodeWeights
from bentray.inverse.solve.gauss_newton import LEAST_FALL, MOST_STEPS, GaussNewton, Log
from bentray.inverse.solve.linearised import Fit
from bentray.inverse.solve.problem import Problem
from bentray.inverse.strata import Drawing, FoundStrata
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.model.arrays import Floats, as_count, as_positive, check_type
from bentray.model.domain import width
from bentray.model.errors import InputError
from bentray.model.medium import Medium
from bentray.model.screening import screen
from bentray.model.survey import FanSurvey, Survey

_SQUARES_ACROSS = 6
_LEAST_AMPLITUDE, _MOST_AMPLITUDE = 0.005, 0.1


@dataclass(frozen=True, eq=False)
class Checkerboard:
    """A known pattern, and what the survey makes of it.

    Attributes:
        given: The relative change of speed that was laid on the image, of the grid's shape.
        recovered: The change that the reconstruction found, of the same shape.
    """

    given: Floats
    recovered: Floats


def standard_deviation(
    result: Result, *, samples: int = 64, seed: int = 0, threads: int | None = None
) -> Floats:
    """How much the speed at each node could differ and still suit the picks and the penalty.

    It is the spread of the linearised posterior, at the noise that the residuals show. It leaves
    out a change of the rays, errors that many picks share (other than the delays found), wrong
    positions, and any structure that the penalty deems unlikely. So read it as a lower bound.
    Of layers, it takes their count as certain, and is largest along the interfaces. Of defects,
    it is the spread of the models that suit the picks.

    Args:
        result: Of a Gauss-Newton reconstruction.
        samples: How many random images to draw. The map is good to about 1 / sqrt(2 samples).
        seed: Of the random numbers.
        threads: As in `travel_times`.

    Returns:
        In metres a second, at each node. Zero where the speed is known, NaN off the domain.
    """
    batches = -(-as_count(samples, "samples") // 4)
    generator = np.random.default_rng(as_count(seed, "seed", least=0))
    check_type(result, "result", Result)
    if result._strata is not None:
        return _of_layers(result, result._strata, 4 * batches, generator)
    if result.decay is not None:
        support = ForwardModel(result.medium.grid, result.domain, None).supporting_nodes()
        relative = np.hypot(result.decay._speed_deviation, GENTLE_VARIATION)
        return np.where(support, relative * result.medium.speed, np.nan)
    with single_threaded_blas(threads) as threads:
        problem, image = _restore(result, threads)
        linear = ConjugateGradients(
            problem, problem.trace(_unknowns(problem, image, result.medium.speed))
        )
        noise, picks = _noise_in_errors(result, problem), problem.picks
        times = linear.point.times + added_delays(result.delays, picks.rays) / picks.unit
        threshold = BEND * noise if problem.noise.robust else np.inf
        fit = Fit(linear.point.unknowns, times, _weights(result, problem, image), threshold)
        squares = sum(_draw_images(linear, fit, generator) ** 2 for _ in range(batches))
    relative = noise * np.sqrt(np.sum(squares, axis=-1) / (4 * batches))
    return np.where(image.support, relative * result.medium.speed, np.nan)


def _of_layers(
    result: Result, strata: FoundStrata, samples: int, generator: "np.random.Generator"
) -> Floats:
    """The spread of images drawn with each depth and speed moved by its own deviation."""
    grid, squares = result.medium.grid, np.zeros(result.medium.grid.shape)
    found = Drawing(strata, grid.axes[1]).slowness
    for _ in range(samples):
        on_speeds = generator.normal(size=(len(strata.speeds), 1)) * strata.speed_deviations
        on_depths = generator.normal(size=(len(strata.speeds) - 1, 1)) * strata.depth_deviations
        tops = np.maximum.accumulate(strata.tops + np.pad(on_depths, ((1, 0), (0, 0))))
        moved = replace(
            strata, speeds=strata.speeds * np.exp(on_speeds), thicknesses=np.diff(tops, axis=0)
        )
        squares += (1 / Drawing(moved, grid.axes[1]).slowness - 1 / found) ** 2
    support = ForwardModel(grid, result.domain, None).supporting_nodes()
    return np.where(support, np.sqrt(squares / samples) * ~result.known, np.nan)


def _draw_images(
    linear: ConjugateGradients, fit: NodeFit, generator: "np.random.Generator"
) -> Floats:
    """Four draws from the posterior: the fits to random data under a randomly shifted penalty."""
    image, prior = linear.image.on_grid(fit.unknowns), fit.prior
    on_rays, _ = linear.noise.ray_weights(fit.times, fit.threshold)
    on_blocks = np.nan_to_num(linear.problem.block_weights(fit.weights), posinf=0)
    data = np.sqrt(on_rays)[:, None] * generator.normal(size=(len(on_rays), 4))
    forces = [
        np.append(
            np.sqrt(prior.alpha) * prior.penalty.jitter(image, generator),
            np.sqrt(on_blocks) * generator.normal(size=len(on_blocks)),
        )
        for _ in range(4)
    ]
    draws, _ = linear.response(fit, data, np.column_stack(forces))
    return draws[: image.size].reshape(*image.shape, 4).astype(np.float64)


def checkerboard(
    result: Result,
    *,
    size: float | None = None,
    amplitude: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Checkerboard:
    """Lay squares on the image, simulate the survey with its own noise, and invert it again.

    The model stays as it was: the same weights, the same count of layers, or defects. Where the
    squares come back, detail of that size is resolved.

    Args:
        result: Of a Gauss-Newton reconstruction.
        size: The side of a square in metres. By default about six span the domain.
        amplitude: The relative change of speed in a square. By default that which is typical of
            the image, held between 0.005 and 0.1.
        seed: Of the noise.
        threads: As in `travel_times`.

    Returns:
        The relative change of speed that was given and that which came back, at each node.
    """
    generator = np.random.default_rng(as_count(seed, "seed", least=0))
    with single_threaded_blas(threads) as threads:
        problem, image = _restore(result, threads)
        picks, speed = problem.picks, result.medium.speed
        given = _squares(result, image, size, amplitude) * image.free
        # Against the image as background, the squares are all that there is to find.
        image = replace(image, background=speed, bounds=(0.0, np.inf))
        problem = problem.with_parts(image)
        clean = problem.trace(_unknowns(problem, image, speed * (1 + given))).times[picks.ray_of]
        noise = _noise_in_errors(result, problem) * picks.errors * generator.normal(size=len(clean))
        start = problem.trace(_unknowns(problem, image, speed))
        if result._strata is not None or result.decay is not None:
            later = np.nan_to_num(clean - start.times[picks.ray_of])
            both = (
                _found_again(result, picks.unit * (noise + each), threads) for each in (later, 0)
            )
            return Checkerboard(given, (np.divide(*both) - 1) * image.free)
        picks = replace(picks, times=np.where(np.isnan(clean), picks.times, clean + noise))
        problem = problem.with_parts(data=replace(problem.data, picks=picks))
        linear = ConjugateGradients(problem, start)
        weights = _weights(result, problem, image).without("anisotropy")
        run = GaussNewton(linear, linear.at_point(weights), Log(), MOST_STEPS)
        del linear, start  # the run lets go of them in time
        run.converge(LEAST_FALL)
    return Checkerboard(given, (run.point.prediction.body.medium.speed / speed - 1) * image.free)


def _found_again(result: Result, added: Floats, threads: int | None) -> Floats:
    """The speed that the result's own model finds, with so much added to each usable pick's
    predicted time."""
    survey, settings = result.survey, result.settings
    assert isinstance(survey, Survey)
    times, usable = result.predicted.copy(), screen(survey)[0]
    times[usable] += added[: usable.sum()]
    picks = Survey(survey.sources, survey.receivers, times, survey.errors, frame=survey.frame)
    same = {name: settings[name] for name in ("robust", "delays", "engine") if name in settings}
    found = reconstruct(
        picks._keeping(survey._zero_offset),
        start=result,
        layers=len(result.interfaces) + 1,
        defects=result.decay is not None,
        threads=threads,
        **same,
    )
    return found.medium.speed


def _squares(
    result: Result, image: NodeImage, size: float | None, amplitude: float | None
) -> Floats:
    if size is None:
        size = width(result.domain) / _SQUARES_ACROSS
    if amplitude is None:
        typical = np.log(result.medium.speed / result.background)[image.free].std()
        amplitude = min(max(typical, _LEAST_AMPLITUDE), _MOST_AMPLITUDE)
    if as_positive(amplitude, "amplitude") >= 1:
        raise InputError(f"amplitude is {amplitude!r}, but it is relative and must be below 1.")
    steps = (result.medium.grid.nodes - result.domain.bounds.mean(axis=0)) / as_positive(
        size, "size"
    )
    if steps.shape[-1] == 3:
        steps += (0.5, 0.5, 0)  # or faces would lie in the panels through a pile's axis
    squares: Floats = amplitude * (1 - 2 * (np.floor(steps).sum(axis=-1) % 2))
    return squares


def _restore(result: Result, threads: int | None) -> tuple[Problem, NodeImage]:
    check_type(result, "result", Result)
    settings = result.settings
    if settings["method"] != "gauss-newton":
        raise InputError(
            f'This result comes from method="{settings["method"]}", but the test needs the '
            "weights of the default method. Reconstruct with that."
        )
    medium = result.medium
    setup = set_up_inversion(
        result.survey,
        grid=medium.grid,
        domain=result.domain,
        background=result.background,
        start=medium,
        anisotropy=settings.get("anisotropy"),
        threads=threads,
        delays=settings["delays"],
    )
    line = setup.line(is_bounded=True)
    image = NodeImage(
        setup.forward,
        setup.background,
        np.where(result.known, medium.speed, 0),
        as_bounds(settings["bounds"] or (0, np.inf)),
        medium.interpolation,
        None if line is None else line.surface,
    )
    data = (FanData if isinstance(result.survey, FanSurvey) else RayData)(
        forward=setup.forward,
        picks=setup.picks,
        engine=settings["engine"],
        tolerance=settings["tolerance"],
    )
    damping = least_damping_for(line)
    if (waves := wave_model_of(result, threads)) is not None:
        zone = waves.zone(Medium(medium.grid, setup.background))
        data, damping = KernelData(**data.parts, waves=waves, zone=zone), 0.0
    problem = Problem.of(image, data, setup.anisotropy, robust=settings["robust"])
    return replace(problem, least_damping=damping), image


def _weights(result: Result, problem: Problem, image: NodeImage) -> NodeWeights:
    """The limits of ground only rule images out, so without them the tests err on the safe side."""
    weights = stored_weights(result, image)
    return weights.without(*(weights.blocks.keys() - problem.unknowns.blocks.keys()))


def _unknowns(problem: Problem, image: NodeImage, speed: Floats) -> Floats:
    return problem.unknowns.joined(image.values_for(speed), {})


def _noise_in_errors(result: Result, problem: Problem) -> float:
    noise: float = result._tuning.get("own_noise") or result.noise  # type: ignore[assignment]
    return noise / (problem.noise.typical_error * problem.picks.unit)
