"""Fresnel kernels against picks from the wave equation; and their cost.

python bench/fresnel.py [quality | breast | scale] [--data FOLDER] [--tiny]
"""

import argparse
import resource
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import _wave_twins as wave_twins
import bentray as br
import twins
from _ring import timed
from _wave_twins import WaveTwin
from inversion import forward_pass

ONSET_FACTORS = (1, 1.5, 2, 3)


def cases(tiny: bool) -> Iterator[tuple[str, WaveTwin]]:
    if tiny:
        yield "Discs", wave_twins.ring(wave_twins.discs, 1.5e5, 24)
        return
    yield "Smooth blobs", wave_twins.ring(wave_twins.blobs, 3e5, 64, every=1)
    yield "Discs", wave_twins.ring(wave_twins.discs, 5e5, 96)
    yield "Breast of strong contrast", wave_twins.ring(wave_twins.breast, 6e5, 128)
    yield "The same, densely", wave_twins.ring(wave_twins.breast, 3e5, 160, every=1)
    yield "Boreholes", wave_twins.boreholes(800, 31)
    yield "Line", wave_twins.line(60, 48)
    yield "Line", wave_twins.line(150, 48)


def quality(tiny: bool) -> None:
    factors = ONSET_FACTORS[2:3] if tiny else ONSET_FACTORS
    print("RMS error in m/s. By correlation: rays, kernels. By onset: rays, kernels at", factors)
    for name, twin in cases(tiny):
        runs = [(twin.correlated, None), (twin.correlated, twin.frequency), (twin.onsets, None)]
        runs += [(twin.onsets, factor * twin.frequency) for factor in factors]
        errors = [
            twin.error(br.reconstruct(picks, frequency=frequency, layers=0).medium)
            for picks, frequency in runs
        ]
        cells = " | ".join(f"{error:.1f}" for error in errors)
        print(f"| {name} | {twin.frequency:g} | {len(twin.correlated):,} | {cells} |", flush=True)
        assert errors[1] < errors[0]


def peak_memory() -> float:
    """Of this process so far, in GiB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def breast(data: Path) -> None:
    survey = br.read_survey(data / "breast-waves.csv")
    assert isinstance(survey, br.Survey)
    with np.load(data / "breast-ring-truth.npz") as truth:
        points, speed = truth["points"], truth["speed"]
    medium, sensors = br.reconstruct(survey).medium, np.unique(survey.receivers, axis=0)
    one_pass, _ = timed(lambda: forward_pass(medium, sensors, 263), 3)
    print(f"One eikonalfm pass: {one_pass:.2f} s")
    for frequency in (None, 7e5):
        seconds, found = timed(
            lambda: br.reconstruct(survey, frequency=frequency, threads=2).medium.speed_at(points),  # noqa: B023
            2,
        )
        error = np.sqrt(np.mean((found - speed) ** 2))
        print(
            f"frequency={frequency}: {error:.2f} m/s in {seconds:.2f} s, "
            f"{seconds / one_pass:.1f} passes, {peak_memory():.2f} GiB"
        )
    assert error < 6.5


def scale(tiny: bool) -> None:
    """Only the cost matters here, so the picks come from the kernels themselves."""
    grid, frequency = (
        br.Grid((-0.05, -0.05), 0.1 / (25 if tiny else 100), [26 if tiny else 101] * 2),
        7e5,
    )
    x, y = np.moveaxis(grid.nodes, -1, 0)
    truth = br.Medium(grid, wave_twins.blobs(x, y, grid.spacing[0]))
    for sensors in (10, 31) if tiny else (128, 404):
        angles = np.arange(sensors) * 2 * np.pi / sensors
        ring = 0.05 * np.column_stack([np.cos(angles), np.sin(angles)])
        layout = br.Survey(*ring[np.array(np.triu_indices(sensors, 1))])
        survey = br.simulate(truth, layout, frequency=frequency, noise=1e-8)
        start = time.perf_counter()
        result = br.reconstruct(survey, grid=grid, frequency=frequency, threads=2)
        seconds = time.perf_counter() - start
        print(f"{len(survey):,} picks: {seconds:.1f} s, {peak_memory():.2f} GiB", flush=True)
        assert tiny or result.noise < 1.2e-8


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "part", nargs="?", choices=("quality", "breast", "scale"), default="quality"
    )
    parser.add_argument("--data", type=Path, default=twins.DATA)
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    if arguments.part == "breast":
        breast(arguments.data)
    if arguments.part == "scale" or arguments.tiny:
        scale(arguments.tiny)
    if arguments.part == "quality":
        quality(arguments.tiny)


if __name__ == "__main__":
    main()
