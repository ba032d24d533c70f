"""How far a line's image moves under changes that should move nothing.

python bench/steadiness.py [--data FOLDER] [--tiny]
"""

import argparse
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np

import bentray as br
import twins
from _lines import line
from bentray.model.arrays import Floats

FOOT, ROCK = 0.3048, 2000.0
REAL_LINES = (
    "refraction.csv",
    "valley-line.csv",
    "long-line.csv",
    *(
        f"originals/refraction/{name}"
        for name in (
            "field_example_01.sgt",
            "rst.data",
            "schilthorn-2017.sgt",
            "collio1.sgt",
            "s1-2d.sgt",
            "line1s.tom",
        )
    ),
)


@dataclass(frozen=True)
class Variant:
    """A result, and the factors that turn its lengths and speeds into the original's."""

    result: br.Result
    lengths: tuple[float, float] = (1.0, 1.0)
    speeds: float = 1.0


def in_other_units(picks: br.Survey) -> Variant:
    """Feet and milliseconds, with each time moved by a random millionth."""
    assert picks.times is not None
    times = 1e3 * picks.times * (1 + 1e-6 * np.random.default_rng(0).normal(size=len(picks)))
    errors = None if picks.errors is None else 1e3 * picks.errors
    other = br.Survey(picks.sources / FOOT, picks.receivers / FOOT, times, errors)
    return Variant(br.reconstruct(other), (FOOT, FOOT), 1e3 * FOOT)


def mirrored(picks: br.Survey) -> Variant:
    other = br.Survey(picks.sources * (-1, 1), picks.receivers * (-1, 1), picks.times, picks.errors)
    return Variant(br.reconstruct(other), (-1.0, 1.0))


def with_portable_kernels(picks: br.Survey) -> Variant:
    with mock.patch.dict(os.environ, BENTRAY_SIMD="portable"):
        return Variant(br.reconstruct(picks))


CHANGES: dict[str, Callable[[br.Survey], Variant]] = {
    "other units": in_other_units,
    "mirrored": mirrored,
    "portable kernels": with_portable_kernels,
}


def _along(x: Floats, own_x: Floats, values: Floats) -> Floats:
    order = np.argsort(own_x)
    return np.asarray(np.interp(x, own_x[order], values[order]))


def depth_change(first: br.Result, other: Variant) -> float:
    """RMS, of the depth to 2,000 m/s; 0 if neither image reaches that."""
    depths = other.lengths[1] * br.depth_to_speed(other.result, ROCK / other.speeds)
    x, own_x = first.medium.grid.axes[0], other.lengths[0] * other.result.medium.grid.axes[0]
    moved = _along(x, own_x, depths) - br.depth_to_speed(first, ROCK)
    return float(np.sqrt(np.nanmean(moved**2))) if np.isfinite(moved).any() else 0.0


def interface_change(first: br.Result, other: Variant) -> float:
    """The most; infinite if their count differs."""
    if len(first.interfaces) != len(other.result.interfaces):
        return np.inf
    pairs = zip(first.interfaces, other.result.interfaces, strict=True)
    moves = [_along(a[:, 0], *(b * other.lengths).T) - a[:, 1] for a, b in pairs]
    return float(np.abs(moves).max(initial=0))


def speed_change(first: br.Result, other: Variant) -> tuple[float, float]:
    """At the covered nodes, in per cent: RMS, and the most."""
    grid, medium = first.medium.grid, other.result.medium
    is_covered = (first.coverage > 0) & first.domain.contains(grid.nodes)
    points = np.clip(grid.nodes[is_covered] / other.lengths, *medium.grid.bounds)
    change = 100 * (other.speeds * medium.speed_at(points) / first.medium.speed[is_covered] - 1)
    return float(np.sqrt(np.mean(change**2))), float(np.abs(change).max())


def _plain(path: Path) -> br.Survey:
    picks = br.read_survey(path)
    assert isinstance(picks, br.Survey)
    return br.Survey(picks.sources, picks.receivers, picks.times, picks.errors)


def simulated_lines(data: Path, tiny: bool = False) -> Iterator[tuple[str, float]]:
    """The change of depth in other units."""
    surveys = {"two layers": line(2, 0).survey}
    if not tiny:
        surveys["three graded layers"] = line(3, 0, graded=True).survey
        surveys["three layers, hills"] = line(3, 0, hills=1.5).survey
        surveys["smooth rise"] = line(0, 0).survey
        paths = sorted((data.parent / "cases" / "ground").glob("*"))
        surveys |= {each.name: _plain(each) for each in paths if "truth" not in each.name}
    for name, picks in surveys.items():
        yield name, depth_change(br.reconstruct(picks), in_other_units(picks))


def real_lines(data: Path) -> Iterator[tuple[str, str, float, float, float]]:
    """For each line and change: that of the interfaces, and those of an image of nodes."""
    for path in (data / name for name in REAL_LINES if (data / name).is_file()):
        picks = _plain(path)
        first = br.reconstruct(picks)
        for change, solve in CHANGES.items():
            other = solve(picks)
            of_nodes = (0.0, 0.0) if first.interfaces else speed_change(first, other)
            yield path.name, change, interface_change(first, other), *of_nodes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=twins.DATA)
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    for name, moved in simulated_lines(arguments.data, arguments.tiny):
        print(f"{name}: the depth to 2,000 m/s moves by {moved:.4f} m RMS", flush=True)
        assert moved < 0.05 or not arguments.tiny
    for name, change, moved, usual, most in () if arguments.tiny else real_lines(arguments.data):
        found = f"speeds {usual:.2f} % RMS, {most:.1f} % at most" if most else f"{moved:.4f} m"
        print(f"{name}, {change}: {found}", flush=True)


if __name__ == "__main__":
    main()
