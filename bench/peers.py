"""Plot error against time for bentray, eikonalfm and scikit-fmm, on a ring round "bumps"."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import skfmm
from matplotlib.figure import Figure

from _ring import Ring, Score, eikonalfm_factor
from bentray.model.arrays import Floats


def skfmm_factor(speed: Floats, source: tuple[int, int], spacing: float) -> Floats:
    """It has no factoring, so it starts from an exact circle, within which the speed is 1."""
    x, y = (np.arange(count) - at for count, at in zip(speed.shape, source, strict=True))
    ranges = spacing * np.sqrt(x[:, None] ** 2 + y**2)
    radius = 0.1
    beyond = skfmm.travel_time(ranges - radius, speed, dx=spacing, order=2)
    return np.where(ranges > radius, (radius + beyond) / np.maximum(ranges, radius), 1.0)


def measure(ring: Ring, levels: int) -> dict[str, list[Score]]:
    grids = [71, 135, 263, 519][:levels]
    shooting = [(49, 1e-3), (65, 3e-4), (129, 3e-5), (257, 1e-6)][:levels]
    marching = [(49, 1e-4), (97, 1e-5), (193, 1e-6), (257, 1e-7)][:levels]
    return {
        "bentray": [ring.ours(*each, repeats=3) for each in shooting],
        "bentray, marching": [ring.ours(*each, engine="marching") for each in marching],
        "eikonalfm": [ring.peer(eikonalfm_factor, nodes) for nodes in grids],
        "scikit-fmm": [ring.peer(skfmm_factor, nodes) for nodes in grids],
    }


def draw(curves: dict[str, list[Score]], title: str, path: Path) -> None:
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for (name, scores), marker in zip(curves.items(), "osD^", strict=True):
        seconds, errors = [s.seconds for s in scores], [s.error for s in scores]
        axes.loglog(seconds, errors, marker=marker, label=name)
    axes.set(xlabel="Run time on one thread (s)", ylabel="RMS error (radius / speed)", title=title)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="check the answers, and keep no plot")
    parser.add_argument("-o", "--output", type=Path, default=Path("out/peers.png"))
    arguments = parser.parse_args()
    ring = Ring(16, 2) if arguments.tiny else Ring(256, 32)
    curves = measure(ring, 2 if arguments.tiny else 4)
    for name, scores in curves.items():
        print(name, *scores, sep="\n")
        assert scores[-1].error < scores[0].error < 0.02, name

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "peers.png") if arguments.tiny else arguments.output
        path.parent.mkdir(parents=True, exist_ok=True)
        draw(curves, f"All pairs of a ring of {len(ring.sensors)}", path)


if __name__ == "__main__":
    main()
