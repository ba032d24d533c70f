"""Rays that stay on a cluster's workers, behind the interface of those that are held here.

Each worker runs the local classes on its part. This machine keeps a blank twin with no rays, which
takes sums from a matrix's own columns to the nodes once they are added.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bentray import _core
from bentray.cluster.crew import Arguments, Crew, Held, Part, crew_at
from bentray.cluster.lanes import for_travel
from bentray.forward.local_tracing import LocalPaths, LocalTracer
from bentray.forward.model import ForwardModel
from bentray.forward.packed_tracing import local_tracer
from bentray.forward.tracing import CompressedRows, Shards, Singles, TracerFactory
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Floats
from bentray.model.band import Band
from bentray.model.medium import Medium

_NO_RAYS = Part(slice(0, 1), slice(0, 0))
Sums = TypeVar("Sums", Floats, Singles)


@contextmanager
def tracers_at(address: str | None) -> Iterator[TracerFactory]:
    if address is None:
        yield local_tracer
        return
    with crew_at(address) as crew:
        yield partial(split_tracer, crew)


@dataclass(frozen=True)
class _Split:
    crew: Crew
    held: Held

    def _ask(self, method: str, arguments: Arguments = lambda *_: ()) -> list[Any]:
        return self.crew.ask(self.held, method, arguments)

    def _make(self, method: str, arguments: Arguments) -> tuple[Crew, Held]:
        return self.crew, Held(self.held.parts, self.held, method, arguments)


@dataclass(frozen=True)
class SplitTracer(_Split):
    blank: LocalTracer

    def trace(self, medium: Medium, tolerance: float, engine: str) -> "SplitPaths":
        held = self._make("trace", lambda *_: (medium, tolerance, engine))
        return SplitPaths(*held, partial(self.blank.trace, medium, tolerance, engine))

    def kernels(
        self, background: Medium, volumes: Floats, band: Band, lengths: Floats
    ) -> "SplitMatrix":
        held = self._make(
            "kernels", lambda part, _: (background, volumes, band, lengths[part.rays])
        )
        return SplitMatrix(*held, self.blank.kernels(background, volumes, band, lengths[:0]))


@dataclass(frozen=True)
class SplitPaths(_Split):
    trace_blank: Callable[[], LocalPaths]

    @cached_property
    def _times(self) -> Floats:
        return np.concatenate(self._ask("times"))

    def times(self) -> Floats:
        return self._times.copy()

    def engines(self) -> NDArray[Any]:
        return np.concatenate(self._ask("engines"))

    def matrix(self, is_stored: bool = True) -> "SplitMatrix":
        held = self._make("matrix", lambda *_: (is_stored,))
        return SplitMatrix(*held, self.trace_blank().matrix())

    def times_under(self, anisotropies: Sequence[Anisotropy]) -> Floats:
        return np.concatenate(self._ask("times_under", lambda *_: (anisotropies,)))


@dataclass(frozen=True)
class SplitMatrix(_Split):
    blank: _core.Sensitivity

    def apply(self, nodes: Floats, _threads: int, /) -> Floats:
        return np.concatenate(self._ask("apply", lambda _, threads: (nodes, threads)))

    def transpose(self, rays: Floats, _threads: int, /) -> Floats:
        return self._node_sums(rays, squared=False)

    def squares(self, weights: Floats, _threads: int, /) -> Floats:
        return self._node_sums(weights, squared=True)

    def _node_sums(self, weights: Floats, *, squared: bool) -> Floats:
        sums = self._ask("column_sums", lambda part, n: (weights[part.rays], squared, n))
        return self.blank.node_sums(_added_pairwise(sums), squared)

    def data_term(
        self, delay_rows: CompressedRows, delays: int, weights: Floats, ray_side: Singles, /
    ) -> "SplitDataTerm":
        def arguments(part: Part, _: int) -> tuple[Any, ...]:
            factors, columns, starts = delay_rows
            starts = starts[part.rays.start : part.rays.stop + 1]
            entries = slice(starts[0], starts[-1])
            rows = factors[entries].astype(np.float32), columns[entries], starts - starts[0]
            return rows, delays, weights[part.rays].astype(np.float32), ray_side[part.rays]

        blank = self.blank.data_term(*arguments(_NO_RAYS, 1))
        return SplitDataTerm(*self._make("data_term", arguments), blank)


@dataclass(frozen=True)
class SplitDataTerm(_Split):
    blank: _core.DataTerm

    @property
    def solve(self) -> Callable[..., tuple[Singles, list[float], int]]:
        return partial(self.blank.solve, self._apply)

    def _apply(self, x: Singles, whole: bool) -> Singles:
        sent = for_travel(x)
        sums: list[Singles] = self._ask("apply", lambda _, threads: (sent, whole, threads))
        return _added_pairwise(sums)

    def times(self, x: Singles, _threads: int, /) -> Singles:
        return np.concatenate(self._ask("times", lambda _, threads: (x, threads)))


def split_tracer(crew: Crew, forward: ForwardModel, shards: Shards) -> SplitTracer:
    starts, workers = shards.starts, len(crew.workers())
    # Parts are halves, quarters and so on, since that is how the shards' sums are added. Another
    # count of workers takes smaller parts, to share them out evenly.
    count = workers if workers.bit_count() == 1 else 2 ** (workers.bit_length() + 1)
    size = max((len(starts) - 1) // count, 1)
    parts = [
        Part(slice(first, first + size), slice(starts[first], starts[first + size]))
        for first in range(0, len(starts) - 1, size)
    ]

    def arguments(part: Part, threads: int) -> tuple[object, ...]:
        own = shards.part(part.shards.start, part.shards.stop)
        return forward.grid, forward.given_domain, own, threads

    blank = LocalTracer(forward, Shards(shards.rays[:0]))
    return SplitTracer(crew, Held(parts, None, "tracer", arguments), blank)


def _added_pairwise(sums: list[Sums]) -> Sums:
    """In the order in which the core adds those of its own shards."""
    while len(sums) > 1:
        sums = [first + second for first, second in zip(sums[::2], sums[1::2], strict=True)]
    return sums[0]
