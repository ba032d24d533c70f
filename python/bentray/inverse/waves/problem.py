"""The Tikhonov functional, with the times and the kernels of a pulse."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from bentray.forward.fresnel import WaveModel
from bentray.forward.tracing import Sensitivity, Tracer
from bentray.inverse.functional.problem import Guess, Point, Problem
from bentray.inverse.results.result import Setting
from bentray.model.arrays import Floats
from bentray.model.medium import Medium

_SAMPLED_PAIRS = 97
_SHARDS = 16


@dataclass(frozen=True)
class WavePoint(Point):
    """Its paths are those of the smoothed background."""

    kernels: Sensitivity


@dataclass(frozen=True, kw_only=True)
class WaveProblem(Problem):
    waves: WaveModel

    @cached_property
    def _model(self) -> WaveModel:
        """A coarse level has a grid of its own."""
        return replace(self.waves, forward=self.forward)

    @cached_property
    def tracer(self) -> Tracer:
        """A kernel costs far more than a ray, so small shards pay too."""
        return self.tracers(self.forward, self.picks.shards(self.forward.grid, _SHARDS))

    def trace(self, unknowns: Floats, noise: float = math.inf) -> WavePoint:
        return self._traced(unknowns, self._tolerance_for(noise))

    def _traced(self, unknowns: Floats, tolerance: float) -> WavePoint:
        medium = self.medium(unknowns)
        found = self._model.trace(medium, self.tracer, tolerance=tolerance, engine=self.engine)
        times = found.times / self.picks.unit + self.delay_of_rays(unknowns)
        return WavePoint(unknowns, times, medium, found.paths, tolerance, found.kernels)

    def retraced(self, guess: Guess, tolerance: float) -> WavePoint:
        return replace(self._traced(guess.unknowns, tolerance), times=guess.times)

    def derivative(self, point: Point) -> Sensitivity:
        assert isinstance(point, WavePoint)
        return point.kernels

    def ray_squares(self, point: Point, matrix: Sensitivity, weights: Floats) -> Floats:
        """Of the background's rays. For detail wider than the zone, kernels act as those do."""
        rays = point.paths.matrix(is_stored=False)
        return rays.squares(weights, self.forward.threads)

    @cached_property
    def redundancy(self) -> float:
        """The kernels' own error is shared by pairs whose sensors lie within half a wavelength.

        Cross-validation would take it for detail. Noise in the picks is not shared, however close
        the sensors, so a degree of freedom never costs more than in Schwarz's criterion (BIC).
        """
        zone = self._model.zone(Medium(self.forward.grid, self.background))
        sensors, ends = self.picks.sensors / (0.5 * zone.wavelength), self.picks.terms.ends
        counts = []
        for pair in ends[:: math.ceil(len(ends) / _SAMPLED_PAIRS)]:
            near = np.exp(-0.5 * ((sensors - sensors[pair, None]) ** 2).sum(axis=-1))
            first, second = near[:, ends]
            counts.append(np.sum(first * second[:, ::-1]))
        return max(min(float(np.mean(counts)), 0.5 * math.log(len(ends))), 1.0)

    @property
    def least_damping(self) -> float:
        """Unlike diving rays, kernels do not gather in fast streaks."""
        return 0.0

    def settings(self, tolerance: float) -> dict[str, Setting]:
        return {**super().settings(tolerance), "frequency": self.waves.band.setting}

    def coverage_at(self, point: Point) -> Floats:
        """Each kernel sums to its ray's length: how much of that falls to each node, in metres."""
        picks = self.picks.by_ray(np.ones(len(self.picks.times)))
        lengths = self.derivative(point).transpose(picks, self.forward.threads)
        return np.maximum(lengths, 0).reshape(self.free.shape)


def with_waves(problem: Problem, waves: WaveModel) -> WaveProblem:
    return WaveProblem(**_ray_fields(problem), waves=waves)


def with_rays(problem: Problem) -> Problem:
    return Problem(**_ray_fields(problem))


def _ray_fields(problem: Problem) -> dict[str, Any]:
    return {each.name: getattr(problem, each.name) for each in fields(Problem)}
