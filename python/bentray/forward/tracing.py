"""What an inversion asks of its rays, whether they are held here or on a cluster's workers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from bentray.forward.model import ForwardModel
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Floats
from bentray.model.band import Band
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey, Survey

Singles = NDArray[np.float32]
# Factors, columns, and where each row starts, as scipy orders them.
CompressedRows = tuple[Floats, NDArray[np.int32], NDArray[np.int32]]


@dataclass(frozen=True)
class Shards:
    """Rays in runs of whole gathers. Each run has sums of its own, added in a fixed order."""

    rays: Survey | FanSurvey
    # A time differs a little with the end that it is traced from, which is the earlier of these.
    precedence: Floats | None = None
    starts: tuple[int, ...] = ()  # the first ray of each, and the count; by default, any runs
    are_many: bool = False  # so many that their paths would fill the memory

    def part(self, first: int, end: int) -> "Shards":
        """Those from number `first`, up to `end`."""
        starts = self.starts[first : end + 1]
        own = tuple(each - starts[0] for each in starts)
        return replace(self, rays=self.rays[starts[0] : starts[-1]], starts=own)


class DataTerm(Protocol):
    """The picks' part of the normal equations, for four right-hand sides."""

    @property
    def solve(self) -> Callable[..., tuple[Singles, list[float], int]]: ...
    def times(self, x: Singles, threads: int, /) -> Singles: ...


class Sensitivity(Protocol):
    """The derivative of the times by the slowness at the nodes."""

    def apply(self, nodes: Floats, threads: int, /) -> Floats: ...
    def transpose(self, rays: Floats, threads: int, /) -> Floats: ...
    def squares(self, weights: Floats, threads: int, /) -> Floats: ...
    def data_term(
        self, delay_rows: CompressedRows, delays: int, weights: Floats, ray_side: Singles, /
    ) -> DataTerm: ...


class Paths(Protocol):
    """The rays through one medium."""

    def times(self) -> Floats: ...
    def engines(self) -> NDArray[Any]: ...

    def matrix(self, is_stored: bool = True) -> Sensitivity:
        """The integral along each ray. For one product it need not be stored."""

    def times_under(self, anisotropies: Sequence[Anisotropy]) -> Floats:
        """Along the same paths, under each of them: (rays, k)."""


class Tracer(Protocol):
    def trace(self, medium: Medium, tolerance: float, engine: str) -> Paths: ...

    def kernels(
        self, background: Medium, volumes: Floats, band: Band, lengths: Floats
    ) -> Sensitivity:
        """Fresnel kernels, each of which sums to one of the `lengths`."""


TracerFactory = Callable[[ForwardModel, Shards], Tracer]
