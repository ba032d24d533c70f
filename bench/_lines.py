"""Refraction lines over ground that is known, timed by eikonalfm on a grid of 0.125 m.

The usual one has 48 geophones 2 m apart, 13 shots on them, and 0.4 ms of noise.
"""

from dataclasses import dataclass

import numpy as np

import bentray as br
from _ring import eikonalfm_factor
from bentray.model.arrays import Floats, Integers

CELL, NOISE = 0.125, 0.4e-3
_AIR = 100.0  # slower than any ground, so that no first arrival crosses it


@dataclass(frozen=True)
class Spread:
    """Where the shots stand, in metres. The geophones are always the same."""

    shots: tuple[float, ...] = (*range(0, 94, 8), 94)
    hole: float = 0.0  # the shots' depth
    reach: float = np.inf  # the longest offset that is recorded
    length: int = 94

    @property
    def geophones(self) -> Floats:
        return np.arange(0, self.length + 1, 2.0)


SPREADS = {
    "fixed": Spread(),
    "holes": Spread(shots=tuple(range(1, 94, 7)), hole=1.5),
    "far shots": Spread(shots=(-50, -20, *Spread.shots, 114, 144)),
    "rolling": Spread(shots=tuple(range(0, 241, 8)), reach=47, length=240),
    "long": Spread(shots=tuple(range(0, 629, 12)), reach=132, length=628),
}


@dataclass(frozen=True)
class Line:
    survey: br.Survey
    truth: br.Medium
    surface: Floats  # (nx,) heights
    rock: Floats | None  # (nx,) depth
    middle: Integers  # the columns under the middle three quarters of the geophones

    def depth_error(self, result: br.Result) -> float:
        """RMS, of the deepest interface."""
        assert self.rock is not None
        found = np.interp(self.truth.grid.axes[0], *result.interfaces[-1].T)
        return float(np.sqrt(np.mean((self.surface - self.rock - found)[self.middle] ** 2)))

    @property
    def scored_points(self) -> Floats:
        """The nodes under the middle of the line, from 0.5 to 12 m down."""
        grid = self.truth.grid
        depth = self.surface[:, None] - grid.axes[1]
        return grid.nodes[self.middle][((depth > 0.5) & (depth < 12))[self.middle]]

    def speed_error(self, result: br.Result) -> float:
        """RMS and relative."""
        points = self.scored_points
        ratio = result.medium.speed_at(points) / self.truth.speed_at(points)
        return float(np.sqrt(np.mean((ratio - 1) ** 2)))


def _undulation(generator: np.random.Generator, x: Floats) -> Floats:
    """Of unit RMS, with wavelengths from 25 to 90 m."""
    wavelengths, phases = generator.uniform(25, 90, 3), generator.uniform(0, 2 * np.pi, 3)
    waves = np.sin(2 * np.pi * x[:, None] / wavelengths + phases).sum(axis=1)
    return np.asarray((waves - waves.mean()) / waves.std())


def line(
    layers: int,
    seed: int,
    *,
    hills: float = 0.0,
    triggers: float = 0.0,
    graded: bool = False,
    spread: str = "fixed",
) -> Line:
    """`layers` is 2 or 3, or 0 for a smooth rise with depth. `hills` and `triggers` are RMS.

    If `graded`, each layer's speed rises through its whole range; otherwise it is one value in it.
    """
    generator = np.random.default_rng([layers, seed])
    layout = SPREADS[spread]
    left, right = min(0, *layout.shots), max(layout.length, *layout.shots)
    grid = br.Grid((left, -32), CELL, (round((right - left) / CELL) + 1, 297))
    x, y = grid.axes
    # Heights are whole cells at the geophones, so that each shot stands on a node.
    heights = CELL * np.rint(np.clip(hills * _undulation(generator, x), -4, 4)[::16] / CELL)
    surface = np.interp(x, x[::16], heights)
    depth = surface[:, None] - y
    rock = np.maximum(generator.uniform(7, 10) + 1.5 * _undulation(generator, x), 4)
    second = 2.5 + 0.3 * _undulation(generator, x) if layers == 3 else rock

    def speeds(low: float, high: float, top: Floats, bottom: Floats) -> Floats:
        share = np.clip((depth - top[:, None]) / (bottom - top)[:, None], 0, 1)
        return low + (high - low) * (share if graded else generator.uniform() + 0 * share)

    sideways = 1 + 0.05 * _undulation(generator, x)[:, None]
    speed = speeds(350, 900, 0 * x, second) * sideways
    speed = np.where(depth > second[:, None], speeds(1100, 1600, second, rock + 1e-9), speed)
    speed = np.where(depth > rock[:, None], speeds(2600, 4000, rock, rock + 25), speed)
    if not layers:
        rise = generator.uniform(1500, 3000) * (np.maximum(depth, 0) / 20) ** generator.uniform(
            0.7, 1
        )
        speed = (generator.uniform(350, 900) + rise) * sideways

    sensors = np.column_stack([layout.geophones, np.interp(layout.geophones, x, surface)])
    nodes = np.rint((sensors - grid.origin) / CELL).astype(int)
    with_air = np.where(depth < -1.01 * CELL, _AIR, speed)
    gathers = []
    for place in layout.shots:
        ix, iy = np.rint(
            ((place, np.interp(place, x, surface) - layout.hole) - np.array(grid.origin)) / CELL
        ).astype(int)
        shot = grid.nodes[ix, iy]
        distances = np.hypot(*(sensors - shot).T)
        times = eikonalfm_factor(with_air, (ix, iy), CELL)[tuple(nodes.T)] * distances
        times += triggers * generator.normal() + NOISE * generator.normal(size=len(times))
        rows = np.column_stack([np.tile(shot, (len(times), 1)), sensors, times])
        gathers.append(rows[(distances > 0) & (distances <= layout.reach)])
    table = np.vstack(gathers)
    survey = br.Survey(table[:, :2], table[:, 2:4], table[:, 4])
    middle = np.flatnonzero(np.abs(x / layout.length - 0.5) <= 0.375)
    return Line(survey, br.Medium(grid, speed), surface, rock if layers else None, middle)
