"""A real Dask scheduler with worker processes, all on loopback."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

Process = subprocess.Popen[bytes]


@contextmanager
def running_cluster(home: Path, workers: int) -> Iterator[tuple[str, list[Process], Process]]:
    """Its address and its processes. They run in another folder, where our paths mean nothing."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    environment["DASK_LOGGING__DISTRIBUTED"] = "error"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as cleanup:

        def start(role: str, *flags: str) -> Process:
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *flags, *shared]
            process = subprocess.Popen(command, cwd=home, env=environment)
            cleanup.enter_context(process)
            cleanup.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = _address_in(home / "scheduler.json")
        flags = ["--nthreads", "1", "--no-nanny", "--local-directory", str(home)]
        yield address, [start("worker", address, *flags) for _ in range(workers)], scheduler


def _address_in(path: Path) -> str:
    deadline = time.monotonic() + 60
    while not (path.exists() and path.read_text().rstrip().endswith("}")):
        assert time.monotonic() < deadline, "The scheduler did not start."
        time.sleep(0.05)
    return str(json.loads(path.read_text())["address"])
