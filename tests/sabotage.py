"""Surveys that misbehave in the process that unpacks them, to stage failures at a known moment."""

import os
import time
from pathlib import Path

import bentray as br


class Fatal(br.Survey):
    """Ends its process, as a lack of memory would."""

    def __reduce__(self):
        return os._exit, (7,)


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


def wait_for(flag):
    deadline = time.monotonic() + 100
    while not (flag.exists() and flag.read_text()):
        assert time.monotonic() < deadline, "no slice started"
        time.sleep(0.05)
    return flag.read_text()
