"""Rays too many to keep their paths. A few shards are traced at a time, and only their rows are
kept, packed to a quarter of their size."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray import _core
from bentray.forward.local_tracing import LocalPaths, LocalTracer
from bentray.forward.model import ForwardModel
from bentray.forward.tracing import Shards, Tracer
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Floats
from bentray.model.medium import Medium

_SHARDS_A_THREAD = 2


def local_tracer(forward: ForwardModel, shards: Shards) -> Tracer:
    return PackedTracer(forward, shards) if shards.are_many else LocalTracer(forward, shards)


class PackedTracer:
    """It holds the rows of one medium at a time. Those of an earlier one are traced again."""

    def __init__(self, forward: ForwardModel, shards: Shards) -> None:
        self.forward, self._shards = forward, shards
        self.kernels = LocalTracer(forward, shards).kernels
        self.held: list[_core.RayMatrix] = []  # the latest paths' own list

    @cached_property
    def batches(self) -> list[LocalTracer]:
        size = _SHARDS_A_THREAD * (self.forward.threads or _core.default_threads())
        firsts = range(0, len(self._shards.starts) - 1, size)
        return [LocalTracer(self.forward, self._shards.part(at, at + size)) for at in firsts]

    def trace(self, medium: Medium, tolerance: float, engine: str) -> "PackedPaths":
        return PackedPaths(self, medium, tolerance, engine)


class PackedPaths:
    """They are traced when first needed. They are their own matrix, so that nothing else can keep
    the rows alive."""

    def __init__(self, tracer: PackedTracer, medium: Medium, tolerance: float, engine: str) -> None:
        self._tracer, self._medium, self._how = tracer, medium, (tolerance, engine)
        self._rows: list[_core.RayMatrix] = []  # the tracer empties it
        self._arrivals: tuple[Floats, NDArray[Any]] | None = None

    def _batches(self) -> Iterator[LocalPaths]:
        field = self._tracer.forward.field(self._medium)
        return (batch.through(field, *self._how) for batch in self._tracer.batches)

    def _trace(self) -> tuple[Floats, NDArray[Any]]:
        self._tracer.held.clear()
        times, engines, matrices = zip(*map(self._packed, self._batches()), strict=True)
        for each in matrices[1:]:
            matrices[0].append(each)
        self._tracer.held = self._rows = [matrices[0]]
        self._arrivals = np.concatenate(times), np.concatenate(engines)
        return self._arrivals

    def _packed(self, paths: LocalPaths) -> tuple[Floats, NDArray[Any], _core.RayMatrix]:
        matrix = paths.matrix(is_stored=False)
        matrix.pack(self._tracer.forward.threads)
        return paths.times(), paths.engines(), matrix

    def times(self) -> Floats:
        return (self._arrivals or self._trace())[0].copy()

    def engines(self) -> NDArray[Any]:
        return (self._arrivals or self._trace())[1]

    def matrix(self, is_stored: bool = True) -> "PackedPaths":
        return self

    def times_under(self, anisotropies: Sequence[Anisotropy]) -> Floats:
        return np.concatenate([paths.times_under(anisotropies) for paths in self._batches()])

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        """The methods of the matrix."""
        if name.startswith("_"):
            raise AttributeError(name)
        if not self._rows:
            self._trace()
        return getattr(self._rows[0], name)
