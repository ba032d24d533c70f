"""The pool of a Dask cluster's workers."""

import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from bentray.cluster.connection import connect, quietly, waiting_for_worker
from bentray.cluster.watch import Watch, in_background, try_within
from bentray.stack.children import Children
from bentray.stack.job import SliceError, explain
from bentray.stack.pools import Pool
from bentray.version import version

_CLOSE_SECONDS, _POLL_SECONDS = 5, 0.05
_LEAST_QUEUED, _MOST_QUEUED = 16, 1024

# On a worker, the children of all its threads.
_children = Children()


@contextmanager
def cluster_pool(
    address: str, workers: int | None, threads: int | None, tell: Callable[[str], object]
) -> Iterator[Pool]:
    with quietly():
        cluster = _Cluster(address, tell)
        io_threads = ThreadPoolExecutor(workers or cluster.queue_size())
        try:
            yield Pool(cluster.run, io_threads, threads or 1)
        finally:
            io_threads.shutdown(wait=False, cancel_futures=True)
            cluster.close()
            io_threads.shutdown()


class _Cluster:
    """One stack's use of a cluster."""

    def __init__(self, address: str, tell: Callable[[str], object]) -> None:
        self._client, self._address = connect(address), address
        self._watch = Watch(self._client)
        self._tell, self._telling = tell, threading.Lock()
        self._told: list[str] = []
        self._stack, self._version = uuid.uuid4().hex, version()
        self._closing = threading.Event()

    def queue_size(self) -> int:
        """Twice its threads, so that no worker waits while a slice is read or written."""
        return min(max(2 * int(sum(self._client.nthreads().values())), _LEAST_QUEUED), _MOST_QUEUED)

    def run(self, job: bytes) -> dict[str, bytes]:
        try:
            return self._wait_for(job)
        except SliceError:
            raise
        except Exception as error:
            cause = explain(error) if self._client.status == "running" else "the scheduler is gone"
            raise SliceError(
                f"The cluster failed ({cause}). Check that its scheduler and workers are running, "
                "with this version of bentray, and run again."
            ) from None

    def close(self) -> None:
        self._closing.set()
        self._watch.end()
        try:
            # Dask lets a cancelled task run to its end. A frozen worker would never answer this.
            if self._client.status == "running":
                try_within(_CLOSE_SECONDS, lambda: self._client.run(_end_stack, self._stack))
        finally:
            try_within(_CLOSE_SECONDS, self._client.close)

    def _wait_for(self, job: bytes) -> dict[str, bytes]:
        task, files = self._submit(job), None
        # A task that is submitted while its client closes never ends.
        while not self._closing.wait(_POLL_SECONDS):
            if files is None and (task.done() or self._client.status == "closed"):
                files = in_background(
                    task.result
                )  # its worker may freeze before it hands them over
            if files is not None and files.done():
                return dict(files.result())
            if self._watch.is_scheduler_frozen:
                raise TimeoutError("the scheduler does not answer")
            self._tell_news()
            if task.key in self._watch.stranded and self._watch.answering:
                try_within(_CLOSE_SECONDS, task.cancel)
                task, files = self._submit(job), None
        raise SliceError("Interrupted.")

    def _submit(self, job: bytes) -> Any:  # noqa: ANN401
        # Only a preference, so that the task outlives the workers that it names.
        workers = self._watch.answering if self._watch.frozen else None
        where = {"workers": workers, "allow_other_workers": True} if workers else {}
        arguments = job, self._stack, self._version
        return self._client.submit(reconstruct_slice, *arguments, pure=False, **where)

    def _tell_news(self) -> None:
        """Say what the slices are waiting for, once each time that it comes about."""
        news = [
            f"The worker {worker} has stopped answering. Its slices go to other workers."
            for worker in self._watch.frozen
        ]
        if self._watch.answering == []:
            news.append(waiting_for_worker(self._address))
        with self._telling:
            for line in news:
                if line not in self._told:
                    self._tell(line)
            self._told = news


def reconstruct_slice(job: bytes, stack: str, wanted_version: str) -> dict[str, bytes]:
    """On a worker. Dask compares only its own packages' versions."""
    if version() != wanted_version:
        raise SliceError(
            f"A worker has bentray {version()}, but the stack was started with {wanted_version}. "
            "Install one version everywhere, and start the workers again."
        )
    return _children.run(job, stack)


def _end_stack(stack: str) -> None:
    _children.end(stack)
