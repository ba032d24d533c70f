"""Volumes that are known, timed by eikonalfm or by closed forms."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

import bentray as br
from bentray.model.arrays import Floats

Speed = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Volume:
    survey: br.Survey
    speed: Speed
    scored: Floats  # (k, 3)

    def speed_error(self, result: br.Result) -> float:
        """RMS and relative."""
        ratio = result.medium.speed_at(self.scored) / self.speed(self.scored)
        return float(np.sqrt(np.mean((ratio - 1) ** 2)))


def on_sphere(count: int) -> Floats:
    """Evenly spread over the unit sphere, along a Fibonacci spiral."""
    heights, turns = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - 5**0.5) * np.arange(count)
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])


def gaussians(heights: Floats, centres: Floats, deviation: float) -> Speed:
    def speed(points: Floats) -> Floats:
        squares = np.sum((points[..., None, :] - centres) ** 2, axis=-1)
        return np.asarray(1 + np.exp(-squares / (2 * deviation**2)) @ heights)

    return speed


def eikonalfm_times(
    speed: Speed, source: Floats, receivers: Floats, box: Floats, cell: float
) -> Floats:
    """Factored and of second order, on a grid over `box` that has the source on a node."""
    import eikonalfm

    low, high = np.floor((box[0] - source) / cell), np.ceil((box[1] - source) / cell)
    nodes = source + cell * (
        low + np.moveaxis(np.indices((high - low + 1).astype(int).tolist()), 0, -1)
    )
    factors = eikonalfm.factored_fast_marching(
        speed(nodes), (-low).astype(int).tolist(), (cell,) * 3, 2
    )
    places = ((receivers - source) / cell - low).T
    ranges = np.linalg.norm(receivers - source, axis=1)
    return np.asarray(ranges * map_coordinates(factors, places, order=1, mode="nearest"))


def _all_pairs(speed: Speed, sensors: Floats, box: Floats, cell: float) -> tuple[Floats, ...]:
    first, second = np.triu_indices(len(sensors), 1)
    times = [
        eikonalfm_times(speed, each, sensors[k + 1 :], box, cell)
        for k, each in enumerate(sensors[:-1])
    ]
    return sensors[first], sensors[second], np.concatenate(times)


def ball(seed: int = 0, sensors: int = 120, cell: float = 1 / 32) -> Volume:
    """Five inclusions of 20 to 35 %, and a noise of 1e-3."""
    generator = np.random.default_rng(seed)
    heights = generator.uniform(0.2, 0.35, 5) * np.array([1, -1, 1, -1, 1])
    centres = on_sphere(5) * generator.uniform(0.35, 0.55, (5, 1))
    speed = gaussians(heights, centres @ np.linalg.qr(generator.normal(size=(3, 3)))[0], 0.17)
    sources, receivers, times = _all_pairs(
        speed, on_sphere(sensors), np.array([[-1.0] * 3, [1] * 3]), cell
    )
    points = generator.uniform(-0.8, 0.8, (8000, 3))
    survey = br.Survey(sources, receivers, times + generator.normal(0, 1e-3, len(times)))
    return Volume(survey, speed, points[np.linalg.norm(points, axis=1) < 0.8])


def hillside(seed: int = 0, geophones: int = 11, shots: int = 5) -> Volume:
    """60 x 60 m of a slope, whose 600 m/s rise by 70 a metre into it. The noise is 0.3 ms."""
    generator, slope = np.random.default_rng(seed), np.array([0.25, 0.1])
    inward = np.append(slope, -1) / np.sqrt(1 + slope @ slope)

    def square(low: float, high: float, count: int) -> Floats:
        places = np.stack(np.meshgrid(*[np.linspace(low, high, count)] * 2), axis=-1).reshape(-1, 2)
        return np.column_stack([places, places @ slope])

    sources = np.repeat(square(3, 57, shots), geophones**2, axis=0)
    receivers = np.tile(square(0, 60, geophones), (shots**2, 1))
    times = 2 / 70 * np.arcsinh(70 * np.linalg.norm(receivers - sources, axis=1) / (2 * 600))
    survey = br.Survey(
        sources, receivers, times + generator.normal(0, 3e-4, len(times)), dimensions=3
    )
    scored = square(15, 45, 11)[:, None] - np.arange(1, 11)[:, None] * (0, 0, 1)
    return Volume(survey, lambda points: 600 + 70 * points @ inward, scored.reshape(-1, 3))


def pile(tubes: int = 4, neck: float = 0.0, seed: int = 0) -> Volume:
    """Concrete of 4,000 m/s with tubes 0.45 m off its axis. `neck` slows it 3 m down, at +x."""

    def speed(points: Floats) -> Floats:
        reach = np.linalg.norm((points - (0.45, 0, -3)) / (0.3, 0.4, 0.3), axis=-1)
        return np.asarray(4000 * (1 - neck / (1 + np.exp(np.minimum(8 * (reach - 1), 50)))))

    angles, depths = 2 * np.pi * np.arange(tubes) / tubes, -np.arange(1, 5.01, 0.125)
    holes = [
        np.column_stack(np.broadcast_arrays(0.45 * np.cos(a), 0.45 * np.sin(a), depths))
        for a in angles
    ]
    rows = []
    for k, hole in enumerate(holes[:-1]):
        others = np.vstack(holes[k + 1 :])
        for source in hole:
            near = others[np.abs(others[:, 2] - source[2]) < 0.51]
            box = np.array([(-0.6, -0.6, source[2] - 0.7), (0.6, 0.6, source[2] + 0.7)])
            times = eikonalfm_times(speed, source, near, box, 0.04)
            rows.append(np.column_stack([np.tile(source, (len(near), 1)), near, times]))
    table = np.vstack(rows)
    times = table[:, 6] + np.random.default_rng(seed).normal(0, 1e-6, len(table))
    return Volume(
        br.Survey(table[:, :3], table[:, 3:6], times), speed, (table[:, :3] + table[:, 3:6]) / 2
    )
