"""What each file of a reconstruction costs to write: python bench/outputs.py [--tiny]."""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import bentray as br
from bentray.forward import synthetic
from bentray.report.pictures import speed_picture


def ring_result(sensors: int, nodes: int) -> br.Result:
    """A result of this size in both directions. Its image is the phantom, to spare the solve."""
    box = synthetic.layout_box("ring", 0.2)
    truth = synthetic.phantom_medium("tissue", box, 1500)
    few, domain = synthetic.make_layout("ring", box, 8)
    small = br.reconstruct(br.simulate(truth, few, noise=2e-8), grid=0.02, defects=False)

    ring, _ = synthetic.make_layout("ring", box, sensors)
    ends = np.concatenate([ring.sources, ring.receivers])
    others = np.concatenate([ring.receivers, ring.sources])
    predicted = np.hypot(*(ends - others).T) / 1500
    times = predicted + np.random.default_rng(0).normal(0, 2e-8, len(predicted))
    grid = br.Grid(box[0], 0.2 / (nodes - 1), (nodes, nodes))
    speed = truth.speed_at(grid.nodes)
    return replace(
        small,
        medium=br.Medium(grid, speed),
        domain=domain,
        survey=br.Survey(ends, others, times, 2e-8),
        predicted=predicted,
        coverage=speed / 1e4,
        background=speed,
        known=speed < 0,
    )


def measure(result: br.Result, folder: Path) -> None:
    writers: dict[str, Callable[[Path], object]] = {
        "result.npz": result.save,
        "image.png": lambda path: path.write_bytes(speed_picture(result).png),
        "residuals.csv": lambda path: br.write_residuals(result, path),
        "report.html": lambda path: br.write_report(result, path),
    }
    print(f"{len(result.survey):,} picks, {result.medium.grid.shape} nodes")
    for name, write in writers.items():
        start = time.process_time()
        write(folder / name)
        seconds, size = time.process_time() - start, (folder / name).stat().st_size
        print(f"  {name:14} {seconds:5.2f} s of processor time, {size / 1e6:6.1f} MB")
    assert np.array_equal(br.load_result(folder / "result.npz").residuals, result.residuals)


def main() -> None:
    sizes = [(12, 20)] if "--tiny" in sys.argv else [(128, 128), (1024, 512)]
    with tempfile.TemporaryDirectory() as folder:
        for sensors, nodes in sizes:
            measure(ring_result(sensors, nodes), Path(folder))


if __name__ == "__main__":
    main()
