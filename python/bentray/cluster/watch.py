"""Watching a Dask cluster for workers that are missing or frozen.

Dask itself takes minutes to give up on a frozen worker, and goes on handing it tasks till then.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")

# Silence is counted in looks, so that it does not grow while this machine sleeps.
_LOOK_SECONDS = 1.0
_SILENT_LOOKS = 30  # a worker's heart beats every second or so
_SCHEDULER_SECONDS, _SCHEDULER_TRIES = 10.0, 12


class Watch:
    """A thread that asks the scheduler alone, so no worker can hold it up."""

    def __init__(self, client: Any) -> None:  # noqa: ANN401 (distributed is barely typed)
        self._client, self._ended = client, threading.Event()
        self._beats: dict[str, tuple[float, int]] = {}  # the last, and the looks since it
        self.answering: list[str] | None = None  # None until the first look
        self.frozen: list[str] = []
        self.stranded: set[str] = set()  # the keys of the tasks and results on frozen workers
        self.is_scheduler_frozen = False
        threading.Thread(target=self._keep, daemon=True).start()

    def end(self) -> None:
        self._ended.set()

    def _keep(self) -> None:
        failures = 0
        while not self._ended.wait(_LOOK_SECONDS):
            try:
                in_background(self._look).result(_SCHEDULER_SECONDS)
                failures = 0
            except Exception:  # each protocol and version raises a type of its own
                failures += 1
            self.is_scheduler_frozen = failures >= _SCHEDULER_TRIES

    def _look(self) -> None:
        # The scheduler's clock may differ from ours, so a beat is compared only with the last.
        beats = {}
        for worker, beat in _last_beats(self._client).items():
            last, looks = self._beats.get(worker, (None, 0))
            beats[worker] = (beat, looks + 1 if beat == last else 0)
        self._beats = beats
        frozen = [worker for worker, (_, looks) in beats.items() if looks >= _SILENT_LOOKS]
        held = (self._client.processing(frozen), self._client.has_what(frozen)) if frozen else ()
        self.frozen, self.answering = frozen, [each for each in beats if each not in frozen]
        self.stranded = {key for each in held for keys in each.values() for key in keys}


def _last_beats(client: Any) -> dict[str, float]:  # noqa: ANN401
    """Not from `scheduler_info`, which gives its last answer again if the scheduler is gone."""
    state = client.sync(client.scheduler.identity)
    return {worker: facts["last_seen"] for worker, facts in state["workers"].items()}


def in_background(call: Callable[[], T]) -> "Future[T]":
    """On a thread that Python does not wait for at exit, as it would for an executor's."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:  # a cancelled task raises no ordinary exception
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return outcome


def try_within(seconds: float, call: Callable[[], object]) -> None:
    """Give up on a call that fails, or that takes longer."""
    with suppress(Exception):
        in_background(call).exception(seconds)
