"""Whole inversions side by side, on one thread: bentray's defaults, and pyGIMLi at its best weight.

pyGIMLi's weight is the one that scores best on the figure itself, which bentray never sees. Times
are processor seconds for the mesh and the inversion, without imports, reading and scoring. The
table goes to standard output, and each run of a sweep to standard error.
"""

import argparse
import importlib.metadata
import importlib.util
import logging
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import bentray as br
import twins
from _lines import NOISE, Line, line
from _pygimli import Inversion, PeerSetup, ball_mesh, borehole_mesh, ring_mesh, surface_mesh
from _volumes import ball
from quality import rms
from twins import Floats

Image = br.Result | Inversion


@dataclass(frozen=True)
class Task:
    """Picks to invert, and how to score an image of them."""

    survey: br.Survey
    figure: str
    score: Callable[[Image], float]
    held_out: br.Survey | None = None

    @property
    def sensors(self) -> Floats:
        surveys = [each for each in (self.survey, self.held_out) if each is not None]
        ends = [end for each in surveys for end in (each.sources, each.receivers)]
        return np.unique(np.vstack(ends), axis=0)


def speed_at(image: Image, points: Floats) -> Floats:
    return (image.medium if isinstance(image, br.Result) else image).speed_at(points)


def public_picks(path: Path) -> tuple[br.Survey, Floats]:
    """The survey, and each row's mark: 1 if it is to be held out."""
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return br.Survey(table[:, :2], table[:, 2:4], table[:, 4], table[:, 5]), table[:, 6]


def held_out(file: str, unit: str, data: Path) -> Task:
    survey, marks = public_picks(data / file)
    held, seconds = survey[marks == 1], {"ns": 1e-9, "ms": 1e-3}[unit]

    def score(image: Image) -> float:
        assert held.times is not None
        return rms(image.predict(held) - held.times) / seconds

    return Task(survey[marks != 1], f"held-out error, {unit}", score, held)


def breast(data: Path) -> Task:
    with np.load(data / "breast-ring-truth.npz") as truth:
        points, speed = truth["points"], truth["speed"]
    survey, _ = public_picks(data / "breast-ring.csv")
    return Task(survey, "speed error, m/s", lambda image: rms(speed_at(image, points) - speed))


def best_contour_error(twin: Line, image: Inversion) -> float:
    """The RMS error of the depth of rock, taken at whichever speed puts it nearest the truth."""
    assert twin.rock is not None
    columns, depths = twin.middle[::4], np.arange(0, 25, 0.05)
    x, y = twin.truth.grid.axes[0][columns, None], twin.surface[columns, None] - depths
    speed = image.speed_at(np.stack(np.broadcast_arrays(x, y), axis=-1))
    return min(
        rms(depths[np.argmax(speed > level, axis=1)] - twin.rock[columns])
        for level in np.arange(800, 4000, 25)
    )


def speed_task(picks: br.Survey, noise: float, points: Floats, truth: Floats) -> Task:
    survey = br.Survey(picks.sources, picks.receivers, picks.times, noise)
    return Task(survey, "speed error, %", lambda x: 100 * rms(speed_at(x, points) / truth - 1))


def layered_line(layers: int, _: Path) -> Task:
    twin = line(layers, seed=0)

    def score(image: Image) -> float:
        if isinstance(image, br.Result):
            return twin.depth_error(image)
        return best_contour_error(twin, image)

    survey = br.Survey(twin.survey.sources, twin.survey.receivers, twin.survey.times, NOISE)
    return Task(survey, "error in the depth of rock, m", score)


def smooth_line(_: Path) -> Task:
    twin = line(0, seed=0)
    points = twin.scored_points
    return speed_task(twin.survey, NOISE, points, twin.truth.speed_at(points))


def sphere(_: Path) -> Task:
    twin = ball(sensors=40)
    return speed_task(twin.survey, 1e-3, twin.scored, twin.speed(twin.scored))


@dataclass(frozen=True)
class Case:
    task: Callable[[Path], Task]
    setup: PeerSetup
    weights: tuple[float, ...]
    files: tuple[str, ...] = ()


UNIFORM_START = {"useGradient": False, "zWeight": 1.0}
RISING_START = {"vTop": 0.5, "vBottom": 5.0, "zWeight": 0.2}
LINE = PeerSetup(surface_mesh, RISING_START | {"maxIter": 10}, time_unit=1e-3)
CASES = {
    "two-layers": Case(partial(layered_line, 2), LINE, (10, 30, 100, 300, 1000)),
    "three-layers": Case(partial(layered_line, 3), LINE, (10, 30, 100)),
    "smooth-rise": Case(smooth_line, LINE, (100, 300, 1000, 3000)),
    "sphere": Case(
        sphere,
        PeerSetup(
            ball_mesh, UNIFORM_START | {"maxIter": 3}, secondary_nodes=1, stretches_picks=True
        ),
        (300, 3000, 30_000),
    ),
    "crosshole": Case(
        partial(held_out, "crosshole.csv", "ns"),
        PeerSetup(borehole_mesh, UNIFORM_START | {"maxIter": 4}, time_unit=1e-9),
        (10, 30, 100, 300),
        ("crosshole.csv",),
    ),
    "refraction": Case(
        partial(held_out, "refraction.csv", "ms"),
        PeerSetup(surface_mesh, RISING_START | {"maxIter": 6}, time_unit=1e-3),
        (1, 3, 10, 30, 100),
        ("refraction.csv",),
    ),
    "breast-ring": Case(
        breast,
        PeerSetup(ring_mesh, UNIFORM_START | {"maxIter": 3}, 1e-3, 1e-6, stretches_picks=True),
        (1e5,),
        ("breast-ring.csv", "breast-ring-truth.npz"),
    ),
}


@dataclass(frozen=True)
class Run:
    figure: float
    seconds: float
    setting: str


def ours(task: Task) -> Run:
    began = time.process_time()
    result = br.reconstruct(task.survey, threads=1)
    seconds = time.process_time() - began
    return Run(task.score(result), seconds, "defaults")


def peer(task: Task, setup: PeerSetup, weight: float, blocky: bool) -> Run:
    began = time.process_time()
    image = Inversion(setup, task.sensors, task.survey, weight, blocky)
    seconds = time.process_time() - began
    setting = (
        f"weight {weight:g}{', blocky' * blocky}, {len(image.speed)} cells, "
        f"{len(image.chi_squared) - 1} iterations, chi-squared {image.chi_squared[-1]:.2f}"
    )
    run = Run(task.score(image), seconds, setting)
    print(f"  {setting}: {run.figure:.3g} in {seconds:.1f} s", file=sys.stderr, flush=True)
    return run


def compare(task: Task, name: str, weights: Sequence[float], blocky: bool) -> bool:
    """Prints a row for each program, and returns whether bentray does at least as well."""
    own = ours(task)
    runs = [peer(task, CASES[name].setup, weight, blocky) for weight in sorted(weights)]
    best = runs[np.nanargmin([run.figure for run in runs])]
    if best is runs[0] or best is runs[-1]:
        print("  The best weight ends the sweep, so one beyond it may do better.", file=sys.stderr)
    for program, run in [("bentray", own), ("pyGIMLi", best)]:
        cells = name, task.figure, program, f"{run.figure:.3g}", f"{run.seconds:.1f}", run.setting
        print("|", " | ".join(cells), "|", flush=True)
    return own.figure <= best.figure


def reason_to_skip(data: Path, names: Sequence[str], tiny: bool) -> str | None:
    if tiny:
        return "pyGIMLi needs minutes, and the public picks have no tiny size"
    if importlib.util.find_spec("pygimli") is None:
        return "pyGIMLi is not installed; it comes with the bench extra"
    absent = [file for name in names for file in CASES[name].files if not (data / file).is_file()]
    return f"{data} lacks {', '.join(absent)}; name another folder with --data" if absent else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=twins.DATA, metavar="FOLDER")
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--weights", nargs="+", type=float, help="pyGIMLi's lam, for every case")
    parser.add_argument("--blocky", action="store_true", help="pyGIMLi's L1 norm of the roughness")
    parser.add_argument("--tiny", action="store_true", help="skip the comparison")
    arguments = parser.parse_args()
    if not all(0 < weight < np.inf for weight in arguments.weights or ()):
        parser.error(f"--weights must be positive and finite, not {arguments.weights}")
    if reason := reason_to_skip(arguments.data, arguments.cases, arguments.tiny):
        print(f"Skipped: {reason}.")
        return

    import pygimli as pg

    pg.setThreadCount(1)
    pg.setLogLevel(logging.WARNING)
    print(f"pyGIMLi {importlib.metadata.version('pygimli')}\n")
    print("| Case | Figure | Program | Value | Processor, s | Setting |\n" + "|---" * 6 + "|")
    losses = []
    with threadpool_limits(1):
        for name in arguments.cases:
            case = CASES[name]
            task = case.task(arguments.data)
            if not compare(task, name, arguments.weights or case.weights, arguments.blocky):
                losses.append(name)
    assert not losses, f"pyGIMLi does better on {losses}"


if __name__ == "__main__":
    main()
