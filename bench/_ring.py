"""All pairs of a ring on the unit circle round "bumps", for us and for the peers."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import map_coordinates

import bentray as br
from _exact_bumps import first_arrivals
from bentray.forward.rays import Engine
from bentray.model.arrays import Floats

# Takes the speed, the source's node and the spacing. Gives time over distance at every node.
Peer = Callable[[Floats, tuple[int, int], float], Floats]


@dataclass(frozen=True)
class Score:
    seconds: float
    error: float  # RMS, in units of the time that one radius takes at a speed of 1

    def __str__(self) -> str:
        return f"{1e3 * self.seconds:10.1f} ms   RMS error {self.error:.1e}"


def timed(work: Callable[[], Floats], repeats: int = 1) -> tuple[float, Floats]:
    """The best of some runs in seconds, and the answer."""
    best = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        best = min(best, time.perf_counter() - start)
    return best, answer


def eikonalfm_factor(speed: Floats, source: tuple[int, int], spacing: float) -> Floats:
    import eikonalfm

    return np.asarray(eikonalfm.factored_fast_marching(speed, source, (spacing, spacing), 2))


class Ring:
    """Every source is timed, and some, evenly spaced, are scored against the analytic medium."""

    def __init__(self, count: int, scored: int) -> None:
        angles = 2 * np.pi * np.arange(count) / count
        self.sensors = np.column_stack([np.cos(angles), np.sin(angles)])
        self.apart = ~np.eye(count, dtype=np.bool_)
        sources, receivers = np.nonzero(self.apart)
        self.survey = br.Survey(self.sensors[sources], self.sensors[receivers])
        self.scored = np.arange(0, count, count // scored)
        self.exact = np.array([first_arrivals(angles[i], angles) for i in self.scored])

    def error(self, table: Floats) -> float:
        gaps = (table[self.scored] - self.exact)[self.apart[self.scored]]
        return float(np.sqrt(np.mean(gaps**2)))

    def ours(
        self,
        nodes: int,
        tolerance: float,
        *,
        interpolation: Literal["bilinear", "cubic"] = "cubic",
        engine: Engine = "auto",
        threads: int = 1,
        repeats: int = 1,
    ) -> Score:
        grid = br.Grid((-1, -1), 2 / (nodes - 1), (nodes, nodes))
        medium = br.Medium(grid, br.phantoms.bumps(grid.nodes), interpolation=interpolation)
        table = np.zeros(self.apart.shape)
        seconds, table[self.apart] = timed(
            lambda: br.travel_times(
                medium, self.survey, engine=engine, tolerance=tolerance, threads=threads
            ),
            repeats,
        )
        return Score(seconds, self.error(table))

    def peer(self, solve: Peer, nodes: int) -> Score:
        """The medium is sampled afresh to put each source on a node. Only `solve` is timed."""
        spacing = 2 / (nodes - 7)
        seconds, table = 0.0, np.zeros(self.apart.shape)
        for row, source in enumerate(self.sensors):
            ix, iy = np.rint((source + 1) / spacing).astype(int) + 3
            grid = br.Grid(source - spacing * np.array([ix, iy]), spacing, (nodes, nodes))
            speed = br.phantoms.bumps(grid.nodes)
            start = time.perf_counter()
            factor = solve(speed, (ix, iy), spacing)
            seconds += time.perf_counter() - start
            places = ((self.sensors - grid.origin) / spacing).T
            ranges = np.linalg.norm(self.sensors - source, axis=1)
            table[row] = map_coordinates(factor, places, order=1) * ranges
        return Score(seconds, self.error(table))
