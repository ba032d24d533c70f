"""Refraction lines over ground that is known, timed by eikonalfm on a grid of 0.125 m.

Each has 48 geophones 2 m apart, 13 shots on them, and 0.4 ms of noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

import bentray as br
from _ring import eikonalfm_factor
from bentray.model.arrays import Floats, Integers

CELL, NOISE = 0.125, 0.4e-3
GEOPHONES = np.arange(48) * 2.0
SHOTS = np.append(np.arange(0, 47, 4), 47)
_GRID = br.Grid((0, -32), CELL, (753, 297))
_AIR = 100.0  # slower than any ground, so that no first arrival crosses it


@dataclass(frozen=True)
class Line:
    survey: br.Survey
    truth: br.Medium
    surface: Floats  # (nx,) heights
    rock: Floats | None  # (nx,) depth

    @property
    def middle(self) -> Integers:
        """The columns of the middle three quarters."""
        return np.flatnonzero(np.abs(_GRID.axes[0] - 47) <= 0.375 * 94)

    def depth_error(self, result: br.Result) -> float:
        """RMS, of the deepest interface."""
        assert self.rock is not None
        found = np.interp(_GRID.axes[0], *result.interfaces[-1].T)
        return float(np.sqrt(np.mean((self.surface - self.rock - found)[self.middle] ** 2)))

    def speed_error(self, result: br.Result) -> float:
        """RMS and relative, from 0.5 to 12 m down."""
        depth = self.surface[:, None] - _GRID.axes[1]
        points = _GRID.nodes[self.middle][((depth > 0.5) & (depth < 12))[self.middle]]
        ratio = result.medium.speed_at(points) / self.truth.speed_at(points)
        return float(np.sqrt(np.mean((ratio - 1) ** 2)))


def _undulation(generator: np.random.Generator) -> Floats:
    """Of unit RMS, with wavelengths from 25 to 90 m."""
    wavelengths, phases = generator.uniform(25, 90, 3), generator.uniform(0, 2 * np.pi, 3)
    waves = np.sin(2 * np.pi * _GRID.axes[0][:, None] / wavelengths + phases).sum(axis=1)
    return np.asarray((waves - waves.mean()) / waves.std())


def line(
    layers: int, seed: int, *, hills: float = 0.0, triggers: float = 0.0, graded: bool = False
) -> Line:
    """`layers` is 2 or 3, or 0 for a smooth rise with depth. `hills` and `triggers` are RMS.

    If `graded`, each layer's speed rises through its whole range; otherwise it is one value in it.
    """
    generator = np.random.default_rng([layers, seed])
    x, y = _GRID.axes
    # Heights are whole cells at the geophones, so that each shot stands on a node.
    heights = CELL * np.rint(np.clip(hills * _undulation(generator), -4, 4)[::16] / CELL)
    surface = np.interp(x, GEOPHONES, heights)
    depth = surface[:, None] - y
    rock = np.maximum(generator.uniform(7, 10) + 1.5 * _undulation(generator), 4)
    second = 2.5 + 0.3 * _undulation(generator) if layers == 3 else rock

    def speeds(low: float, high: float, top: Floats, bottom: Floats) -> Floats:
        share = np.clip((depth - top[:, None]) / (bottom - top)[:, None], 0, 1)
        return low + (high - low) * (share if graded else generator.uniform() + 0 * share)

    sideways = 1 + 0.05 * _undulation(generator)[:, None]
    speed = speeds(350, 900, 0 * x, second) * sideways
    speed = np.where(depth > second[:, None], speeds(1100, 1600, second, rock + 1e-9), speed)
    speed = np.where(depth > rock[:, None], speeds(2600, 4000, rock, rock + 25), speed)
    if not layers:
        rise = generator.uniform(1500, 3000) * (np.maximum(depth, 0) / 20) ** generator.uniform(
            0.7, 1
        )
        speed = (generator.uniform(350, 900) + rise) * sideways

    sensors = np.column_stack([GEOPHONES, heights])
    nodes = np.rint((sensors - _GRID.origin) / CELL).astype(int)
    with_air = np.where(depth < -1.01 * CELL, _AIR, speed)
    surveys = []
    for shot in SHOTS:
        factor = eikonalfm_factor(with_air, (nodes[shot, 0], nodes[shot, 1]), CELL)
        times = map_coordinates(factor, nodes.T, order=1) * np.hypot(*(sensors - sensors[shot]).T)
        times += triggers * generator.normal() + NOISE * generator.normal(size=48)
        rows = np.column_stack([np.tile(sensors[shot], (48, 1)), sensors, times])
        surveys.append(np.delete(rows, shot, axis=0))
    table = np.vstack(surveys)
    survey = br.Survey(table[:, :2], table[:, 2:4], table[:, 4])
    return Line(survey, br.Medium(_GRID, speed), surface, rock if layers else None)
