"""Surveys that misbehave in the process that unpacks them, to stage failures at a known moment."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

import bentray as br


class Fatal(br.Survey):
    """Ends its process, as a lack of memory would."""

    def __reduce__(self):
        return os._exit, (7,)


class DiesWriting:
    """A job that gets as far as its first file."""

    def run(self, scratch):
        scratch.mkdir()
        (scratch / "result.npz").touch()
        os._exit(7)


class TellsCores:
    """A job that answers with the cores that it may run on."""

    def run(self, _):
        return sorted(os.sched_getaffinity(0))


class Stalled(br.Survey):
    """The first time, writes its process's id to `flag` and waits; later it is a plain survey."""

    def __reduce__(self):
        return _stall_once, (self.flag, self[:])


def stalled(survey):
    slow = Stalled(survey.sources, survey.receivers, survey.times, survey.errors)
    slow.flag = str(Path("stalled").absolute())
    return slow


def _stall_once(flag, survey):
    if not Path(flag).exists():
        Path(flag).write_text(str(os.getpid()))
        time.sleep(120)
    return survey


@contextmanager
def stalled_stack(keywords):
    """A script with no `__main__` guard, and the process in which its first slice has stalled."""
    Path("script.py").write_text(
        f"import sys; sys.path[:] = {sys.path!r}; import bentray, results, sabotage; "
        "surveys = [sabotage.stalled(results.small_survey())] * 3; "
        f"bentray.reconstruct_stack(surveys, 'out', {keywords})"
    )
    with subprocess.Popen([sys.executable, "script.py"], stderr=subprocess.PIPE) as stack:
        try:
            yield stack, psutil.Process(int(wait_for(Path("stalled"))))
        finally:
            stack.kill()


def wait_for(flag):
    deadline = time.monotonic() + 100
    while not (flag.exists() and flag.read_text()):
        assert time.monotonic() < deadline, "no slice started"
        time.sleep(0.05)
    return flag.read_text()
