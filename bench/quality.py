"""How good the default image is: on public picks with their flaws, and on synthetic twins.

python bench/quality.py [--data FOLDER] [--pictures FOLDER] [--tiny]
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import bentray as br
import twins
from twins import Floats

CHOICES = ("layers", "defects", "penalty", "layering", "delays")


@dataclass(frozen=True)
class Row:
    case: str
    figure: float
    goal: float
    result: br.Result
    seconds: float


def timed(survey: br.Survey) -> tuple[br.Result, float]:
    began = time.perf_counter()
    return br.reconstruct(survey), time.perf_counter() - began


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def breast_error(data: Path, medium: br.Medium) -> float:
    with np.load(data / "breast-ring-truth.npz") as truth:
        return rms(medium.speed_at(truth["points"]) - truth["speed"])


def breast_rows(data: Path) -> Iterator[Row]:
    clean = br.read_survey(data / "breast-ring.csv")
    assert isinstance(clean, br.Survey) and clean.times is not None and clean.errors is not None
    generator = np.random.default_rng(0)
    late = (generator.random(len(clean)) < 0.03) * generator.uniform(0.5e-6, 2e-6, len(clean))
    ends = np.concatenate([clean.sources, clean.receivers])
    sensor = np.unique(ends, axis=0, return_inverse=True)[1].reshape(2, -1)
    delays = generator.normal(0, 100e-9, sensor.max() + 1)[sensor].sum(axis=0)
    cases: list[tuple[str, Any, Any, float]] = [
        ("as it is", 0.0, clean.errors, 4.8),
        ("3 % of picks late", late, clean.errors, 5.5),
        ("a delay per sensor", delays, clean.errors, 5.5),
        ("errors ten times too small", 0.0, clean.errors / 10, 5.5),
        ("no errors", 0.0, None, 5.5),
    ]
    for case, added, errors, goal in cases:
        result, seconds = timed(
            br.Survey(clean.sources, clean.receivers, clean.times + added, errors)
        )
        error = breast_error(data, result.medium)
        yield Row(f"breast-ring, {case}: speed error, m/s", error, goal, result, seconds)


def held_out_rows(data: Path) -> Iterator[Row]:
    for name, unit, per_second, goal in [
        ("ust-ring", "ns", 1e9, 150),
        ("crosshole", "ns", 1e9, 0.33),
        ("refraction", "ms", 1e3, 0.50),
    ]:
        table = np.loadtxt(data / f"{name}.csv", delimiter=",", skiprows=1)
        survey, held = br.Survey(table[:, :2], table[:, 2:4], *table[:, 4:6].T), table[:, 6] == 1
        result, seconds = timed(survey[~held])
        error = per_second * rms(result.predict(survey[held]) - table[held, 4])
        yield Row(f"{name}: held-out error, {unit}", error, goal, result, seconds)


def uniform_row() -> Row:
    layout = twins.every_pair(twins.circle(48, 0.1), twins.circle(48, 0.1))
    times = np.linalg.norm(layout.sources - layout.receivers, axis=1) / 1500
    times += np.random.default_rng(0).normal(0, 1e-7, len(times))
    result, seconds = timed(br.Survey(layout.sources, layout.receivers, times))
    inside = result.domain.contains(result.medium.grid.nodes)
    speed, deviation = result.medium.speed[inside], br.standard_deviation(result)[inside]
    invented = rms((speed - speed.mean()) / deviation)
    return Row("uniform and noise: structure over deviation", invented, 1, result, seconds)


def twin_rows(names: list[str]) -> Iterator[Row]:
    """The goal is the error of the start, which knows no structure."""
    for name in names:
        for shared, flaws in [(0.0, "noise"), (1.0, "shared errors")]:
            twin = twins.TWINS[name](0, shared)
            result, seconds = timed(twin.survey)
            start = twin.error(br.Medium(result.medium.grid, result.background))
            case = f"{name} twin, {flaws}: speed error, %"
            yield Row(case, 100 * twin.error(result.medium), 100 * start, result, seconds)


def all_rows(data: Path, tiny: bool) -> Iterator[Row]:
    if not tiny and data.is_dir():
        yield from breast_rows(data)
        yield from held_out_rows(data)
    elif not tiny:
        print(f"{data} is absent, so only the synthetic cases run.")
    yield uniform_row()
    yield from twin_rows(["trunk"] if tiny else list(twins.TWINS))


def draw(row: Row, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    br.plot.image(row.result, ax=figure.add_subplot())
    figure.suptitle(row.case)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=twins.DATA)
    parser.add_argument("--pictures", type=Path)
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    print("| Case | Figure | Goal | Chosen | Seconds |\n|---|---|---|---|---|")
    missed = []
    for number, row in enumerate(all_rows(arguments.data, arguments.tiny)):
        chosen = ", ".join(f"{name} {row.result.settings[name]}" for name in CHOICES)
        print(
            f"| {row.case} | {row.figure:.4g} | {row.goal:.3g} | {chosen} | {row.seconds:.1f} |",
            flush=True,
        )
        if not row.figure <= row.goal:
            missed.append(row.case)
        if arguments.pictures:
            draw(row, arguments.pictures / f"{number:02}.png")
    assert not missed, f"missed: {missed}"


if __name__ == "__main__":
    main()
