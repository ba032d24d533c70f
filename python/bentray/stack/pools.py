"""Where jobs run, and the pool of this machine's cores."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from bentray import _core
from bentray.stack.children import Children


@dataclass(frozen=True)
class Pool:
    run: Callable[[bytes], dict[str, bytes]]  # waits for a pickled job's files
    io_threads: ThreadPoolExecutor  # a thread for each slice under way, which bounds the memory
    threads: int  # for each reconstruction


@contextmanager
def local_pool(slices: int, workers: int | None, threads: int | None) -> Iterator[Pool]:
    cores = _core.default_threads()
    size = min(workers or max(cores // (threads or 1), 1), slices)
    children, io_threads = Children(), ThreadPoolExecutor(size)
    try:
        yield Pool(
            lambda job: children.run(job, "own"), io_threads, threads or max(cores // size, 1)
        )
    finally:
        io_threads.shutdown(wait=False, cancel_futures=True)
        children.end("own")
        io_threads.shutdown()
