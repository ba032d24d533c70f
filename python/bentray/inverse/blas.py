"""BLAS's threads would fight the core's, and their number would change the last bits."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from bentray import _core


class _Hold:
    """The limit is one for the whole process, so the last solve to end is the one to lift it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.solves = 0
        self.held: set[str] = set()
        self.limits = ExitStack()


_hold = _Hold()
# A child has none of its parent's solves, and must not wait for a lock that one of them held.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Hold.__init__(_hold))


@contextmanager
def single_threaded_blas(threads: int | None) -> Iterator[int]:
    """Gives the number of threads for the core, which must not ask OpenMP inside.

    An OpenBLAS that is built on OpenMP, as conda's can be, is limited through OpenMP's own
    setting. That belongs to the calling thread, and is the core's default too.
    """
    from threadpoolctl import ThreadpoolController

    for_the_core = _core.default_threads() if threads is None else threads
    blas = ThreadpoolController().select(user_api="blas")
    own: list[str] = []
    shared: list[str] = []
    for each in blas.info():
        on_openmp = (each["internal_api"], each.get("threading_layer")) == ("openblas", "openmp")
        (own if on_openmp else shared).append(each["filepath"])

    with _hold.lock:
        # A library may have been loaded since the first of the solves began.
        if fresh := [each for each in shared if each not in _hold.held]:
            _hold.limits.enter_context(blas.select(filepath=fresh).limit(limits=1))
            _hold.held.update(fresh)
        _hold.solves += 1
    try:
        with blas.select(filepath=own).limit(limits=1):
            yield for_the_core
    finally:
        with _hold.lock:
            _hold.solves = max(_hold.solves - 1, 0)
            if _hold.solves == 0:
                _hold.limits.close()
                _hold.held.clear()


@contextmanager
def with_scipy_blas() -> Iterator[None]:
    """scipy brings a BLAS of its own, which can be limited only once it is loaded."""
    import scipy.linalg  # noqa: F401

    with single_threaded_blas(1):
        yield
