"""Where jobs run: on this machine, or on a Dask cluster."""

import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from bentray import _core
from bentray.model.errors import InputError
from bentray.stack.job import SliceError, explain
from bentray.stack.processes import Processes

_CONNECT_SECONDS = 10
_LEAST_QUEUED, _MOST_QUEUED = 16, 1024

# On a Dask worker, the children of all its threads.
_on_worker = Processes()


@dataclass(frozen=True)
class Pool:
    run: Callable[[bytes], dict[str, bytes]]  # waits for a pickled job's files
    tenders: ThreadPoolExecutor  # a thread for each slice under way, which bounds the memory
    threads: int  # for each reconstruction


@contextmanager
def local_pool(slices: int, workers: int | None, threads: int | None) -> Iterator[Pool]:
    cores = _core.default_threads()
    size = min(workers or max(cores // (threads or 1), 1), slices)
    processes = Processes()
    tenders = ThreadPoolExecutor(size)
    try:
        yield Pool(processes.run, tenders, threads or max(cores // size, 1))
    finally:
        processes.abort()
        tenders.shutdown(cancel_futures=True)
        processes.end_idle()


@contextmanager
def cluster_pool(address: str, workers: int | None, threads: int | None) -> Iterator[Pool]:
    client = _connect(address)

    def run(job: bytes) -> dict[str, bytes]:
        try:
            files: dict[str, bytes] = client.submit(reconstruct_slice, job, pure=False).result()
        except SliceError:
            raise
        except Exception as error:
            cause = explain(error) if client.status == "running" else "the scheduler is gone"
            raise SliceError(
                f"The cluster failed ({cause}). Check that its scheduler and workers are running, "
                "with this version of bentray, and run again."
            ) from None
        return files

    # Twice the cluster's threads, so that no worker waits while a slice is read or written.
    queued = min(max(2 * sum(client.nthreads().values()), _LEAST_QUEUED), _MOST_QUEUED)
    tenders = ThreadPoolExecutor(workers or queued)
    log = logging.getLogger("distributed.client")
    log.addFilter(_has_no_traceback)  # each failed slice tells the cause itself
    try:
        with warnings.catch_warnings():
            # Scattered data would die with its worker; in the task, the scheduler keeps it.
            warnings.filterwarnings("ignore", "Sending large graph")
            yield Pool(run, tenders, threads or 1)
        with suppress(Exception):  # the cluster may have gone, and its children with it
            if client.status == "running":
                client.run(_end_idle)
    finally:
        tenders.shutdown(wait=False, cancel_futures=True)
        client.close()
        tenders.shutdown()
        log.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


def reconstruct_slice(job: bytes) -> dict[str, bytes]:
    return _on_worker.run(job)


def _end_idle() -> None:
    _on_worker.end_idle()


def _connect(address: str) -> Any:  # noqa: ANN401 (distributed is an extra, and barely typed)
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Run: pip install 'bentray[cluster]'"
        ) from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler is {address!r}, but must be an address, tcp://HOST:PORT.")
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, AssertionError) as error:
        raise InputError(
            f"No Dask scheduler answered at {address} ({error}). Give the address that "
            "`dask scheduler` printed, as tcp://HOST:PORT."
        ) from None
