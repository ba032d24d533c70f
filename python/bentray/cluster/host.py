"""A worker's side of a split survey: it keeps objects, and calls their methods when asked."""

from dataclasses import dataclass
from typing import Any

from bentray import _core
from bentray.cluster.lanes import for_travel
from bentray.forward.model import ForwardModel
from bentray.forward.packed_tracing import local_tracer
from bentray.forward.tracing import Shards, Tracer
from bentray.model.domain import Domain
from bentray.model.grid import Grid
from bentray.version import version

Key = tuple[int, int]  # the number of an object, and the first shard of its part


@dataclass(frozen=True)
class Call:
    target: Key | None  # None for the host itself
    method: str
    arguments: tuple[object, ...]
    keep_as: Key | None = None  # or else the value is sent back


@dataclass(frozen=True)
class Request:
    calls: list[Call]
    forgotten: list[int]  # the numbers of objects that are no longer needed


@dataclass(frozen=True)
class Reply:
    """An error of the work itself comes back in this, to tell it from a worker that is lost."""

    values: list[Any]
    error: Exception | None = None


class Host:
    """A Dask actor."""

    def __init__(self) -> None:
        self._kept: dict[Key, object] = {}
        self._stop = _core.StopFlag()

    def build(self) -> tuple[str, str]:
        """What must be alike everywhere for the same bits."""
        return version(), _core.instruction_set()

    def serve(self, request: Request) -> Reply:
        self._kept = {key: v for key, v in self._kept.items() if key[0] not in request.forgotten}
        values = []
        _core.heed(self._stop)
        try:
            for call in request.calls:
                target = self if call.target is None else self._kept[call.target]
                value = getattr(target, call.method)(*call.arguments)
                if call.keep_as is None:
                    values.append(for_travel(value))
                else:
                    self._kept[call.keep_as] = value
        except Exception as error:
            return Reply([], error)
        finally:
            _core.heed(None)
        return Reply(values)

    async def stop(self) -> None:
        """Dask runs a coroutine at once, beside the call that is under way."""
        self._stop.set()

    def tracer(self, grid: Grid, domain: Domain | None, shards: Shards, threads: int) -> Tracer:
        return local_tracer(ForwardModel(grid, domain, threads), shards)
