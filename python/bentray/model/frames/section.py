"""The surface in space on which an image lies: a plane, or a curtain hung from a crooked line."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bentray.model.arrays import Floats, lengths

UP = np.array([0.0, 0.0, 1.0])

_MOST_CORNERS = 600  # finding the line through them takes time as the square of their number


class Section(NamedTuple):
    """The image's point (x, y) lies at trace(x) + y * up. The trace runs on beyond its ends."""

    knots: Floats  # (k,) rising: x at each corner of the trace
    trace: Floats  # (k, d) the corners, at right angles to `up`
    up: Floats  # (d,)

    def to_space(self, points: Floats) -> Floats:
        """From (m, 2) to (m, d)."""
        x, y = points.T
        leg = np.clip(np.searchsorted(self.knots, x) - 1, 0, len(self.knots) - 2)
        along = (x - self.knots[leg])[:, None] * self._headings()[leg]
        found: Floats = self.trace[leg] + along + y[:, None] * self.up
        return found

    def flatten(self, points: Floats) -> Floats:
        """From (m, d) to the nearest points of the section, (m, 2)."""
        from scipy.spatial import KDTree

        y = (points * self.up).sum(axis=1)
        feet = points - y[:, None] * self.up
        corner = np.asarray(KDTree(self.trace).query(feet)[1])
        legs = np.clip([corner - 1, corner], 0, len(self.knots) - 2)
        along = ((feet - self.trace[legs]) * self._headings()[legs]).sum(axis=2)
        limits = np.concatenate([[-np.inf], self.knots[1:-1], [np.inf]])
        x = np.clip(self.knots[legs] + along, limits[legs], limits[legs + 1])
        misses = [lengths(self.to_space(np.column_stack([each, y])) - points) for each in x]
        return np.column_stack([np.where(misses[0] <= misses[1], *x), y])

    def _headings(self) -> Floats:
        headings: Floats = np.diff(self.trace, axis=0) / np.diff(self.knots)[:, None]
        return headings


def curtains(sensors: Floats, forward: Floats) -> Iterator[Section]:
    """Vertical sections through the sensors, from one with every bend to a straight one.

    The straighter ones pass over scatter in the positions, and shots beside the line.
    """
    places = np.unique(sensors * (1, 1, 0), axis=0)
    line = _line_through(places[:: -(-len(places) // _MOST_CORNERS)])
    if (line[-1] - line[0]) @ forward < 0:
        line = line[::-1]
    legs = len(line) - 1
    while legs:
        trace = line[np.linspace(0, len(line) - 1, legs + 1).round().astype(int)]
        knots = np.append(0, np.cumsum(lengths(np.diff(trace, axis=0))))
        if (np.diff(knots) > 0).all():
            yield Section(knots, trace, UP)
        legs //= 2


def _line_through(places: Floats) -> Floats:
    """The longest path in their minimum spanning tree, which leaves out any side branch."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
    from scipy.spatial.distance import cdist

    local = (places - places[0]) / (np.ptp(places, axis=0).max() or 1)
    tree = minimum_spanning_tree(csr_array(cdist(local, local)))
    start = int(dijkstra(tree, directed=False, indices=[0]).argmax())
    (reach,), (before,) = dijkstra(tree, directed=False, indices=[start], return_predecessors=True)
    path = [int(reach.argmax())]
    while before[path[-1]] >= 0:
        path.append(int(before[path[-1]]))
    return places[path]
