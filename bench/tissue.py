"""All pairs of the breast ring through its true image, on one thread, beside eikonalfm.

python bench/tissue.py [--data FOLDER] [--tiny]
"""

import argparse
import time
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

import bentray as br
import twins
from _ring import eikonalfm_factor, timed
from bentray.model.arrays import Floats

TOLERANCES = (1e-5, 3e-5, 1e-4, 3e-4)


def load(data: Path, tiny: bool) -> tuple[br.Medium, Floats]:
    """The true medium and the sensors."""
    if tiny or not data.is_dir():
        twin = twins.ring(0, sensors=8 if tiny else 128)
        medium, survey = twin.truth, twin.survey
    else:
        with np.load(data / "breast-ring-truth.npz") as truth:
            x, y, image = truth["x"], truth["y"], truth["image"]
        medium = br.Medium(br.Grid((x[0], y[0]), x[1] - x[0], image.shape), image)
        read = br.read_survey(data / "breast-ring.csv")
        assert isinstance(read, br.Survey)
        survey = read
    return medium, np.unique(np.concatenate([survey.sources, survey.receivers]), axis=0)


def peer_times(medium: br.Medium, sensors: Floats, spacing: float) -> tuple[float, Floats]:
    """The medium is sampled afresh to put each source on a node. Only the marching is timed."""
    low, high = medium.grid.bounds
    shape = np.ceil((high - low) / spacing).astype(int) + 2
    seconds, table = 0.0, np.zeros((len(sensors), len(sensors)))
    for row, source in enumerate(sensors):
        node = np.ceil((source - low) / spacing).astype(int)
        grid = br.Grid(source - spacing * node, spacing, shape.tolist())
        speed = medium.speed_at(np.clip(grid.nodes, low, high))
        start = time.perf_counter()
        factor = eikonalfm_factor(speed, (node[0], node[1]), spacing)
        seconds += time.perf_counter() - start
        at_sensors = map_coordinates(factor, ((sensors - grid.origin) / spacing).T, order=1)
        table[row] = at_sensors * np.linalg.norm(sensors - source, axis=1)
    return seconds, table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=twins.DATA)
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    medium, sensors = load(arguments.data, arguments.tiny)
    cell = medium.grid.spacing[0]
    spacing, repeats = (cell, 1) if arguments.tiny else (cell / 4, 9)
    sources, receivers = np.nonzero(~np.eye(len(sensors), dtype=np.bool_))
    survey = br.Survey(sensors[sources], sensors[receivers])
    exact = peer_times(medium, sensors, spacing / 2)[1][sources, receivers]

    def report(name: str, seconds: float, times: Floats) -> None:
        error = 1e9 * np.sqrt(np.mean((times - exact) ** 2))
        print(f"| {name} | {seconds:.3f} | {peer_seconds / seconds:.0f} | {error:.2f} |")
        assert error < 20

    peer_seconds, table = peer_times(medium, sensors, spacing)
    print(f"{len(survey):,} picks, against eikonalfm at {500 * spacing:g} mm")
    print("| Solver | Seconds | Times as fast | RMS error, ns |\n|---|---|---|---|")
    report(f"eikonalfm at {1e3 * spacing:g} mm", peer_seconds, table[sources, receivers])
    for tolerance in TOLERANCES:
        ours = timed(
            lambda: br.travel_times(medium, survey, tolerance=tolerance, threads=1),  # noqa: B023
            repeats,
        )
        report(f"bentray, tolerance {tolerance:g}", *ours)


if __name__ == "__main__":
    main()
