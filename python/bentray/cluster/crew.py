"""The workers that hold a split survey. What a lost one held is built again on another."""

import copy
import itertools
import logging
import threading
import time
import weakref
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bentray.cluster.connection import connect, quietly, waiting_for_worker
from bentray.cluster.host import Call, Host, Key, Reply, Request
from bentray.cluster.watch import Watch, in_background, try_within
from bentray.model.errors import InputError

_POLL_SECONDS, _CLOSE_SECONDS = 0.2, 5
_ABSENT_SECONDS = 3  # the scheduler's list of workers is looked at about once a second
_MOST_LOSSES = 3  # of one part in one call: it may be the part that kills its workers

_log = logging.getLogger("bentray")
_numbers = itertools.count()
# Making a client current changes Dask's global settings, and two threads would not put them back.
_binding = threading.Lock()


@dataclass(eq=False)
class Worker:
    address: str
    threads: int
    host: Any = None  # the actor, once it is made
    task: Any = None  # the actor lives as long as this does
    kept: set[Key] = field(default_factory=set)
    last_listed: float = field(default_factory=time.monotonic)


@dataclass(eq=False)
class Part:
    """Consecutive shards, which one worker holds."""

    shards: slice
    rays: slice
    home: Worker | None = None


# A method's arguments, for a part and the count of its worker's threads.
Arguments = Callable[[Part, int], tuple[object, ...]]


@dataclass(frozen=True, eq=False)
class Held:
    """An object for each part, known by the call that makes it. It is made when first used."""

    parts: list[Part]
    maker: "Held | None"
    method: str
    arguments: Arguments
    number: int = field(default_factory=lambda: next(_numbers))


class Crew:
    def __init__(self, address: str) -> None:
        self._address, self._client = address, connect(address, is_direct=True)
        self._watch = Watch(self._client)
        self._workers: dict[str, Worker] = {}
        self._losses: Counter[str] = Counter()
        self._wanted: weakref.WeakValueDictionary[int, Held] = weakref.WeakValueDictionary()

    def close(self) -> None:
        self._watch.end()
        try:
            try_within(_CLOSE_SECONDS, self._stop_hosts)
        finally:
            try_within(_CLOSE_SECONDS, self._client.close)

    def workers(self) -> list[Worker]:
        """Those that answer. If there is none, it waits for one."""
        for look in itertools.count():
            try:
                threads = self._from_scheduler(self._client.nthreads)
            except OSError:
                raise self._failure("the scheduler is gone") from None
            if listed := sorted(set(threads) - set(self._watch.frozen)):
                break
            if look == 0:
                _log.warning(waiting_for_worker(self._address))
            time.sleep(_POLL_SECONDS)
        return [self._workers.setdefault(each, Worker(each, threads[each])) for each in listed]

    def ask(self, held: Held, method: str, arguments: Arguments) -> list[Any]:
        """Call a method of the object in each part. The values come in the parts' order."""
        values: dict[Part, Any] = {}
        failures: Counter[Part] = Counter()
        busy: dict[Worker, tuple[list[Part], Future[Reply]]] = {}
        while waiting := [part for part in held.parts if part not in values]:
            self._house(held.parts)
            for worker in {part.home for part in waiting if part.home} - busy.keys():
                parts = [part for part in waiting if part.home is worker]
                request = self._request(worker, parts, held, method, arguments)
                busy[worker] = parts, in_background(partial(self._send, worker, request))
            wait([reply for _, reply in busy.values()], _POLL_SECONDS, FIRST_COMPLETED)
            for worker, (_, reply) in list(busy.items()):
                if (cause := self._cause_of_loss(worker, reply)) is not None:
                    failures.update(busy.pop(worker)[0])
                    if max(failures.values()) >= _MOST_LOSSES:
                        raise self._failure(f"{_MOST_LOSSES} workers were lost in turn: {cause}")
                    self._drop(worker, cause)
                elif reply.done():
                    values.update(zip(busy.pop(worker)[0], _values(reply.result()), strict=True))
        return [values[part] for part in held.parts]

    def _house(self, parts: list[Part]) -> None:
        """Give each part that has no worker to the one with the least to do."""
        homeless = [
            p for p in parts if not p.home or self._workers.get(p.home.address) is not p.home
        ]
        workers = self.workers() if homeless else []
        for part in homeless:
            loads = Counter(each.home for each in parts)
            ranks = [(self._losses[w.address], (loads[w] + 1) / w.threads) for w in workers]
            part.home = workers[ranks.index(min(ranks))]

    def _request(
        self, worker: Worker, parts: list[Part], held: Held, method: str, arguments: Arguments
    ) -> Request:
        forgotten = {number for number, _ in worker.kept if number not in self._wanted}
        worker.kept = {key for key in worker.kept if key[0] not in forgotten}
        calls: list[Call] = []
        for part in parts:
            target = self._made(held, part, worker, calls)
            calls.append(Call(target, method, arguments(part, worker.threads)))
        return Request(calls, list(forgotten))

    def _made(self, held: Held, part: Part, worker: Worker, calls: list[Call]) -> Key:
        """Adds the calls that make the object, unless the worker has it already."""
        if (key := (held.number, part.shards.start)) not in worker.kept:
            maker = None if held.maker is None else self._made(held.maker, part, worker, calls)
            calls.append(Call(maker, held.method, held.arguments(part, worker.threads), key))
            worker.kept.add(key)
            self._wanted[held.number] = held
        return key

    def _send(self, worker: Worker, request: Request) -> Reply:
        if worker.host is None:
            task = self._client.submit(Host, actor=True, workers=[worker.address], pure=False)
            actor = task.result()
            # A copy binds itself to the current client, and not to the program's default one.
            with _binding, self._client.as_current():
                worker.task, worker.host = task, copy.copy(actor)
            if (error := _mismatch(worker.address, worker.host.build().result())) is not None:
                return Reply([], error)
        reply: Reply = worker.host.serve(request).result()
        return reply

    def _cause_of_loss(self, worker: Worker, reply: "Future[Reply]") -> str | None:
        if self._watch.is_scheduler_frozen or self._client.status != "running":
            raise self._failure("the scheduler is gone")
        if reply.done():
            error = reply.exception()
            return None if error is None else f"{type(error).__name__}: {error}"
        if worker.address in self._watch.frozen:
            return "it has stopped answering"
        if self._watch.answering is None or worker.address in self._watch.answering:
            worker.last_listed = time.monotonic()
        return "it has left" if time.monotonic() - worker.last_listed > _ABSENT_SECONDS else None

    def _drop(self, worker: Worker, cause: str) -> None:
        _log.warning(f"The worker {worker.address} is lost ({cause}). Its rays go to another.")
        self._losses[worker.address] += 1
        del self._workers[worker.address]
        worker.host = worker.task = None

    def _from_scheduler(self, call: Callable[[], Any]) -> Any:  # noqa: ANN401
        answer = in_background(call)
        while not wait([answer], _POLL_SECONDS).done:
            if self._watch.is_scheduler_frozen:
                raise TimeoutError
        if answer.exception() is not None:
            raise ConnectionError
        return answer.result()

    def _stop_hosts(self) -> None:
        for stopped in [w.host.stop() for w in self._workers.values() if w.host is not None]:
            stopped.result()

    def _failure(self, cause: str) -> InputError:
        return InputError(
            f"The cluster at {self._address} failed ({cause}). Check that its workers have bentray "
            "and enough memory, and that this machine can reach them; then run again."
        )


def _values(reply: Reply) -> list[Any]:
    if reply.error is not None:
        raise reply.error
    return reply.values


def _mismatch(address: str, theirs: tuple[str, str]) -> InputError | None:
    """Dask compares only its own packages' versions."""
    ours = Host().build()
    if theirs[0] != ours[0]:
        return InputError(
            f"The worker {address} has bentray {theirs[0]}, but this machine has {ours[0]}. "
            "Install one version everywhere, and start the workers again."
        )
    if theirs[1] != ours[1]:
        _log.warning(
            f"The worker {address} uses {theirs[1]}, and this machine {ours[1]}, so the result "
            "may differ slightly from a local one. Set BENTRAY_SIMD alike on both to prevent that."
        )
    return None


@contextmanager
def crew_at(address: str) -> Iterator[Crew]:
    with quietly():
        crew = Crew(address)
        try:
            yield crew
        finally:
            crew.close()
