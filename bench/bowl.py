"""Half a million picks in the bowl of a 3-D breast scanner, on a million nodes.

python bench/bowl.py [--tiny] [--data FOLDER]
"""

import argparse
import time
from pathlib import Path

import numpy as np

import bentray as br
from _volumes import gaussians, on_sphere
from bentray.model.arrays import Floats
from scale import peak_gibibytes

WATER, NOISE, ALPHA = 1500.0, 2e-8, 1e6
RADIUS = 0.13


def layout(data: Path, picks: int) -> tuple[Floats, Floats]:
    """Pairs at random. A tiny run, or one without the scanner's positions, makes up a bowl."""
    if picks > 100_000 and (path := data / "bowl-positions.npz").exists():
        with np.load(path) as positions:
            emitters, receivers = positions["emitters"], positions["receivers"]
    else:
        half = on_sphere(2 * int(3 * picks**0.5))
        bowl = half[half[:, 2] > 0] * (RADIUS, RADIUS, 0.16) + (0, 0, 0.015)
        emitters, receivers = bowl[::3], np.delete(bowl, np.s_[::3], axis=0)
    chosen = np.random.default_rng(0).choice(len(emitters) * len(receivers), picks, replace=False)
    first, second = np.divmod(np.sort(chosen), len(receivers))
    return emitters[first], receivers[second]


def speed(points: Floats) -> Floats:
    """A slow breast, with three masses in it."""
    breast = gaussians(np.array([-0.03]), np.array([[0, 0, 0.05]]), 0.04)
    centres = np.array([[0.03, 0, 0.05], [-0.02, 0.02, 0.07], [0, -0.03, 0.04]])
    masses = gaussians(np.array([0.04, 0.03, -0.02]), centres, 0.008)
    return WATER * breast(points) * masses(points)


def grid_round(sensors: Floats, nodes: float) -> br.Grid:
    sides = np.ptp(sensors, axis=0)
    shape = np.ceil(sides / (sides.prod() / nodes) ** (1 / 3)).astype(int)
    return br.Grid(sensors.min(axis=0), sides / (shape - 1), shape)


def twin(data: Path, picks: int) -> br.Survey:
    """The picks come from a cubic field on a grid of its own."""
    sources, receivers = layout(data, picks)
    grid = grid_round(np.vstack([sources, receivers]), min(picks, 250_000))
    truth = br.Medium(grid, speed(grid.nodes), interpolation="cubic")
    times = br.travel_times(truth, br.Survey(sources, receivers), tolerance=2e-5)
    return br.Survey(sources, receivers, np.random.default_rng(1).normal(times, NOISE), NOISE)


def speed_error(result: br.Result) -> float:
    """RMS, within 4 cm of the middle of the breast."""
    points = np.random.default_rng(0).uniform(-0.04, 0.04, (20_000, 3))
    points = points[np.linalg.norm(points, axis=1) < 0.04] + (0, 0, 0.06)
    return float(np.sqrt(np.mean((result.medium.speed_at(points) - speed(points)) ** 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true")
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/data")
    arguments = parser.parse_args()
    picks, nodes = (3000, 10_000) if arguments.tiny else (500_000, 1e6)
    survey = twin(arguments.data, picks)
    grid = grid_round(np.vstack([survey.sources, survey.receivers]), nodes)
    began = time.perf_counter()
    result = br.reconstruct(survey, grid=grid, alpha=ALPHA)
    seconds, misfit = time.perf_counter() - began, result.history[-1].misfit / NOISE
    print("| Picks | Nodes | Seconds | Misfit over noise | Speed error | Peak GiB |")
    print("|---|---|---|---|---|---|")
    print(
        f"| {len(survey):,} | {result.medium.speed.size:,} | {seconds:.0f} | {misfit:.3f} "
        f"| {speed_error(result):.2f} m/s | {peak_gibibytes():.2f} |"
    )
    # The tiny grid cannot hold the detail that this noise would show.
    assert misfit < (3 if arguments.tiny else 1.1)


if __name__ == "__main__":
    main()
