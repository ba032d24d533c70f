"""The few numbers of anisotropy as unknowns, each in deviations of its prior from a first guess."""

from dataclasses import dataclass

import numpy as np

from bentray.forward.tracing import Paths
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Floats

_STEP = 0.02  # of the differences that give the derivatives


@dataclass(frozen=True)
class AnisotropyTerms:
    guess: Anisotropy
    is_sought: bool
    width: float  # of the body
    is_volume: bool

    @property
    def option(self) -> str | Anisotropy:
        """The value of `anisotropy` that asks for it."""
        return self.guess._option if self.is_sought else self.guess

    def at(self, values: Floats) -> Anisotropy:
        if not (self.is_sought and values.any()):
            return self.guess
        return self.guess._moved(values, self.width, self.is_volume)

    def slopes(self, values: Floats, paths: Paths) -> Floats:
        """Of each ray's time in seconds by each value. By Fermat's principle, the paths stay."""
        steps = _STEP * np.eye(len(values))
        trials = [self.at(values + each) for each in (*steps, *-steps)]
        times = paths.times_under(trials).reshape(-1, 2, len(values))
        return np.asarray((times[:, 0] - times[:, 1]) / (2 * _STEP))

    def deviations(self, values: Floats, covariance: Floats) -> dict[str, float]:
        """Of the numbers that a user sees, from the covariance of the values."""
        return self.at(values)._deviations(covariance, self.width, self.is_volume)
