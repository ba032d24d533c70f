"""How far to trust an image: its standard deviation, and a checkerboard test."""

from dataclasses import dataclass, replace

import numpy as np

from bentray.forward.model import ForwardModel
from bentray.inverse.blas import single_threaded_blas
from bentray.inverse.defects.account import GENTLE_VARIATION
from bentray.inverse.functional import misfit
from bentray.inverse.functional.problem import Problem, Weights
from bentray.inverse.gauss_newton.algorithm import MOST_STEPS, GaussNewton, Log
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.inverse.gauss_newton.weights import stored_weights
from bentray.inverse.posing.setup import set_up_inversion
from bentray.inverse.priors.known import as_bounds
from bentray.inverse.results.delays import added_delays
from bentray.inverse.results.result import Result, wave_model_of
from bentray.inverse.strata import Drawing, FoundStrata
from bentray.inverse.waves.problem import with_waves
from bentray.model.arrays import Floats, as_count, as_positive, check_type
from bentray.model.domain import width
from bentray.model.errors import InputError

_SQUARES_ACROSS = 6
_LEAST_FALL = 0.02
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
        problem, weights = _restore(result, threads)
        linear = Linearised(problem, problem.trace(problem.unknowns_for(result.medium.speed)))
        noise = _noise_in_errors(result, problem)
        times = linear.point.times + _delays_of_rays(result, problem)
        threshold = misfit.BEND * noise if problem.robust else np.inf
        fit = Fit(linear.point.unknowns, times, weights, threshold)
        squares = sum(_draw_images(linear, fit, generator) ** 2 for _ in range(batches))
    relative = noise * np.sqrt(np.sum(squares, axis=-1) / (4 * batches))
    return np.where(problem.support, relative * result.medium.speed, np.nan)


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


def _draw_images(linear: Linearised, fit: Fit, generator: "np.random.Generator") -> Floats:
    """Four draws from the posterior: the fits to random data under a randomly shifted penalty."""
    problem, weights = linear.problem, fit.weights
    image = problem.image(fit.unknowns)
    on_rays, _ = linear.ray_weights(fit)
    on_delays = np.nan_to_num(problem.delay_weights(weights), posinf=0)
    ray_side = np.sqrt(on_rays)[:, None] * generator.normal(size=(len(on_rays), 4))
    node_side = np.column_stack(
        [
            np.append(
                np.sqrt(weights.alpha) * weights.penalty.jitter(image, generator),
                np.sqrt(on_delays) * generator.normal(size=len(on_delays)),
            )
            for _ in range(4)
        ]
    )
    draws, _, _ = linear.solve(
        weights,
        weights.penalty.hessian(image, weights.alpha),
        problem.free,
        on_rays,
        (ray_side.astype(np.float32), node_side.astype(np.float32)),
        np.zeros(node_side.shape, dtype=np.float32),
        goals=np.zeros(4),
    )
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

    The weights stay as they were. Where the squares come back, detail of that size is resolved.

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
        problem, weights = _restore(result, threads)
        given = _squares(result, problem, size, amplitude) * problem.free
        picks, speed = problem.picks, result.medium.speed
        # Against the image as background, the squares are all that there is to find.
        problem = replace(problem, background=speed, bounds=(0.0, np.inf))
        clean = problem.trace(problem.unknowns_for(speed * (1 + given))).times[picks.ray_of]
        noise = _noise_in_errors(result, problem) * picks.errors * generator.normal(size=len(clean))
        times = np.where(np.isnan(clean), picks.times, clean + noise)
        problem = replace(problem, picks=replace(picks, times=times))
        linear = Linearised(problem, problem.trace(problem.unknowns_for(speed)))
        run = GaussNewton(linear, linear.at_point(weights.without("anisotropy")), Log(), MOST_STEPS)
        del linear  # the run lets go of it in time
        run.converge(_LEAST_FALL)
    return Checkerboard(given, (run.point.medium.speed / speed - 1) * problem.free)


def _squares(
    result: Result, problem: Problem, size: float | None, amplitude: float | None
) -> Floats:
    if size is None:
        size = width(result.domain) / _SQUARES_ACROSS
    if amplitude is None:
        typical = np.log(result.medium.speed / result.background)[problem.free].std()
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


def _restore(result: Result, threads: int | None) -> tuple[Problem, Weights]:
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
    problem = Problem(
        picks=setup.picks,
        forward=setup.forward,
        background=setup.background,
        known=np.where(result.known, medium.speed, 0),
        bounds=as_bounds(settings["bounds"] or (0, np.inf)),
        interpolation=medium.interpolation,
        engine=settings["engine"],
        tolerance=settings["tolerance"],
        robust=settings["robust"],
        line=setup.line(is_bounded=True),
        anisotropy=setup.anisotropy,
    )
    if (waves := wave_model_of(result, threads)) is not None:
        problem = with_waves(problem, waves)
    # The prior for ground only rules images out, so without it the tests err on the safe side.
    return problem, replace(stored_weights(result, problem.cells), ground=0.0)


def _noise_in_errors(result: Result, problem: Problem) -> float:
    noise: float = result._tuning.get("own_noise") or result.noise  # type: ignore[assignment]
    return noise / (float(np.median(problem.picks.errors)) * problem.picks.unit)


def _delays_of_rays(result: Result, problem: Problem) -> Floats:
    return added_delays(result.delays, problem.picks.rays) / problem.picks.unit
