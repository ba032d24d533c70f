"""A small survey round a body, fitted both as sound and with defects."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from bentray.inverse.noise import DISTRUST
from bentray.inverse.posing.small_survey import LinearisedLikelihood
from bentray.inverse.results import decay_measures
from bentray.inverse.solve.checkpoint import Checkpoint
from bentray.inverse.solve.mixture import Likelihood, PairTimes
from bentray.inverse.solve.monte_carlo import Sample, mixed, sample_defects
from bentray.inverse.solve.problem import Point, Problem
from bentray.inverse.unknowns.defects import SPEEDS, Defects
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.model.arrays import Floats

_MODELS = 200
_CHANCE_OF_TWO = 0.15


@dataclass(frozen=True)
class DefectFit:
    problem: Problem
    start: Point
    defects: Defects
    sound: LinearisedLikelihood
    defective: LinearisedLikelihood
    sample: Sample

    @property
    def chance(self) -> float:
        """That there is a defect, if beforehand that was as likely as not."""
        return 0.5 * (1 + math.tanh((self.sample.log_evidence - self.sound.log_evidence) / 2))


def fit_defects(
    problem: Problem, start: Point, pairs: PairTimes, delays: str, checkpoint: Checkpoint
) -> DefectFit:
    """A pilot finds the outliers, the sound speed, and the anisotropy to linearise about."""
    image, unknowns = cast(NodeImage, problem.unknowns.image), problem.unknowns

    def sampled(
        name: str, defects: Defects, given: Likelihood, count: int, each: int = 1
    ) -> Sample:
        if (kept := checkpoint.recall(name)) is not None:
            return Sample(kept[1]["models"], kept[1]["delays"], kept[0])
        found = sample_defects(defects, given, count, each)
        arrays = {"models": found.models, "delays": found.delays}
        checkpoint.keep(name, lambda: (found.log_evidence, arrays))
        return found

    first = LinearisedLikelihood.about(problem, start, start, pairs, delays)
    defects = _defects(problem, start, sound_speed=math.inf)
    pilot = sampled("pilot", defects, first.likelihood, _MODELS // 2)
    if problem.noise.robust:
        residuals = first.likelihood.leave_one_out_residuals(pilot.delays)
        widening = np.where(np.abs(residuals) > DISTRUST, residuals**2, 1)
        pairs = replace(pairs, variances=pairs.variances * widening)

    def uniform(with_delays: Floats) -> Point:
        if problem.anisotropy is None or not problem.anisotropy.is_sought:
            return start
        x = start.unknowns.copy()
        unknowns.of("anisotropy", x)[:] = unknowns.of(
            "anisotropy", first.unknowns(problem, with_delays)
        )
        return problem.trace(x)

    point = uniform(first.no_delays)
    sound = LinearisedLikelihood.about(problem, point, point, pairs, delays)
    point = uniform(pilot.delays)
    x = point.unknowns.copy()
    image.on_grid(x)[:] += decay_measures.drawn(defects, pilot.models, image.forward.grid)
    defective = LinearisedLikelihood.about(problem, point, problem.trace(x), pairs, delays)
    speeds = image.background * np.exp(-image.on_grid(first.unknowns(problem, pilot.delays)))
    defects = _defects(problem, point, float(np.median(speeds[image.support])))
    sample = sampled("one defect", defects, defective.likelihood, _MODELS)
    if sample.log_evidence > sound.log_evidence:
        two = sampled("two defects", defects, defective.likelihood, _MODELS, 2)
        sample = mixed(sample, two, _CHANCE_OF_TWO)
    return DefectFit(problem, start, defects, sound, defective, sample)


def _defects(problem: Problem, point: Point, sound_speed: float) -> Defects:
    """None is slower than the lower bound. If that is high, milder ones are allowed instead."""
    forward, picks = problem.data.forward, problem.picks
    bound = cast(NodeImage, problem.unknowns.image).bounds[0]
    slowest = float(np.clip(bound / sound_speed, SPEEDS[0], 1))
    speeds = slowest, max(SPEEDS[1], math.sqrt(slowest))
    anisotropy = point.prediction.body.anisotropy
    return Defects(forward.domain, picks.sensors, picks.ends, anisotropy, forward.threads, speeds)
