"""One survey over worker processes on loopback: the same bits, the cost, and resuming after a kill.

python bench/cluster.py [--tiny] [--data FOLDER]
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import psutil

import bentray as br
import scale
from _loopback import Process, running_cluster
from bentray.cluster.connection import connect
from bentray.cluster.crew import Crew
from bentray.inverse.solve.checkpoint import keeping_checkpoint
from bentray.model.arrays import Floats

SPAWN = multiprocessing.get_context("spawn")


@dataclass
class Run:
    speed: Floats = field(default_factory=lambda: np.empty(0))
    seconds: float = 0.0
    gibibytes: float = 0.0
    waited: float = 0.0  # seconds, for the workers
    trips: int = 0
    # At the end of each step: seconds, seconds waited, round trips, bytes, and its inner steps.
    steps: list[tuple[float, ...]] = field(default_factory=list)


def solve(survey: br.Survey, options: dict[str, Any], checkpoint: Path) -> Run:
    run, ask, began = Run(), Crew.ask, time.perf_counter()

    def counted(*arguments: Any) -> list[Any]:  # noqa: ANN401
        run.trips += 1
        run.waited -= time.perf_counter()
        values = ask(*arguments)
        run.waited += time.perf_counter()
        return values

    def note(iteration: br.Iteration) -> None:
        seconds, sent = time.perf_counter() - began, psutil.net_io_counters().bytes_sent
        run.steps.append((seconds, run.waited, run.trips, sent, iteration.inner_steps))

    with mock.patch.object(Crew, "ask", counted), keeping_checkpoint(checkpoint):
        run.speed = br.reconstruct(survey, progress=note, threads=2, **options).medium.speed
    run.seconds, run.gibibytes = time.perf_counter() - began, scale.peak_gibibytes()
    return run


def solve_afresh(survey: br.Survey, options: dict[str, Any], checkpoint: Path) -> Run:
    """In a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, SPAWN) as pool:
        return pool.submit(solve, survey, options, checkpoint).result()


@contextmanager
def cluster(count: int) -> Iterator[tuple[Any, list[Process]]]:
    with (
        tempfile.TemporaryDirectory() as home,
        running_cluster(Path(home), count) as (address, workers, _),
        connect(address) as client,
    ):
        client.wait_for_workers(count)
        yield client, workers


def same_bits(survey: br.Survey | br.FanSurvey, counts: tuple[int, ...]) -> None:
    local = br.reconstruct(survey).medium.speed
    for count in counts:
        with cluster(count) as (client, workers):

            def kill_one(iteration: br.Iteration, doomed: list[Process] = workers[1:2]) -> None:
                if iteration.step > 0 and doomed:
                    doomed.pop().kill()

            began = time.perf_counter()
            split = br.reconstruct(survey, scheduler=client.scheduler.address, progress=kill_one)
            seconds = time.perf_counter() - began
        assert (split.medium.speed == local).all()
        print(f"{count} workers, {int(count > 1)} killed: the local bits, in {seconds:.1f} s")


def costs(survey: br.Survey, options: dict[str, Any], local: Run, checkpoint: Path) -> None:
    with cluster(2) as (client, _):
        split = solve_afresh(survey, options | {"scheduler": client.scheduler.address}, checkpoint)
        fullest = max(client.run(scale.peak_gibibytes).values())
    assert (split.speed == local.speed).all()
    print(f"Two workers: {split.seconds:.1f} s, {split.seconds / local.seconds:.2f} of the local.")
    print(f"The fuller holds {fullest:.2f} GiB, {fullest / local.gibibytes:.2f} of the local.")
    print(f"The command holds {split.gibibytes:.2f} GiB, and waits for {split.waited:.1f} s.")
    print("| Step | Seconds | Waiting | Round trips | MB | Inner steps |\n" + "|---" * 6 + "|")
    for step, (seconds, waited, trips, sent, _) in enumerate(np.diff(split.steps, axis=0), 1):
        row = f"{seconds:.1f} | {waited:.1f} | {trips:.0f} | {sent / 1e6:.0f}"
        print(f"| {step} | {row} | {split.steps[step][-1]} |")


def resume(survey: br.Survey, options: dict[str, Any], local: Run, checkpoint: Path) -> None:
    doomed = SPAWN.Process(target=solve, args=(survey, options, checkpoint))
    doomed.start()
    doomed.join(local.seconds / 2)
    doomed.kill()
    doomed.join()
    again = solve_afresh(survey, options, checkpoint)
    assert (again.speed == local.speed).all()
    print(f"Killed half-way: the same image, in {again.seconds / local.seconds:.2f} of the time.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true")
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/data")
    arguments = parser.parse_args()
    if not arguments.tiny and (breast := arguments.data / "breast-ring.csv").exists():
        same_bits(br.read_survey(breast), (1, 2, 3))
    else:
        same_bits(scale.ring(24), (2,))

    sensors, nodes = (24, 40) if arguments.tiny else (1024, 512)
    survey = scale.ring(sensors)
    options = {"grid": scale.square_grid(nodes), "domain": scale.DISK, "alpha": scale.ALPHA}
    with tempfile.TemporaryDirectory() as folder:
        checkpoint = Path(folder) / "checkpoint.npz"
        local = solve_afresh(survey, options, checkpoint)
        print(f"{len(survey):,} picks: {local.seconds:.1f} s, in {local.gibibytes:.2f} GiB.")
        costs(survey, options, local, checkpoint)
        resume(survey, options, local, checkpoint)


if __name__ == "__main__":
    main()
