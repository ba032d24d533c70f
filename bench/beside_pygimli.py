"""Whole inversions side by side, on one thread: bentray's defaults, and pyGIMLi at its best weight.

pyGIMLi has a mesh node on every sensor and three secondary nodes on every edge. Its weight is the
one that scores best on the figure itself, which bentray never sees. Times cover the mesh and the
inversion, and leave out imports, reading and scoring. The table goes to standard output, and
each run of a sweep to standard error.
"""

import argparse
import contextlib
import importlib.metadata
import importlib.util
import io
import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import bentray as br
import twins
from quality import breast_error, rms
from twins import Floats

SECONDARY_NODES = 3


def borehole_mesh(sensors: Floats) -> Any:  # noqa: ANN401 (pyGIMLi has no types)
    """Squares as wide as the sensors' spacing, reaching two rows past the ends of the holes."""
    import pygimli as pg

    step = np.diff(np.unique(sensors[:, 1])).min()
    low, high = sensors.min(axis=0) - (0, 2 * step), sensors.max(axis=0) + np.array([0, 2 * step])
    return pg.createGrid(
        *(np.arange(a, b + step / 2, step) for a, b in zip(low, high, strict=True))
    )


def surface_mesh(sensors: Floats) -> Any:  # noqa: ANN401
    """Triangles under the topography, to a third of the line's length."""
    from pygimli import meshtools

    depth = np.ptp(sensors[:, 0]) / 3
    return meshtools.createParaMesh(
        sensors, paraDepth=depth, paraMaxCellSize=2.0, paraDX=0.5, boundary=0, paraBoundary=2
    )


def ring_mesh(sensors: Floats) -> Any:  # noqa: ANN401
    """Triangles inside the ring, somewhat smaller than the sensors' spacing."""
    from pygimli import meshtools

    around = sensors[np.argsort(np.arctan2(sensors[:, 1], sensors[:, 0]))]
    outline = meshtools.createPolygon(around, isClosed=True)
    return meshtools.createMesh(outline, area=5.0, quality=33, smooth=[1, 10])


@dataclass(frozen=True)
class Case:
    figure: str
    unit: float  # of the figure, in SI
    length_unit: float  # pyGIMLi's, in metres: it merges sensors within 0.001 of its units
    time_unit: float  # pyGIMLi's, in seconds, so that slownesses are near 1
    mesh: Callable[[Floats], Any]
    options: dict[str, float]
    weights: tuple[float, ...]
    ceiling: float  # a figure above this means that the comparison is broken
    has_truth: bool = False


CASES = {
    "crosshole": Case(
        "held-out RMS, ns", 1e-9, 1, 1e-9, borehole_mesh,
        {"useGradient": False, "zWeight": 1.0, "maxIter": 4}, (10, 30, 100, 300), 0.5,
    ),
    "refraction": Case(
        "held-out RMS, ms", 1e-3, 1, 1e-3, surface_mesh,
        {"vTop": 0.5, "vBottom": 5.0, "zWeight": 0.2, "maxIter": 6}, (3, 10, 30, 100), 0.9,
    ),
    "breast-ring": Case(
        "RMS speed error, m/s", 1, 1e-3, 1e-6, ring_mesh,
        {"useGradient": False, "zWeight": 1.0, "maxIter": 3}, (3e4, 1e5, 3e5), 9,
        has_truth=True,
    ),
}  # fmt: skip


@dataclass
class Run:
    figure: float = np.nan
    wall: float = 0.0
    processor: float = 0.0
    setting: str = ""

    @contextlib.contextmanager
    def timing(self) -> Iterator[None]:
        wall, processor = time.perf_counter(), time.process_time()
        yield
        self.wall, self.processor = time.perf_counter() - wall, time.process_time() - processor


class Comparison:
    """One table of picks, and its inversion by either program."""

    def __init__(self, data: Path, name: str) -> None:
        self.data, self.case = data, CASES[name]
        table = np.loadtxt(data / f"{name}.csv", delimiter=",", skiprows=1)
        held = (table[:, 6] == 1) & (not self.case.has_truth)
        self.fitted, self.held = table[~held], table[held]
        self.sensors = np.unique(table[:, :4].reshape(-1, 2), axis=0)

    def ours(self) -> Run:
        def survey(picks: Floats) -> br.Survey:
            return br.Survey(picks[:, :2], picks[:, 2:4], picks[:, 4], picks[:, 5])

        run = Run()
        with run.timing():
            result = br.reconstruct(survey(self.fitted), threads=1)
        if self.case.has_truth:
            error = breast_error(self.data, result.medium)
        else:
            error = rms(result.predict(survey(self.held)) - self.held[:, 4])
        run.figure = error / self.case.unit
        run.setting = "defaults, {} x {} nodes".format(*result.medium.grid.shape)
        return run

    def peer(self, weight: float) -> Run:
        from pygimli.physics import TravelTimeManager

        case, run = self.case, Run()
        sensors, picks = self.sensors / case.length_unit, self.container(self.fitted)
        with run.timing(), contextlib.redirect_stdout(io.StringIO()):
            mesh = case.mesh(sensors)
            if case.has_truth:
                picks["t"] = np.array(picks["t"]) * self.detours(mesh)
            manager = TravelTimeManager(picks, secNodes=SECONDARY_NODES)
            manager.fop.setThreadCount(1)
            # Stopping at chi-squared = 1 would deny it the closer fits that predict best.
            speed = manager.invert(
                mesh=mesh, lam=weight, stopAtChi1=False, verbose=False, **case.options
            )
        nodes = np.array(mesh.positions())[:, :2]
        gaps = np.linalg.norm(sensors[:, None] - nodes, axis=2).min(axis=1)
        assert gaps.max() < 1e-6, "a sensor has no mesh node"
        run.figure = self.peer_error(manager.paraDomain, np.array(speed)) / case.unit
        steps = len(manager.inv.chi2History) - 1
        run.setting = f"weight {weight:g}, {len(speed)} cells, {steps} iterations"
        return run

    def detours(self, mesh: Any) -> Floats:  # noqa: ANN401
        """How many times longer each path is on the mesh's graph than straight.

        Unless the picks are stretched alike, this half a percent makes the whole ring 7 m/s too
        fast. It does no such harm to a prediction, which is made on the same graph.
        """
        straight = np.linalg.norm(self.fitted[:, :2] - self.fitted[:, 2:4], axis=1)
        lengths = self.peer_times(mesh, np.ones(mesh.cellCount()), self.fitted)
        return np.asarray(lengths * self.case.length_unit / straight)

    def peer_error(self, mesh: Any, speed: Floats) -> float:  # noqa: ANN401
        case = self.case
        if case.has_truth:
            with np.load(self.data / "breast-ring-truth.npz") as truth:
                cells = [mesh.findCell(point).id() for point in truth["points"] / case.length_unit]
                return rms(speed[cells] * case.length_unit / case.time_unit - truth["speed"])
        return rms(self.peer_times(mesh, speed, self.held) * case.time_unit - self.held[:, 4])

    def peer_times(self, mesh: Any, speed: Floats, picks: Floats) -> Floats:  # noqa: ANN401
        from pygimli.physics import TravelTimeManager

        manager = TravelTimeManager()
        manager.fop.setThreadCount(1)
        times = manager.simulate(
            mesh, self.container(picks), 1 / speed, secNodes=SECONDARY_NODES, returnArray=True
        )
        return np.array(times)

    def container(self, picks: Floats) -> Any:  # noqa: ANN401
        """The picks as pyGIMLi holds them, in its units."""
        from pygimli.physics import traveltime

        container = traveltime.DataContainerTT()
        for sensor in self.sensors / self.case.length_unit:
            container.createSensor(sensor)
        assert container.sensorCount() == len(self.sensors), "pyGIMLi merged sensors"
        container.resize(len(picks))
        for key, ends in [("s", picks[:, :2]), ("g", picks[:, 2:4])]:
            container[key] = (ends[:, None] == self.sensors).all(axis=2).argmax(axis=1)
        container["t"], container["err"] = picks[:, 4:6].T / self.case.time_unit
        container["valid"] = np.ones(len(picks))
        return container


def sweep(comparison: Comparison, weights: Sequence[float]) -> list[Run]:
    runs = []
    for weight in sorted(weights):
        runs.append(run := comparison.peer(weight))
        times = f"{run.wall:.1f} s wall, {run.processor:.1f} s processor"
        print(f"  {run.setting}: {run.figure:.4g} in {times}", file=sys.stderr)
    return runs


def row(case: str, program: str, run: Run, swept: Sequence[Run] = ()) -> str:
    total = f"{sum(r.wall for r in swept):.1f} / {sum(r.processor for r in swept):.1f}"
    times = f"{run.wall:.1f} | {run.processor:.1f} | {total if swept else ''}"
    return f"| {case} | {program} | {run.setting} | {run.figure:.4g} | {times} |"


def compare(data: Path, names: Sequence[str], weights: Sequence[float] | None) -> None:
    peer = f"pyGIMLi {importlib.metadata.version('pygimli')}"
    print(
        "| Case | Program | Setting | Figure | Wall, s | Processor, s | Sweep, wall / processor |"
    )
    print("|---|---|---|---|---|---|---|")
    faults = []
    for name in names:
        case, comparison = CASES[name], Comparison(data, name)
        title, ours = f"{name}: {case.figure}", comparison.ours()
        print(row(title, "bentray", ours), flush=True)
        runs = sweep(comparison, weights or case.weights)
        best = runs[np.nanargmin([run.figure for run in runs])]
        if best is runs[0] or best is runs[-1]:
            print(
                "  The best weight ends the sweep, so one beyond it may do better.", file=sys.stderr
            )
        print(row(title, peer, best, runs), flush=True)
        if not ours.figure <= best.figure:
            faults.append(f"{name}: bentray's {ours.figure:.4g} is above {best.figure:.4g}")
        if not best.figure <= case.ceiling:
            faults.append(f"{name}: {peer} should reach {case.ceiling}; try other weights")
    assert not faults, faults


def reason_to_skip(data: Path, names: Sequence[str], tiny: bool) -> str | None:
    if tiny:
        return "pyGIMLi needs minutes, and the public picks have no tiny size"
    if importlib.util.find_spec("pygimli") is None:
        return "pyGIMLi is not installed; it comes with the bench extra"
    files = [f"{name}.csv" for name in names]
    files += [f"{name}-truth.npz" for name in names if CASES[name].has_truth]
    absent = [file for file in files if not (data / file).is_file()]
    return f"{data} lacks {', '.join(absent)}; name another folder with --data" if absent else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=twins.DATA, metavar="FOLDER")
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--weights", nargs="+", type=float, help="pyGIMLi's lam, for every case")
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
    with threadpool_limits(1):
        compare(arguments.data, arguments.cases, arguments.weights)


if __name__ == "__main__":
    main()
