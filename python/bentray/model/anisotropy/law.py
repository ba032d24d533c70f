"""What every kind of anisotropy gives, and the ratio and the dip that they all have."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_floats, as_positive
from bentray.model.errors import InputError

MOST_RATIO = 4.0


class CoreParts(NamedTuple):
    """What the core's metric takes besides the ratio and the dip."""

    is_wood: bool
    axis: Sequence[float]  # for wood, the place of the pith
    grain: float = 1.0


class Plusminus(Protocol):
    """The text " ± deviation" for one of the numbers, or "" if it was not sought."""

    def __call__(self, name: str, scale: float = 1.0, unit: str = "") -> str: ...


class Anisotropy(ABC):
    """How speed depends on direction. Its attributes are the arguments that it was made from.

    An inversion seeks four `values`, each in standard deviations of its prior. `width` is the
    body's, in metres.
    """

    ratio: float
    dip: float

    _option: ClassVar[str]  # the value of `anisotropy` that seeks it
    _dimensions: ClassVar[tuple[int, ...]]
    _axis_name: ClassVar[str] = "axis"

    @abstractmethod
    def _core_parts(self, origin: Floats) -> CoreParts: ...

    @abstractmethod
    def _moved(self, values: Floats, width: float, is_volume: bool) -> "Anisotropy": ...

    @abstractmethod
    def _deviations(self, covariance: Floats, width: float, is_volume: bool) -> dict[str, float]:
        """Of the numbers that a user sees, from the covariance of the values."""

    @abstractmethod
    def _maps(self, nodes: Floats, speed: Floats) -> dict[str, Floats | float]:
        """What an export holds of it at the nodes, besides the ratio and the dip."""

    @abstractmethod
    def _describe(self, ratio: str, plusminus: Plusminus, is_volume: bool) -> str: ...


def as_numbers(value: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    array = as_floats(value, name)
    if array.shape != shape or not np.isfinite(array).all():
        wanted = "two finite numbers, x and y" if shape else "one finite number"
        raise InputError(f"{name} is {value!r}, but must be {wanted}.")
    return array


def as_ratio_and_dip(ratio: float, dip: float) -> dict[str, float]:
    ratio, dip = as_positive(ratio, "ratio"), float(as_numbers(dip, "dip", ()))
    if not 1 / MOST_RATIO <= ratio <= MOST_RATIO:
        raise InputError(
            f"ratio is {ratio!r}, but speeds may differ with direction by a factor of "
            f"{MOST_RATIO:g} at most. For 10 % of anisotropy, pass 1.1."
        )
    low, high = dip_range(ratio)
    if not low <= dip <= high:
        raise InputError(
            f"dip is {dip!r}, but with this ratio it must lie from {low:.3f} to {high:.3f}. Beyond "
            "that, a zigzag would outrun the straight path. It is a share: for 10 %, pass 0.1."
        )
    return {"ratio": ratio, "dip": dip}


def dip_range(ratio: float) -> tuple[float, float]:
    """Where a wavefront stays convex: slowness g by angle has g + g'' > 0."""
    angles = np.linspace(0, np.pi / 2, 91)
    spread, twice = ratio**2 - 1, 2 * angles
    ellipse = np.sqrt(1 + spread * np.sin(angles) ** 2)
    slope, own = spread * np.sin(twice) / (2 * ellipse), ratio**2 / ellipse**3
    # With the ellipse times (1 + bulge sin²), g + g'' is linear in the bulge.
    added = (
        own * np.sin(twice) ** 2 + 4 * slope * np.sin(2 * twice) + 8 * ellipse * np.cos(2 * twice)
    )
    low, high = (-0.98 / bound for bound in ((added / own).max(), (added / own).min()))
    return float(low / (1 + low)), float(high / (1 + high))


def moved_ratio(ratio: float, log_change: float) -> float:
    most = math.log(MOST_RATIO)
    return math.exp(np.clip(math.log(ratio) + log_change, -most, most))


def moved_dip(guess: float, change: float, ratio: float) -> float:
    """Slows as it nears its limit. Clipped there, it would have no derivative to come back by."""
    low, high = dip_range(ratio)
    start = min(max(guess, 0.95 * low), 0.95 * high)
    room = high - start if change > 0 else start - low
    return start + change / math.hypot(1, change / room)
