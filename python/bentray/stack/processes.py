"""Child processes that run jobs, so that a crash or a lack of memory costs one slice only.

The standard process pools will not do: one death breaks the whole pool, they rerun the user's
script in each child, and a Dask worker may not start them.
"""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress

from bentray.stack.job import SliceError, explain

# The parent answers Ctrl-C for all, and the child imports the very bentray that the parent did.
_CHILD = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    f"import {__name__} as child; child.serve()"
)

_Child = subprocess.Popen[bytes]


class Processes:
    """One child for each thread that calls `run` at a time, kept for the next job."""

    def __init__(self) -> None:
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: bytes) -> dict[str, bytes]:
        """Run a pickled job, and wait for its files."""
        child = self._take()
        assert child.stdin and child.stdout
        try:
            pickle.dump(job, child.stdin)
            child.stdin.flush()
            answer: dict[str, bytes] | str = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise SliceError(
                f"Its process died, with status {_end(child)}. If memory ran out, use fewer "
                "workers or a coarser grid."
            ) from None
        finally:
            with self._lock:
                self._busy.remove(child)
                self._idle.append(child)
        if isinstance(answer, str):
            raise SliceError(answer)
        return answer

    def end_idle(self) -> None:
        with self._lock:
            while self._idle:
                _end(self._idle.pop())

    def abort(self) -> None:
        """Make every `run`, now and later, fail at once."""
        with self._lock:
            self._closed = True
            for child in self._busy:
                child.kill()

    def _take(self) -> _Child:
        with self._lock:
            if self._closed:
                raise SliceError("Interrupted.")
            while self._idle and self._idle[-1].poll() is not None:
                _end(self._idle.pop())
            child = self._idle.pop() if self._idle else _start()
            self._busy.add(child)
            return child


def _start() -> _Child:
    command = [sys.executable, "-c", _CHILD, *map(str, sys.path)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _end(child: _Child) -> int:
    child.kill()
    with suppress(OSError), child:  # closes its pipes
        pass
    return child.wait()


def serve() -> None:
    """The child's side: answer jobs until the parent has gone."""
    # Whatever a library prints must not land among the answers.
    descriptor = os.dup(1)
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError), os.fdopen(descriptor, "wb") as answers:
        while True:
            pickle.dump(_answer(pickle.load(sys.stdin.buffer)), answers)
            answers.flush()


def _answer(job: bytes) -> object:
    try:
        return pickle.loads(job).run()
    except Exception as error:  # whatever it is, it is this slice's alone
        return explain(error)
