"""BLAS's threads would fight the core's, and their number would change the last bits."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Protocol

from bentray import _core


class _Library(Protocol):
    """One of threadpoolctl's controllers."""

    def get_num_threads(self) -> int | None: ...
    def set_num_threads(self, num_threads: int) -> object: ...


class _Hold:
    """The limits that are one for the whole process. The last solve to end lifts them."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.solves = 0
        self.limits = ExitStack()


_hold = _Hold()
# A child has none of its parent's solves, and must not wait for a lock that one of them held.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Hold.__init__(_hold))


@contextmanager
def single_threaded_blas(threads: int | None) -> Iterator[int]:
    """Gives the number of threads for the core, which must not ask OpenMP inside.

    Whether a limit is the process's or the calling thread's depends on the library, on its
    version and on threadpoolctl's. So another thread looks whether it was limited too.
    """
    for_the_core = _core.default_threads() if threads is None else threads
    libraries = _libraries()
    with ExitStack() as own_limits:
        with _hold.lock:
            _hold.solves += 1
            own_limits.callback(_end_solve)
            for library in libraries:
                if (count := library.get_num_threads() or 1) > 1:
                    before = _count_elsewhere(library)
                    _set_count(library, 1)
                    limits = own_limits if _count_elsewhere(library) == before else _hold.limits
                    limits.callback(_set_count, library, count)
        yield for_the_core


def _end_solve() -> None:
    with _hold.lock:
        _hold.solves = max(_hold.solves - 1, 0)
        if _hold.solves == 0:
            _hold.limits.close()


def _libraries() -> list[_Library]:
    """An OpenBLAS that is built on OpenMP, as conda's can be, follows OpenMP's own setting."""
    from threadpoolctl import ThreadpoolController

    loaded = ThreadpoolController()
    blas = loaded.select(user_api="blas").lib_controllers
    direct = [x for x in blas if x.internal_api != "openblas" or x.threading_layer != "openmp"]
    openmp = loaded.select(user_api="openmp").lib_controllers if direct != blas else []
    return [*direct, *openmp]


def _set_count(library: _Library, count: int) -> None:
    """threadpoolctl 3.8 heeds only the first thread that sets OpenBLAS, until that is cleared."""
    clear = getattr(library, "clear_controlling_thread", lambda force: None)
    clear(force=True)
    library.set_num_threads(count)
    clear(force=True)


def _count_elsewhere(library: _Library) -> int | None:
    seen: list[int | None] = []
    other = threading.Thread(target=lambda: seen.append(library.get_num_threads()))
    other.start()
    other.join()
    return seen[0]


@contextmanager
def with_scipy_blas() -> Iterator[None]:
    """scipy brings a BLAS of its own, which can be limited only once it is loaded."""
    import scipy.linalg  # noqa: F401

    with single_threaded_blas(1):
        yield
