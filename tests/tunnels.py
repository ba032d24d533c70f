"""Foliated rock between two tunnels, timed by eikonalfm in a stretched plane."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import bentray as br

SIDE, SPEED, NOISE = 60.0, 5400.0, 2e-5


@dataclass(frozen=True)
class Tunnels:
    survey: br.Survey
    speed: Callable

    def speed_error(self, result):
        nodes = result.medium.grid.nodes[result.coverage > 0]
        return np.sqrt(np.mean((result.medium.speed_at(nodes) / self.speed(nodes) - 1) ** 2))


@functools.cache
def between_tunnels(ellipse, shots, geophones, seed=0, cell=0.5):
    """Each shot has a delay of twice the noise."""
    eikonalfm = pytest.importorskip("eikonalfm")
    generator = np.random.default_rng(seed)
    centres, heights = generator.uniform(10, 50, (4, 2)), np.array([-0.05, 0.03, -0.03, 0.02])

    def speed(points):
        squares = np.sum((points[..., None, :] - centres) ** 2, axis=-1)
        return SPEED * (1 + np.exp(-squares / (2 * 7**2)) @ heights)

    cosine, sine = np.cos(ellipse.angle), np.sin(ellipse.angle)
    stretch = np.array([[cosine, sine], [-ellipse.ratio * sine, ellipse.ratio * cosine]])
    sources = np.column_stack([np.zeros(shots), np.linspace(0, SIDE, shots)])
    receivers = np.column_stack([np.full(geophones, SIDE), np.linspace(0, SIDE, geophones)])
    gathers = []
    for source in sources:
        ends = (receivers - source) @ stretch.T / cell
        low, high = np.floor(np.minimum(ends.min(0), 0)) - 12, np.maximum(ends.max(0), 0) + 12
        nodes = np.moveaxis(np.mgrid[low[0] : high[0], low[1] : high[1]], 0, -1)
        speeds = speed(source + cell * nodes @ np.linalg.inv(stretch).T)
        factors = eikonalfm.factored_fast_marching(
            speeds, (-low).astype(int).tolist(), (cell, cell), 2
        )
        times = map_coordinates(factors, (ends - low).T, order=1) * cell * np.hypot(*ends.T)
        gathers.append(times + NOISE * (2 * generator.normal() + generator.normal(size=geophones)))
    survey = br.Survey(
        np.repeat(sources, geophones, axis=0), np.tile(receivers, (shots, 1)), np.ravel(gathers)
    )
    return Tunnels(survey, speed)
