"""A million picks on 512 x 512 nodes, and how the time grows with the number of picks.

python bench/scale.py [--tiny]
"""

import argparse
import resource
import sys
import time

import numpy as np

import bentray as br
import twins

NOISE = 1e-4
ALPHA = 5e4
DISK = br.Disk((0, 0), 1)


def square_grid(nodes: int) -> br.Grid:
    return br.Grid((-1, -1), 2 / (nodes - 1), (nodes, nodes))


def ring(sensors: int) -> br.Survey:
    """A ring round "bumps", picked both ways. The picks come from a cubic field of their own."""
    fine = square_grid(301)
    truth = br.Medium(fine, br.phantoms.bumps(fine.nodes), interpolation="cubic")
    layout = twins.every_pair(twins.circle(sensors, 1.0), twins.circle(sensors, 1.0))
    times = br.travel_times(truth, layout) + np.random.default_rng(0).normal(0, NOISE, len(layout))
    return br.Survey(layout.sources, layout.receivers, times, NOISE)


def invert(sensors: int, nodes: int) -> tuple[int, float, br.Result]:
    survey = ring(sensors)
    began = time.perf_counter()
    result = br.reconstruct(survey, grid=square_grid(nodes), domain=DISK, alpha=ALPHA)
    return len(survey), time.perf_counter() - began, result


def peak_gibibytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**30


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true")
    tiny = parser.parse_args().tiny
    nodes, rings = (100, (16, 50)) if tiny else (512, (324, 1024))
    print("| Picks | Seconds | Steps | Misfit over noise | Peak GiB |\n|---|---|---|---|---|")
    spent = []
    for sensors in rings:
        picks, seconds, result = invert(sensors, nodes)
        misfit, steps = result.history[-1].misfit / NOISE, len(result.history) - 1
        print(f"| {picks:,} | {seconds:.1f} | {steps} | {misfit:.3f} | {peak_gibibytes():.2f} |")
        # The tiny grid cannot hold the detail that this noise would show.
        assert misfit < (3 if tiny else 1.1)
        spent.append(seconds)
    print(f"Ten times the picks took {spent[1] / spent[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
