"""A process that runs jobs, so that a crash or a lack of memory costs one slice only.

The standard process pools will not do: one death breaks the whole pool, they rerun the user's
script in each child, and a Dask worker may not start them.
"""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from bentray.stack.affinity import BINDING_VARIABLES, bound_cores
from bentray.stack.job import SliceError, explain

# The parent's path comes first, since -c would look for modules among the user's files.
# The cores are set before any thread starts, since threads inherit them.
# The parent answers Ctrl-C for all.
_SCRIPT = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "import os; sys.argv[2] and os.sched_setaffinity(0, map(int, sys.argv[2].split())); "
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"import {__name__} as child; child.serve(sys.argv[1])"
)

# BLAS would start a thread for every core in every child; a notebook's backend may not load here.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1", "MPLBACKEND": "agg"}


class Child:
    """The parent's side. Both sides know the scratch folder, so the survivor can clear it."""

    def __init__(self) -> None:
        self._scratch = Path(tempfile.gettempdir(), f"bentray-{os.urandom(8).hex()}")
        cores = " ".join(map(str, bound_cores()))
        unbound = {name: text for name, text in os.environ.items() if name not in BINDING_VARIABLES}
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SCRIPT, str(self._scratch), cores, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=unbound | _ENVIRONMENT,
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: bytes) -> dict[str, bytes]:
        """Run a pickled job, and wait for its files."""
        jobs, answers = self._process.stdin, self._process.stdout
        assert jobs and answers
        try:
            pickle.dump(job, jobs)
            jobs.flush()
            answer: dict[str, bytes] | str = pickle.load(answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise SliceError(
                f"Its process died, with status {self.end()}. If memory ran out, use fewer "
                "workers or a coarser grid."
            ) from None
        if isinstance(answer, str):
            raise SliceError(answer)
        return answer

    def kill(self) -> None:
        """From any thread: make `run` fail at once."""
        self._process.kill()

    def end(self) -> int:
        self.kill()
        with suppress(OSError), self._process:  # closes its pipes
            pass
        status = self._process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return status


def serve(scratch: str) -> None:
    """The child's side: answer jobs until the parent has gone."""
    # Whatever a library prints must not land among the answers.
    descriptor = os.dup(1)
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs, scratch), daemon=True).start()
    with suppress(BrokenPipeError), os.fdopen(descriptor, "wb") as answers:
        while True:
            pickle.dump(_answer(jobs.get(), Path(scratch)), answers)
            answers.flush()


def _listen(jobs: "queue.SimpleQueue[bytes]", scratch: str) -> None:
    """The pipe ends however the parent does, and then no solve is worth finishing."""
    try:
        with os.fdopen(os.dup(0), "rb") as parent:
            while True:
                jobs.put(pickle.load(parent))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)


def _answer(job: bytes, scratch: Path) -> object:
    try:
        return pickle.loads(job).run(scratch)
    except Exception as error:  # whatever it is, it is this slice's alone
        return explain(error)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
