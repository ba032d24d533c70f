"""The few numbers of anisotropy as unknowns, each in deviations of its prior from a first guess."""

from dataclasses import dataclass, replace

import numpy as np

from bentray.forward.tracing import Paths
from bentray.inverse.unknowns.unknowns import Body
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Floats, Integers

_STEP = 0.02  # of the differences that give the derivatives


@dataclass(frozen=True)
class AnisotropyTerms:
    guess: Anisotropy
    is_sought: bool
    width: float  # of the body
    is_volume: bool
    size = 4
    bends_rays = True

    @property
    def option(self) -> str | Anisotropy:
        """The value of `anisotropy` that asks for it."""
        return self.guess._option if self.is_sought else self.guess

    def at(self, values: Floats) -> Anisotropy:
        if not (self.is_sought and values.any()):
            return self.guess
        return self.guess._moved(values, self.width, self.is_volume)

    def applied(self, values: Floats, body: Body) -> Body:
        return replace(body, anisotropy=self.at(values))

    def entries(self, values: Floats, paths: Paths | None, unit: float) -> tuple[Integers, Floats]:
        """By Fermat's principle, the paths stay."""
        assert paths is not None
        steps = _STEP * np.eye(self.size)
        trials = [self.at(values + each) for each in (*steps, *-steps)]
        times = paths.times_under(trials).reshape(-1, 2, self.size)
        slopes = (times[:, 0] - times[:, 1]) / (2 * _STEP * unit)
        return np.tile(np.arange(self.size), (len(slopes), 1)), slopes

    def deviations(self, values: Floats, covariance: Floats) -> dict[str, float]:
        """Of the numbers that a user sees, from the covariance of the values."""
        return self.at(values)._deviations(covariance, self.width, self.is_volume)
