"""Trunks that are known, timed by shortest paths on a fine graph that is none of bentray's code."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import bentray as br
from bentray.model.arrays import Flags, Floats

SOUND = 1500.0


def graph_times(
    nodes: Floats,
    speed: Callable[[Floats], Floats],
    sensors: Floats,
    *,
    ratio: float = 1.0,
    dip: float = 0.0,
    pith: Floats | float = 0.0,
    inside: Flags | bool = True,
    reach: int = 6,
) -> Floats:
    """Between all sensors, each of which stands on a node of (nx, ny, 2)."""
    nx, ny, _ = nodes.shape
    number, live = np.arange(nx * ny).reshape(nx, ny), np.broadcast_to(inside, (nx, ny))
    slowness, rows, columns, times = 1 / speed(nodes), [], [], []
    for i, j in ((i, j) for i in range(reach + 1) for j in range(-reach, reach + 1)):
        if math.gcd(i, j) != 1 or (i, j) == (0, -1) or math.hypot(i, j) > reach + 0.3:
            continue
        ix, iy = np.nonzero(live[: nx - i, max(-j, 0) : ny - max(j, 0)])
        iy = iy + max(-j, 0)
        ix, iy = ix[live[ix + i, iy + j]], iy[live[ix + i, iy + j]]
        start, step = nodes[ix, iy] - pith, (nodes[i, abs(j)] - nodes[0, 0]) * (1, np.sign(j))
        total, shares = (
            np.zeros(len(ix)),
            (np.arange(2 * max(i, abs(j))) + 0.5) / (2 * max(i, abs(j))),
        )
        for share in shares:
            angle = np.angle((step @ (1, 1j)) * np.conj((start + share * step) @ (1, 1j)))
            factor = np.hypot(np.cos(angle), ratio * np.sin(angle))
            factor /= 1 - dip * np.sin(2 * angle) ** 2
            total += factor * slowness[ix + round(share * i), iy + round(share * j)]
        rows.append(number[ix, iy])
        columns.append(number[ix + i, iy + j])
        times.append(np.hypot(*step) * total / len(shares))
    ends = np.concatenate(rows), np.concatenate(columns)
    graph = csr_array((np.concatenate(times), ends), shape=(nx * ny,) * 2)
    at = np.linalg.norm(nodes.reshape(-1, 1, 2) - sensors, axis=2).argmin(axis=0)
    return np.asarray(dijkstra(graph, directed=False, indices=at)[:, at])


@dataclass(frozen=True)
class Trunk:
    survey: br.Survey
    half_axes: Floats
    is_decayed: Callable[[Floats], Flags]

    def scored(self) -> Floats:
        """Points within 0.88 of the radius."""
        points = np.stack(np.meshgrid(*[np.linspace(-1, 1, 101)] * 2), axis=-1)
        return np.asarray(points[np.linalg.norm(points, axis=-1) < 0.88] * self.half_axes)

    def shown(self, result: br.Result) -> Flags:
        """Which of them the image shows as decayed."""
        speed = result.medium.speed_at(np.clip(self.scored(), *result.medium.grid.bounds))
        return np.asarray(speed < 0.8 * np.percentile(speed, 80))

    def overlap(self, result: br.Result) -> float:
        shown, true = self.shown(result), self.is_decayed(self.scored())
        return float(2 * np.sum(shown & true) / (shown.sum() + true.sum()))


def trunk(
    seed: int,
    sensors: int,
    defects: Sequence[tuple[float, ...]] = (),
    *,
    is_wood: bool = True,
    noise: float = 0.02,
    cells: int = 100,
) -> Trunk:
    """Each defect is (share of the area, share of the sound speed), and perhaps its centre."""
    generator = np.random.default_rng([seed, sensors])
    half_axes = 0.3 * (1 + generator.uniform(0.03, 0.12) * np.array([1, -1]))
    ratio, dip = (generator.uniform(1.2, 1.45), 0.1 * (seed % 2)) if is_wood else (1.0, 0.0)
    pith, lobed = generator.normal(0, 0.015, 2), []
    for share, factor, *centre in defects:
        reach = (1 - math.sqrt(share)) * math.sqrt(generator.uniform())
        place = reach * np.exp(2j * np.pi * generator.uniform())
        lobes = generator.integers(2, 5), generator.uniform(0, 2 * np.pi)
        lobed.append((complex(*centre) if centre else place, math.sqrt(share), factor, *lobes))

    def factors(points: Floats) -> Floats:
        found = np.ones(points.shape[:-1])
        for place, radius, factor, lobes, turn in lobed:
            offset = (points / half_axes) @ (1, 1j) - place
            found[np.abs(offset) < radius * (1 + 0.2 * np.cos(lobes * np.angle(offset) + turn))] = (
                factor
            )
        return found

    axis = np.linspace(-0.34, 0.34, cells + 1)
    nodes, cell = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1), axis[1] - axis[0]
    angles = 2 * np.pi * (np.arange(sensors) + generator.uniform()) / sensors
    places = np.round(half_axes * np.column_stack([np.cos(angles), np.sin(angles)]) / cell) * cell
    inside = np.linalg.norm(nodes / (half_axes + 0.75 * cell), axis=-1) <= 1
    table = graph_times(
        nodes, lambda p: SOUND * factors(p), places, ratio=ratio, dip=dip, pith=pith, inside=inside
    )
    first, second = np.nonzero(~np.eye(sensors, dtype=bool))
    times = table[first, second] * (1 + noise * generator.normal(size=len(first)))
    return Trunk(
        br.Survey(places[first], places[second], times), half_axes, lambda p: factors(p) < 1
    )
