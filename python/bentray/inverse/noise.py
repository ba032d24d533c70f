"""The errors of the picks: each pick's own, and those that several picks share.

The loss is the square of an ordinary residual, the size of a large one (Huber), and the logarithm
of a gross one, so that a blunder hardly pulls at all.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.inverse.data.picks import Picks
from bentray.model.arrays import Floats

# In standard deviations. One Gaussian residual in 370 lies beyond the first, so clean data lose
# next to nothing, and one in 16,000 beyond the second.
BEND = 3.0
DISTRUST = 4.0
# Where the logarithm takes over, in multiples of the bend.
_GROSS = 3.0

# Residuals are cut off here when their spread is measured, which leaves this share of a variance.
_CUT, _CUT_VARIANCE = 2.5, 0.9776
# No pick is taken to be more exact than this share of the typical time: no image on a grid is.
_LEAST_NOISE = 1e-5


@dataclass(frozen=True)
class SharedError:
    """One kind of them. It is fitted as a block of unknowns, from `unknowns/delays.py`."""

    # To be kept, it must predict unseen picks better by so many standard errors of that gain.
    evidence: float
    # Its deviation at first, in a pick's errors. The picks then set it, up to `most`.
    size: float = 1.0
    most: float = math.inf


SHARED_ERRORS = {
    # Common to all picks. A slow rim or slow topsoil looks much the same.
    "offset": SharedError(evidence=4.0, size=math.inf),
    "sensors": SharedError(evidence=2.0),  # what each sensor adds, at either end of a ray
    "shots": SharedError(evidence=2.0),  # each shot's trigger
    "shifts": SharedError(evidence=4.0),  # each sensor's displacement
    # A picking error that varies slowly along a gather. A larger one would take in what only that
    # gather sees.
    "drift": SharedError(evidence=1.0, size=0.5, most=0.5),
}


@dataclass(frozen=True)
class Noise:
    """`times` are those of the rays, shared errors included; NaN where there is no ray."""

    picks: Picks
    robust: bool

    @cached_property
    def typical_error(self) -> float:
        return float(np.median(self.picks.errors))

    @cached_property
    def least_spread(self) -> float:
        return _LEAST_NOISE / float(self.picks.errors.mean())

    def first_weight(self, kind: str) -> float:
        """On the square of a shared error."""
        return (SHARED_ERRORS[kind].size * self.typical_error) ** -2

    def residuals(self, times: Floats) -> Floats:
        """Of each pick, in its stated errors."""
        return (self.picks.times - times[self.picks.ray_of]) / self.picks.errors

    def loss(self, times: Floats, threshold: float) -> float:
        return float(np.nansum(loss(self.residuals(times), threshold)))

    def ray_weights(self, times: Floats, threshold: float) -> tuple[Floats, Floats]:
        """Each ray's weight, outliers discounted; and that weight times its mean residual."""
        picks, residuals = self.picks, self.residuals(times)
        has_ray = ~np.isnan(residuals)
        residuals = np.where(has_ray, residuals, 0)
        trusted = has_ray * trust(residuals, threshold) / picks.errors
        return picks.by_ray(trusted / picks.errors), picks.by_ray(trusted * residuals)

    def spread(self, times: Floats, dof: float) -> float:
        """That of a new pick's residual in stated errors, after `dof` numbers were fitted."""
        residuals = self.residuals(times)
        fitted = spread(residuals[~np.isnan(residuals)])
        return max(fitted / self._unfitted(dof), self.least_spread)

    def level(self, times: Floats, dof: float) -> float:
        """That of the picks themselves, likewise."""
        return self.spread(times, dof) * math.sqrt(self._unfitted(dof))

    def threshold(self, times: Floats, dof: float) -> float:
        """Where the loss turns linear."""
        return BEND * self.spread(times, dof) if self.robust else math.inf

    def _unfitted(self, dof: float) -> float:
        return max(1 - dof / len(self.picks.times), 0.1)


def spread(residuals: Floats) -> float:
    """A standard deviation that up to a fifth of outliers cannot inflate at will.

    The median would collapse: rounded picks, and those through plain water, often fit exactly.
    """
    rank = int(0.8 * len(residuals))
    sizes = np.abs(residuals)
    first = scale = float(np.partition(sizes, rank)[rank] / 1.2816)
    # Huber's second proposal, so that tails which are merely heavy count.
    for _ in range(4):
        cut = np.minimum(sizes, _CUT * scale)
        scale = min(float(np.sqrt(np.mean(cut**2) / _CUT_VARIANCE)), 2 * first)
    return scale


def loss(residuals: Floats, threshold: float) -> Floats:
    size = np.abs(residuals)
    within = np.minimum(size, threshold)
    gross = np.maximum(size / (_GROSS * threshold), 1)
    return np.asarray(within * (size / gross * (1 + np.log(gross)) - 0.5 * within))


def trust(residuals: Floats, threshold: float) -> Floats:
    """The weights under which least squares has the same gradient as `loss`."""
    bends = np.abs(residuals) / threshold
    return np.asarray(1 / (np.maximum(bends, 1) * np.maximum(bends / _GROSS, 1)))
