"""The frequencies of a pulse."""

import math
from dataclasses import dataclass

import numpy as np

from bentray.model.arrays import as_positive
from bentray.model.errors import InputError

Frequency = float | tuple[float, float]

# Standard deviations of the power spectrum, over its centre. The usual one is that of a pulse of
# two or three cycles. A narrower band has many faint side lobes, and a wider would pass zero.
_USUAL_WIDTH = 0.25
_WIDTHS = (0.1, 1 / 3)
_HALF_POWER_SPAN = 2 * math.sqrt(2 * math.log(2))  # of a Gaussian, in standard deviations


@dataclass(frozen=True)
class Band:
    """A Gaussian power spectrum, which falls to half at `edges` if those were given."""

    centre: float  # in hertz
    edges: tuple[float, float] | None = None

    @property
    def width(self) -> float:
        """The standard deviation over the centre."""
        if self.edges is None:
            return _USUAL_WIDTH
        return float(np.clip(np.ptp(self.edges) / _HALF_POWER_SPAN / self.centre, *_WIDTHS))

    @property
    def setting(self) -> float | list[float]:
        """As it was given."""
        return self.centre if self.edges is None else list(self.edges)


def as_band(frequency: object, name: str = "frequency") -> Band:
    given = frequency.tolist() if isinstance(frequency, np.ndarray) else frequency
    if not isinstance(given, tuple | list):
        return Band(as_positive(given, name))
    edges = [as_positive(each, f"Each end of {name}") for each in given]
    if len(edges) != 2 or edges[0] >= edges[1]:
        raise InputError(
            f"{name} is {frequency!r}, but must be the pulse's centre in hertz, or the "
            "(lowest, highest) of its band."
        )
    return Band(edges[0] / 2 + edges[1] / 2, (edges[0], edges[1]))
