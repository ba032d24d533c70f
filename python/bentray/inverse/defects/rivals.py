"""A sound body against one with defects, by the evidence for each."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bentray.inverse.defects import measures
from bentray.inverse.defects.account import Account
from bentray.inverse.defects.likelihood import PairTimes
from bentray.inverse.defects.sampling import Sample, mixed, sample_defects
from bentray.inverse.defects.shapes import Body
from bentray.inverse.functional import misfit
from bentray.inverse.functional.problem import Point, Problem
from bentray.model.arrays import Floats

_PILOT_MODELS, _MODELS = 100, 200
_CHANCE_OF_TWO = 0.15
_FOR_DEFECT = 3.0  # the log evidence that a defect must earn: a false one may fell a tree


@dataclass(frozen=True)
class Rivals:
    problem: Problem
    body: Body
    sound: Account
    defective: Account
    sample: Sample

    @property
    def chance(self) -> float:
        """That there is a defect, if beforehand that was as likely as not."""
        return 0.5 * (1 + math.tanh((self.sample.log_evidence - self.sound.log_evidence) / 2))

    @property
    def is_found(self) -> bool:
        return self.sample.log_evidence > self.sound.log_evidence + _FOR_DEFECT

    @property
    def log_evidence(self) -> float:
        return max(self.sample.log_evidence, self.sound.log_evidence)

    @property
    def chosen(self) -> tuple[Account, Floats]:
        """With the delays that its defects cause."""
        if self.is_found:
            return self.defective, self.sample.delays
        return self.sound, self.sound.no_delays


def weigh_rivals(problem: Problem, start: Point, pairs: PairTimes, delays: str) -> Rivals:
    """A pilot finds the outliers, and the anisotropy about which to linearise each rival."""
    first, body = Account.about(problem, start, start, pairs, delays), _body(problem, start)
    pilot = sample_defects(body, first.likelihood, _PILOT_MODELS)
    if problem.robust:
        surprises = first.likelihood.surprises(pilot.delays)
        widening = np.where(np.abs(surprises) > misfit.DISTRUST, surprises**2, 1)
        pairs = replace(pairs, variances=pairs.variances * widening)

    def uniform(with_delays: Floats) -> Point:
        if problem.anisotropy is None or not problem.anisotropy.is_sought:
            return start
        unknowns = start.unknowns.copy()
        found = problem.anisotropy_values(first.unknowns(problem, with_delays))
        problem.anisotropy_values(unknowns)[:] = found
        return problem.trace(unknowns)

    point = uniform(first.no_delays)
    sound = Account.about(problem, point, point, pairs, delays)
    point = uniform(pilot.delays)
    unknowns = point.unknowns.copy()
    problem.image(unknowns)[:] += measures.drawn(body, pilot.models, problem.forward.grid)
    defective = Account.about(problem, point, problem.trace(unknowns), pairs, delays)
    body = _body(problem, point)
    sample = sample_defects(body, defective.likelihood, _MODELS)
    if sample.log_evidence > sound.log_evidence:
        two = sample_defects(body, defective.likelihood, _MODELS, defects=2)
        sample = mixed(sample, two, _CHANCE_OF_TWO)
    return Rivals(problem, body, sound, defective, sample)


def _body(problem: Problem, point: Point) -> Body:
    forward, picks = problem.forward, problem.picks
    anisotropy = point.medium.anisotropy
    return Body(forward.domain, picks.sensors, picks.terms.ends, anisotropy, forward.threads)
