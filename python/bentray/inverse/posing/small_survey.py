"""The picks of a small survey, linearised in all but the defects, with the priors of all that."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from bentray.forward.tracing import Sensitivity
from bentray.inverse.solve.mixture import Choices, Likelihood, PairTimes
from bentray.inverse.solve.problem import Point, Problem
from bentray.model.arrays import Floats
from bentray.model.domain import area

GENTLE_VARIATION = 0.02  # of the speed in sound material
# Deviations of log time, each with its prior probability.
_ANY_SPEED: Choices = [(3.0, 1.0)]
_STRONG: Choices = [(0.02, 1 / 3), (0.06, 1 / 3), (0.18, 1 / 3)]
_DETAIL: Choices = [(0.003, 1 / 3), (0.015, 1 / 3), (0.06, 1 / 3)]
# What a pair's repeats share: an ellipse is not the true shape, and positions may be off.
_PAIR_ERRORS: Choices = [(0.008, 0.97), (0.025, 0.02), (0.07, 0.01)]
_OFFSET, _SENSOR_DELAY, _CHANCE_OF_DELAY = 0.1, 0.03, 0.1  # the first two in typical times
_BUMPS_ACROSS, _FINE_BUMPS_ACROSS = 9, 20
KINDS = ("anisotropy", "offset", "sensors")


@dataclass(frozen=True)
class LinearisedLikelihood:
    """The picks, linearised about one medium."""

    likelihood: Likelihood
    bumps: Floats  # (k, nx, ny): the changes of log slowness that the block "variation" stands for

    @classmethod
    def about(
        cls,
        problem: Problem,
        sound: Point,
        linearisation_point: Point,
        pairs: PairTimes,
        delays: str,
    ) -> "LinearisedLikelihood":
        """`sound` is a uniform body. The other point has its anisotropy, and the likely rays."""
        picks, unknowns, at = problem.picks, problem.unknowns, linearisation_point.prediction
        times, matrix = at.times() / picks.unit, cast(Sensitivity, at.sensitivity())
        slowness, threads = 1 / (at.body.medium.speed * picks.unit), problem.data.forward.threads
        bumps, fine = _bumps(problem, _BUMPS_ACROSS), _bumps(problem, _FINE_BUMPS_ACROSS)
        blocks: dict[str, Floats] = {
            "speed": times[:, None],
            "detail": np.transpose([matrix.apply(each * slowness, threads) for each in fine]),
            "variation": np.transpose([matrix.apply(each * slowness, threads) for each in bumps]),
            "anisotropy": np.zeros((len(times), 0)),
        }
        is_sought = problem.anisotropy is not None and problem.anisotropy.is_sought
        for kind in KINDS[not is_sought :]:
            columns = unknowns.columns([kind], linearisation_point.unknowns, at.paths)
            blocks[kind] = columns[:, unknowns.parts[kind]].toarray()
        choices = {
            "speed": _ANY_SPEED,
            "variation": [(GENTLE_VARIATION, 1.0)],
            "anisotropy": [(1.0, 1.0)],
            "offset": _of_delay(_OFFSET, delays, ("offset", "sensors")),
            "sensors": _of_delay(_SENSOR_DELAY, delays, ("sensors",)),
            "pair": _PAIR_ERRORS if pairs.has_scale else [(_PAIR_ERRORS[0][0], 1.0)],
        }
        relative = {name: columns / times[:, None] for name, columns in blocks.items()}
        logs = np.log(sound.prediction.times() / picks.unit)
        if is_sought:  # its prior stays centred on the first guess
            logs -= relative["anisotropy"] @ unknowns.of("anisotropy", sound.unknowns)
        return cls(Likelihood(pairs, logs, relative, choices), bumps)

    def unknowns(self, problem: Problem, delays: Floats) -> Floats:
        """The best of all but the defects, given the delays that those cause."""
        means = {name: mean for name, (mean, _) in self.likelihood.estimates(delays).items()}
        image = means["speed"] + np.tensordot(means["variation"], self.bumps, 1)
        return problem.unknowns.joined(image.ravel(), {k: means[k] for k in KINDS if means[k].size})

    @property
    def no_delays(self) -> Floats:
        return np.zeros((1, len(self.likelihood.sound)))

    @property
    def log_evidence(self) -> float:
        return float(self.likelihood(self.no_delays)[0])

    @property
    def log_evidence_if_uniform(self) -> float:
        choices = {**self.likelihood.choices, "variation": [(0.0, 1.0)]}
        return float(replace(self.likelihood, choices=choices)(self.no_delays)[0])

    @property
    def log_evidence_if_smooth(self) -> float:
        """With any smooth image in place of gentle variation, and no error of shape."""
        own = self.likelihood
        exact = replace(own, choices={**own.choices, "pair": [(0.0, 1.0)]})
        smooth = replace(own, choices={**exact.choices, "variation": _STRONG, "detail": _DETAIL})
        found, if_sound = (float(each(self.no_delays)[0]) for each in (smooth, exact))
        # Picks that are merely more exact than any defect's shape are no evidence for structure.
        return found if found > if_sound else -math.inf


def _of_delay(size: float, asked: str, seeking: tuple[str, ...]) -> Choices:
    if asked == "auto":
        return [(0.0, 1 - _CHANCE_OF_DELAY), (size, _CHANCE_OF_DELAY)]
    return [(3 * size * (asked in seeking), 1.0)]


def _bumps(problem: Problem, across: int) -> Floats:
    """Gaussian bumps whose random sum is a smooth field of unit deviation."""
    grid, domain = problem.data.forward.grid, problem.data.forward.domain
    spacing = math.sqrt(4 / math.pi * area(domain)) / (across - 1)
    profiles = []
    for axis, low, high in zip(grid.axes, *domain.bounds, strict=True):
        count = round((high - low) / spacing) + 1
        centres = (low + high) / 2 + spacing * (np.arange(count) - (count - 1) / 2)
        profiles.append(np.exp(-0.5 * ((axis - centres[:, None]) / spacing) ** 2))
    return np.asarray(
        np.einsum("ax,by->abxy", *profiles).reshape(-1, *grid.shape) / math.sqrt(math.pi)
    )
