"""BLAS's threads would fight the core's, and their number would change the last bits."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


class _Hold:
    """The limit is one for the whole process, so the last solve to end is the one to lift it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.solves = 0
        self.limits = ExitStack()


_hold = _Hold()
# A child has none of its parent's solves, and must not wait for a lock that one of them held.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Hold.__init__(_hold))


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    from threadpoolctl import threadpool_limits

    with _hold.lock:
        if _hold.solves == 0:
            _hold.limits.enter_context(threadpool_limits(1, user_api="blas"))
        _hold.solves += 1
    try:
        yield
    finally:
        with _hold.lock:
            _hold.solves = max(_hold.solves - 1, 0)
            if _hold.solves == 0:
                _hold.limits.close()
