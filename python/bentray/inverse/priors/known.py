"""What the user knows before the survey: a speed to start from, bounds, and known regions."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_flag, as_floats, as_positive, check_type
from bentray.model.domain import KINDS_OF_DOMAIN, Domain, check_dimensions
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.medium import Medium, as_node_speeds


@dataclass(frozen=True)
class Known:
    """A region whose speed is given and not sought, such as a water bath.

    Args:
        region: Any kind of domain, such as a `Disk` or a `Box`, in metres.
        speed: In metres a second.
        outside: True if it is everything outside the region that has this speed.
    """

    region: Domain
    speed: float
    _: KW_ONLY
    outside: bool = False

    def __post_init__(self) -> None:
        check_type(self.region, "region", *KINDS_OF_DOMAIN)
        object.__setattr__(self, "speed", as_positive(self.speed, "speed"))
        object.__setattr__(self, "outside", as_flag(self.outside, "outside"))


def known_speeds(known: Known | Sequence[Known] | None, grid: Grid) -> Floats:
    """The speed at each node, zero where unknown. Where regions overlap, the later holds."""
    speeds = np.zeros(grid.shape)
    for each in [] if known is None else known if isinstance(known, list | tuple) else [known]:
        check_type(each, "known", Known)
        assert isinstance(each, Known)
        check_dimensions(each.region, "known region", len(grid.shape), "survey")
        covered = each.region.contains(grid.nodes) != each.outside
        if not covered.any():
            raise InputError(
                f"The known region {each.region!r} covers no node of the grid. Check its units."
            )
        speeds[covered] = each.speed
    return speeds


def as_bounds(bounds: ArrayLike) -> tuple[float, float]:
    pair = as_floats(bounds, "bounds")
    if pair.shape != (2,) or not 0 <= pair[0] < pair[1]:
        raise InputError(
            f"bounds is {bounds!r}, but must be (lowest, highest) speed with "
            "0 <= lowest < highest. Use 0 or inf for no bound."
        )
    return float(pair[0]), float(pair[1])


def speed_on(grid: Grid, speed: ArrayLike | Medium, name: str) -> Floats:
    """A number, node values or another grid's medium, as node values."""
    if not isinstance(speed, Medium):
        return as_node_speeds(speed, grid, name)
    if speed.grid == grid:
        return speed.speed
    if len(speed.grid.shape) != len(grid.shape):
        raise InputError(f"{name} is a {len(speed.grid.shape)}-D medium, but the survey is not.")
    (low, high), (its_low, its_high) = grid.bounds, speed.grid.bounds
    if (low >= its_high).any() or (high <= its_low).any():
        raise InputError(f"{name} is a medium that lies wholly off the grid. Check its units.")
    return speed.speed_at(np.clip(grid.nodes, its_low, its_high))
