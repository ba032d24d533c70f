"""Synthetic surveys of each layout, whose true speed is known.

The picks come from a grid several times finer than any that inverts them, and carry the flaws of
real ones: noise, errors that the picks of one sensor share, and errors that drift along a gather.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, gaussian_filter1d

import bentray as br

Floats = NDArray[np.float64]

# Public picks, kept beside the checkout.
DATA = Path(__file__).absolute().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Twin:
    survey: br.Survey
    truth: br.Medium
    points: Floats  # where it is fair to score an image

    def error(self, medium: br.Medium) -> float:
        """The root mean square of the relative error in speed."""
        ratio = medium.speed_at(self.points) / self.truth.speed_at(self.points)
        return float(np.sqrt(np.mean(np.log(ratio) ** 2)))


def texture(grid: br.Grid, lengths: tuple[float, float], generator: np.random.Generator) -> Floats:
    """A smooth random field of unit variance."""
    cells = tuple(np.divide(lengths, grid.spacing))
    field: Floats = gaussian_filter(generator.normal(size=grid.shape), cells)
    return field / float(field.std())


def picked(
    truth: br.Medium,
    domain: br.Disk | br.Polygon | None,
    layout: br.Survey,
    generator: np.random.Generator,
    noise: float,
    shared: float,
) -> br.Survey:
    """`shared` scales, in multiples of the noise, a delay at each sensor and a drift."""
    times = br.travel_times(truth, layout, domain=domain, tolerance=1e-5)
    ends = np.concatenate([layout.sources, layout.receivers])
    sensor = np.unique(ends, axis=0, return_inverse=True)[1].reshape(2, -1)
    delays = generator.normal(size=sensor.max() + 1)[sensor].sum(axis=0)
    drift = gaussian_filter1d(generator.normal(size=len(times)), 2)
    flaws = generator.normal(size=len(times)) + shared * (delays + 0.5 * drift / drift.std())
    return br.Survey(layout.sources, layout.receivers, times + noise * flaws, noise)


def every_pair(sources: Floats, receivers: Floats) -> br.Survey:
    survey = br.Survey(
        np.repeat(sources, len(receivers), axis=0), np.tile(receivers, (len(sources), 1))
    )
    return survey[(survey.sources != survey.receivers).any(axis=1)]


def circle(count: int, radius: float | Floats) -> Floats:
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles)])


def ring(seed: int, shared: float = 0.0, sensors: int = 80) -> Twin:
    """Tissue in a water bath: a slow rim, a textured core and a fast lesion."""
    generator = np.random.default_rng(seed)
    grid = br.Grid((-0.06, -0.06), 0.0004, (301, 301))
    x, y = np.moveaxis(grid.nodes, -1, 0)
    radius = np.hypot(x, 1.2 * y) * (1 + 0.04 * texture(grid, (0.008, 0.008), generator))
    core = radius < 0.028 + 0.003 * texture(grid, (0.002, 0.002), generator)
    speed = np.where(radius < 0.042, 1470.0, 1500.0)
    speed[core] = (1530 + 8 * texture(grid, (0.003, 0.003), generator))[core]
    lesion = generator.uniform(-0.012, 0.012, 2)
    speed[np.hypot(x - lesion[0], y - lesion[1]) < 0.006] = 1570
    truth, domain = br.Medium(grid, speed), br.Disk((0, 0), 0.06)
    layout = every_pair(circle(sensors, 0.06), circle(sensors, 0.06))
    layout = layout[np.less(*np.indices((sensors, sensors))[:, ~np.eye(sensors, dtype=bool)])]
    survey = picked(truth, domain, layout, generator, 25e-9, shared)
    return Twin(survey, truth, grid.nodes[np.hypot(x, y) < 0.052])


def crosshole(seed: int, shared: float = 0.0) -> Twin:
    """Radar through dipping beds with lenses."""
    generator = np.random.default_rng(seed)
    grid = br.Grid((0, -14), 0.05, (121, 281))
    x, y = np.moveaxis(grid.nodes, -1, 0)
    beds = generator.normal(size=12)[
        np.searchsorted(np.sort(generator.uniform(-14, 0, 11)), y + 0.1 * x)
    ]
    truth = br.Medium(
        grid, 1.2e8 * np.exp(0.06 * beds + 0.03 * texture(grid, (1.5, 0.3), generator))
    )
    depths = np.arange(-13, -0.9, 0.4)
    layout = every_pair(*(np.column_stack([np.full(len(depths), at), depths]) for at in (0, 6)))
    layout = layout[np.abs(layout.sources - layout.receivers)[:, 1] <= 6]
    survey = picked(truth, None, layout, generator, 0.3e-9, shared)
    return Twin(survey, truth, grid.nodes[(y > -12.5) & (y < -1.5) & (x > 0.2) & (x < 5.8)])


def refraction(seed: int, shared: float = 0.0) -> Twin:
    """Soil over weathered rock over bedrock, under rolling ground."""
    generator = np.random.default_rng(seed)
    grid = br.Grid((0, -30), 0.2, (471, 171))
    x, y = np.moveaxis(grid.nodes, -1, 0)
    phases = generator.uniform(0, 2 * np.pi, 3)
    along = np.arange(0, 94.1, 2)
    surface = np.column_stack([along, 1.5 * np.sin(along / 17 + phases[0])])
    depth = np.interp(x, *surface.T) - y
    soil, rock = 3 + np.sin(x / 9 + phases[1]), 10 + 3 * np.sin(x / 14 + phases[2])
    speed = np.select([depth < soil, depth < rock], [500 + 30 * depth, 1300 + 40 * depth], 3200)
    truth = br.Medium(grid, speed * np.exp(0.05 * texture(grid, (4, 1), generator)))
    domain = br.Polygon([*surface, (94, -30), (0, -30)])
    survey = picked(truth, domain, every_pair(surface[::3], surface), generator, 0.4e-3, shared)
    return Twin(survey, truth, grid.nodes[(depth > 0.3) & (depth < 14) & (x > 12) & (x < 82)])


def trunk(seed: int, shared: float = 0.0) -> Twin:
    """Twelve sensors round a tree with a rotten patch."""
    generator = np.random.default_rng(seed)
    grid = br.Grid((-0.5, -0.5), 0.005, (201, 201))
    sensors = circle(12, 0.4 + 0.015 * generator.normal(size=12))
    rot = np.linalg.norm(grid.nodes - generator.uniform(-0.12, 0.12, 2), axis=-1)
    truth = br.Medium(grid, 1500 - 500 * np.exp(-((rot / 0.14) ** 4)))
    domain = br.Polygon(sensors)
    survey = picked(truth, domain, every_pair(sensors, sensors), generator, 8e-6, shared)
    return Twin(survey, truth, grid.nodes[domain.contains(1.05 * grid.nodes)])


TWINS: dict[str, Callable[[int, float], Twin]] = {
    "ring": ring,
    "crosshole": crosshole,
    "refraction": refraction,
    "trunk": trunk,
}
