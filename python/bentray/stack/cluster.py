"""The pool of a Dask cluster's workers."""

import logging
import threading
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from bentray.model.errors import InputError
from bentray.stack.children import Children
from bentray.stack.job import SliceError, explain
from bentray.stack.pools import Pool
from bentray.version import version

_CONNECT_SECONDS, _POLL_SECONDS = 10, 0.05
_LEAST_QUEUED, _MOST_QUEUED = 16, 1024

# On a worker, the children of all its threads.
_children = Children()


@contextmanager
def cluster_pool(address: str, workers: int | None, threads: int | None) -> Iterator[Pool]:
    with _quietly():
        cluster = _Cluster(address)
        io_threads = ThreadPoolExecutor(workers or cluster.queue_size())
        try:
            yield Pool(cluster.run, io_threads, threads or 1)
        finally:
            io_threads.shutdown(wait=False, cancel_futures=True)
            cluster.close()
            io_threads.shutdown()


class _Cluster:
    """One stack's use of a cluster."""

    def __init__(self, address: str) -> None:
        self._client = _connect(address)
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
        try:
            # Dask lets a cancelled task run to its end.
            with suppress(Exception):  # the cluster may have gone, and its children with it
                if self._client.status == "running":
                    self._client.run(_end_stack, self._stack)
        finally:
            self._client.close()

    def _wait_for(self, job: bytes) -> dict[str, bytes]:
        task = self._client.submit(reconstruct_slice, job, self._stack, self._version, pure=False)
        # A task that is submitted while its client closes never ends.
        while not self._closing.wait(_POLL_SECONDS):
            if task.done() or self._client.status == "closed":
                return dict(task.result())
        raise SliceError("Interrupted.")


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


@contextmanager
def _quietly() -> Iterator[None]:
    def has_no_traceback(record: logging.LogRecord) -> bool:
        return not record.exc_info

    log = logging.getLogger("distributed.client")
    log.addFilter(has_no_traceback)  # each failed slice tells the cause itself
    try:
        with warnings.catch_warnings():
            # Scattered data would die with its worker; in the task, the scheduler keeps it.
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        log.removeFilter(has_no_traceback)


def _connect(address: str) -> Any:  # noqa: ANN401 (distributed is an extra, and barely typed)
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Run: pip install 'bentray[cluster]'"
        ) from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler is {address!r}, but must be an address, tcp://HOST:PORT.")
    try:
        return _open(distributed.Client, address)
    except Exception as error:  # each protocol and version raises a type of its own
        raise InputError(
            f"No Dask scheduler answered at {address} ({error}). Give the address that "
            "`dask scheduler` printed, as tcp://HOST:PORT."
        ) from None


def _open(kind: Any, address: str) -> Any:  # noqa: ANN401
    """In two steps, as a client that fails to start may stay open, and stall Python's exit."""
    client = kind.__new__(kind)
    try:
        kind.__init__(client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except BaseException:
        with suppress(Exception):
            client.close()
        raise
    return client
