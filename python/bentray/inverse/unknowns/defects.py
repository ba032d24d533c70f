"""Defects as ellipses, their prior, and the delays that they cause.

A model has k defects of `TERMS` numbers, each from 0 to 1: its centre, its area, two of
elongation, and its speed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray import _core
from bentray.model.anisotropy import Anisotropy, core_metric
from bentray.model.arrays import Floats, Integers
from bentray.model.domain import Domain, area

TERMS = 6
SHARES = (0.02, 0.6)  # of the body's area
SPEEDS = (0.15, 0.7)  # of the sound speed
_MOST_LOG_ASPECT = 0.6
_ODDS_AT_BARK = 0.3  # against a defect that lies wholly within
_GRAPH_NODES = 500
_REACH = 3.7  # of an edge, in cells: its directions are then at most 18 degrees apart
_THIRDS = np.array([1, 2]) / 3


@dataclass(frozen=True)
class Defects:
    domain: Domain
    sensors: Floats
    ends: Integers  # (n, 2) of each pair
    anisotropy: Anisotropy | None
    threads: int
    speeds: tuple[float, float] = SPEEDS  # the least and the most that a defect may have

    @cached_property
    def cell(self) -> float:
        return math.sqrt(area(self.domain) / _GRAPH_NODES)

    @cached_property
    def nodes(self) -> Floats:
        """Evenly spread over the body."""
        low, high = self.domain.bounds
        counts = np.ceil((high - low) / self.cell - 1e-6).astype(int)
        steps = np.indices(counts.tolist()).reshape(2, -1).T - (counts - 1) / 2
        points = (low + high) / 2 + self.cell * steps
        return np.asarray(points[self.domain.contains(points)])

    def inside(self, models: Floats, points: Floats, edge: float, rim: float = 0.5) -> Floats:
        """How far each point lies in each defect, from 0 to 1 over a width `edge`: (p, k, n).

        It is `rim` on the defect's own outline.
        """
        low, high = self.domain.bounds
        x, y, size, stretch, shear, _ = np.moveaxis(models, -1, 0)[..., None]
        radius = np.sqrt(_between(SHARES, size) * area(self.domain) / np.pi)
        centres = (x * (high - low)[0] + 1j * y * (high - low)[1]).astype(np.complex64)
        offsets = ((points - low) @ (1, 1j)).astype(np.complex64) - centres
        # This map keeps areas, and turns the ellipse into a circle.
        skew = _MOST_LOG_ASPECT * (stretch - 0.5 + 1j * (shear - 0.5))
        distances = np.abs(offsets + skew.astype(np.complex64) * offsets.conj())
        depths = radius - distances / np.sqrt(1 - np.abs(skew) ** 2)
        return np.asarray(np.clip(depths / edge + rim, 0, 1))

    def log_slowness(self, models: Floats, inside: Floats) -> Floats:
        """Over that of the sound body, of shape (p, n)."""
        return np.asarray(np.max(inside * -np.log(_between(self.speeds, models[..., 5:6])), axis=1))

    def log_prior(self, models: Floats) -> Floats:
        """A defect lies mostly within the body, and seldom reaches its outline."""
        within = self.inside(models, self.nodes, self.cell).sum(axis=2) / _GRAPH_NODES
        within /= _between(SHARES, models[..., 2])
        odds = np.interp(within, (0.3, 0.5, 0.85, 0.95), (1e-30, _ODDS_AT_BARK, _ODDS_AT_BARK, 1))
        return np.asarray(np.log(odds).sum(axis=1))

    def delays(self, models: Floats) -> Floats:
        """The log of each pair's time over that in the sound body, of shape (p, n)."""
        # First arrivals keep to the outer side of a blurred edge, so the blur must lie inside.
        inside = self.inside(models, self._points, self.cell, rim=0.0)
        return np.log(self._times(np.exp(self.log_slowness(models, inside))) / self._sound_times)

    @cached_property
    def _sound_times(self) -> Floats:
        """The graph's own, so that its error in each direction mostly cancels."""
        return self._times(np.ones((1, len(self._points))))

    def _times(self, slowness: Floats) -> Floats:
        tables = _core.graph_times(*self._graph, slowness, self.threads).astype(np.float64)
        return tables.reshape(-1, *[len(self.sensors)] * 2)[:, self.ends[:, 0], self.ends[:, 1]]

    @cached_property
    def _order(self) -> Integers:
        return np.lexsort(np.vstack([self.sensors, self.nodes]).T[::-1])

    @cached_property
    def _points(self) -> Floats:
        return np.vstack([self.sensors, self.nodes])[self._order]

    @cached_property
    def _graph(self) -> tuple["np.typing.NDArray[np.uint32]", Floats, list[int]]:
        from scipy.spatial import KDTree

        points, tree = self._points, KDTree(self._points)
        pairs = tree.query_pairs(_REACH * self.cell, output_type="ndarray")
        pairs = pairs[np.lexsort(pairs.T)]
        steps = points[pairs[:, 1]] - points[pairs[:, 0]]
        thirds = points[pairs[:, :1]] + _THIRDS[:, None] * steps[:, None]
        is_sensor = (self._order[pairs] < len(self.sensors)).any(axis=1)
        is_direct = np.gcd(*np.rint(steps / self.cell).astype(int).T) == 1
        is_kept = is_sensor | (is_direct & self.domain.contains(thirds).all(axis=1))
        pairs, thirds = pairs[is_kept], thirds[is_kept]
        origin = self.domain.bounds[0]
        lengths = core_metric(self.anisotropy, origin).lengths(*(points - origin)[pairs.T])
        nodes = np.hstack([pairs, tree.query(thirds)[1]]).astype(np.uint32)
        return nodes, lengths / self.cell, np.argsort(self._order)[: len(self.sensors)].tolist()


def hollows(share: float, places: Floats, domain: Domain) -> Floats:
    """Models of one round hollow at each place."""
    low, high = domain.bounds
    models = np.ones((len(places), 1, TERMS))
    models[:, 0, :2] = (places - low) / (high - low)
    models[:, 0, 2:6] = math.log(share / SHARES[0], SHARES[1] / SHARES[0]), 0.5, 0.5, 0.3
    return models


def _between(limits: tuple[float, float], fraction: Floats) -> Floats:
    return np.asarray(limits[0] * (limits[1] / limits[0]) ** fraction)
