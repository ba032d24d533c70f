"""What a small survey round a body says of decay within it."""

from dataclasses import dataclass

from bentray.model.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Decay:
    """The slow part of an otherwise sound body. It is no verdict on a tree's safety.

    Attributes:
        share: Of the cross-section's area that is decayed, from 0 to 1. Zero if none was found.
        share_range: The true share lies within it nine times in ten, if the model holds.
        wall: The thinnest sound wall between decay and the outline, in metres. NaN without decay.
        wall_range: Likewise.
        smallest_visible: The share of the area that a hollow must have to show in most places.
        probability: Of decay at each node, of shape (nx, ny).
    """

    share: float
    share_range: tuple[float, float]
    wall: float
    wall_range: tuple[float, float]
    smallest_visible: float
    probability: Floats
    _speed_deviation: Floats  # (nx, ny), relative
