"""A solution, of whatever model, put into a `Result`."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bentray.forward.rays import engine_used
from bentray.inverse import noise as losses
from bentray.inverse.history import Iteration
from bentray.inverse.noise import Noise
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.results.delays import Delays, no_delays
from bentray.inverse.results.result import Result, Setting
from bentray.inverse.solve.gauss_newton import LEAST_FALL, GaussNewton, Solver
from bentray.inverse.solve.problem import AnyPrior, Point, Problem
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.model.arrays import Floats
from bentray.model.survey import Survey

# Stated errors that are off by more than this factor are reported.
_MISMATCH = 1.5
NO_STRUCTURE = "The picks show no structure above their noise."
# What each value of the option `delays` seeks.
SOUGHT: dict[str, tuple[str, ...]] = {
    "none": (),
    "offset": ("offset",),
    "sensors": ("offset", "sensors", "shots"),
}
# The settings of a model that has no use for these options.
_UNUSED: dict[str, Setting] = {
    "penalty": "auto",
    **dict.fromkeys(("alpha", "p", "layering")),
    "layers": 0,
    "defects": False,
}


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The best of one model."""

    setup: InversionSetup
    nodes: NodeImage  # on which it is drawn
    problem: Problem
    noise: Noise
    point: Point
    blocks: Collection[str]  # those that were sought
    effective_dof: float
    history: tuple[Iteration, ...]
    stop_reason: str
    warnings: tuple[str, ...] = ()
    settings: Mapping[str, Setting] = field(default_factory=dict)
    tuning: Mapping[str, Setting] = field(default_factory=dict)
    findings: Mapping[str, Any] = field(default_factory=dict)  # more fields of the result

    @classmethod
    def of_run(
        cls,
        setup: InversionSetup,
        nodes: NodeImage,
        run: GaussNewton[Solver, AnyPrior],
        least_fall: float = LEAST_FALL,
    ) -> "Solution":
        steps = run.log.steps
        has_settled = run.predicted_reduction < least_fall or run.steps_left > 0
        limit = f"reached the limit of {run.most_steps} iterations"
        return cls(
            setup=setup,
            nodes=nodes,
            problem=run.problem,
            noise=run.last_linear.noise,
            point=run.point,
            blocks=run.fit.weights.blocks,
            effective_dof=run.fit.effective_dof,
            history=tuple(run.log.iterations),
            stop_reason=f"converged in {steps} step{'s' * (steps != 1)}" if has_settled else limit,
            warnings=() if has_settled else (f"The image had not settled: the iteration {limit}.",),
        )

    def warning(self, *warnings: str) -> "Solution":
        return replace(self, warnings=(*warnings, *self.warnings))

    @cached_property
    def drift(self) -> Floats:
        return self.problem.unknowns.added_times(self.point.unknowns, ["drift"])

    @cached_property
    def own_noise(self) -> float:
        """Of a typical pick, in seconds."""
        level = self.noise.level(self.point.times, self.effective_dof)
        return level * self.noise.typical_error * self.problem.picks.unit

    @cached_property
    def whole_noise(self) -> float:
        """With the drift along the gathers."""
        drift = losses.spread(self.drift) if self.drift.any() else 0
        return math.hypot(self.own_noise, self.problem.picks.unit * drift)

    @property
    def noise_ratio(self) -> float | None:
        """Over the stated errors."""
        stated = self.setup.survey.errors
        return None if stated is None else self.whole_noise / np.median(stated[self.setup.usable])

    @property
    def fits_as_stated(self) -> bool:
        return (self.noise_ratio or math.inf) < _MISMATCH


def as_result(solution: Solution) -> Result:
    setup, problem, point, noise = solution.setup, solution.problem, solution.point, solution.noise
    picks, prediction = problem.picks, point.prediction
    # The drift along a gather is an error of the picks, so it is not predicted.
    times = point.times - solution.drift
    if isinstance(setup.survey, Survey):
        times = np.maximum(times, 0)  # delays may outweigh a short ray
    predicted, left_out = setup.for_all_picks(picks.unit * times[picks.ray_of])
    residuals = np.abs(np.nan_to_num(noise.residuals(point.times)))[: setup.usable.sum()]
    suspect = residuals > losses.DISTRUST * noise.spread(point.times, solution.effective_dof)
    remarks = _on_the_errors(solution.noise_ratio)
    needed = set(solution.blocks).intersection(SOUGHT["sensors"])
    return Result(
        medium=prediction.body.medium,
        domain=setup.forward.domain,
        survey=setup.survey,
        predicted=predicted,
        left_out=left_out,
        distrusted=np.flatnonzero(setup.usable)[suspect & noise.robust],
        noise=solution.whole_noise,
        delays=_delays(solution),
        coverage=prediction.coverage(),
        background=solution.nodes.background,
        known=solution.nodes.known > 0,
        history=solution.history,
        stopping_index=len(solution.history) - 1,
        stop_reason=solution.stop_reason,
        layout=setup.description,
        engine=engine_used(prediction.paths),
        settings={
            "method": "gauss-newton",
            **_UNUSED,
            "delays": next(option for option, kinds in SOUGHT.items() if needed <= set(kinds)),
            "robust": noise.robust,
            **problem_settings(problem, solution.nodes, prediction.tolerance),
            **solution.settings,
        },
        warnings=(*remarks, *_warnings(solution, float(suspect.mean())), *solution.warnings),
        _remarks=remarks,
        _tuning={
            "freedom": solution.effective_dof,
            "own_noise": solution.own_noise,
            **problem.data.tuning,
            **solution.tuning,
        },
        **solution.findings,
    )


def problem_settings(problem: Problem, nodes: NodeImage, tolerance: float) -> dict[str, Setting]:
    """The options of `reconstruct` that it was posed with, and the last rays' tolerance."""
    return {
        "interpolation": nodes.interpolation,
        "anisotropy": problem.anisotropy.option if problem.anisotropy else "none",
        "bounds": None if nodes.bounds == (0, math.inf) else list(nodes.bounds),
        "engine": problem.data.engine,
        "tolerance": tolerance,
        **problem.data.settings,
    }


def _delays(solution: Solution) -> Delays:
    picks, unknowns = solution.problem.picks, solution.problem.unknowns
    seconds = {k: picks.unit * unknowns.of(k, solution.point.unknowns) for k in unknowns.blocks}
    delays = no_delays(picks.sensors.shape[1], float(seconds["offset"][0]))
    if "sensors" in solution.blocks:
        delays = replace(delays, sensors=picks.sensors, times=seconds["sensors"])
    if "shifts" in solution.blocks:
        delays = replace(delays, _shifts=seconds["shifts"].reshape(picks.sensors.shape))
    if "shots" in solution.blocks:
        shots = np.unique(picks.ends[:, 0])
        delays = replace(delays, shots=picks.sensors[shots], shot_times=seconds["shots"][shots])
    return delays


def _on_the_errors(ratio: float | None) -> tuple[str, ...]:
    if ratio is None or 1 / _MISMATCH < ratio < _MISMATCH:
        return ()
    verdict = (
        f"{ratio:.2g} times too small, unless the image lacks something that the picks show"
        if ratio > 1
        else f"{1 / ratio:.2g} times too large"
    )
    return (f"The stated errors are {verdict}.",)


def _warnings(solution: Solution, distrusted: float) -> list[str]:
    found, setup = [], solution.setup
    if distrusted > 0.1:
        found.append(
            f"{distrusted:.0%} of the picks fit badly. They may be mispicked, their sensors may "
            "stand elsewhere, or the body may hold something that the image cannot show."
        )
    speed = solution.point.prediction.body.medium.speed * solution.nodes.free
    if speed.max() > 0.99 * setup.natural_bounds[1]:
        where = setup.forward.grid.nodes.reshape(speed.size, -1)[speed.argmax()]
        found.append(
            f"Near ({', '.join(f'{each:.4g}' for each in where)}) m the speed is held at "
            f"{speed.max():.4g} m/s, the default bound, far above the rest of the ground. Check "
            "the picks of the sensors there, or set bounds."
        )
    return found
