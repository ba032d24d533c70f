"""The sparse operators whose output a penalty charges."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bentray import _core
from bentray.model.arrays import Flags, Floats, Integers

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_NOTHING = np.empty(0)


@dataclass(frozen=True)
class Cells:
    """The part of the grid that is charged."""

    nodes: Flags  # of the grid's shape
    spacing: tuple[float, ...]  # as a share of the domain's size
    # The slope of the beds in each column, if not level: (nx - 1,), or (2, nx, ny) in space.
    dips: Floats | None = None

    @property
    def area(self) -> float:
        """Of one cell; in space, its volume."""
        return math.prod(self.spacing)


@dataclass(frozen=True)
class Differences:
    """A map D from node values to a short vector at each of n places, as an array (k, n)."""

    matrix: "csr_array"
    shape: tuple[int, ...]  # of the node values
    components: int  # k

    def apply(self, values: Floats) -> Floats:
        return np.reshape(self.matrix @ values.ravel(), (self.components, -1))

    def adjoint(self, vectors: Floats) -> Floats:
        return np.reshape(vectors.ravel() @ self.matrix, self.shape)

    def hessian(
        self, weights: Floats, p: Floats = _NOTHING, q: Floats = _NOTHING
    ) -> _core.PenaltyHessian:
        """D' C D, where C is weight * I - (p q' + q p') at each place."""
        matrix = self.matrix
        starts, nodes = (np.asarray(each, np.int32) for each in (matrix.indptr, matrix.indices))
        return _core.PenaltyHessian(self.shape, starts, nodes, matrix.data, weights, p, q)


def cell_slopes(cells: Cells, layering: float) -> Differences:
    """The slopes along the four edges of each cell, scaled to have the length of its gradient.

    Squared, those along the beds weigh `layering` times as much as the vertical ones.
    """
    inside = cells.nodes
    if inside.ndim == 3:
        return _slopes_in_space(cells, layering)
    whole = inside[:-1, :-1] & inside[1:, :-1] & inside[:-1, 1:] & inside[1:, 1:]
    corner = np.arange(inside.size).reshape(inside.shape)[:-1, :-1][whole]
    right, up = inside.shape[1], 1
    hx, hy = cells.spacing
    along, down = np.sqrt(0.5) * layering**0.25, np.sqrt(0.5) * layering**-0.25 / hy
    if cells.dips is None:
        edges = np.array([(0, right), (up, up + right), (0, up), (right, right + up)])
        per_edge = np.repeat([along / hx, down], 2)[:, None, None]
        return _from_rows(
            cells, corner[:, None] + edges[:, None, :], per_edge * np.array([-1.0, 1])
        )
    corners = corner[:, None] + np.array([0, up, right, right + up])
    lower, upper, left, far = np.array([(-1, 0, 1, 0), (0, -1, 0, 1), (-1, 1, 0, 0), (0, 0, -1, 1)])
    climb = cells.dips[corner // right, None] * (left + far) / (2 * hy)
    rows = [along * (lower / hx + climb), along * (upper / hx + climb), down * left, down * far]
    factors = np.stack(np.broadcast_arrays(*rows))
    return _from_rows(cells, np.broadcast_to(corners, factors.shape), factors)


def _slopes_in_space(cells: Cells, layering: float) -> Differences:
    """Toward the next node along each axis. All twelve edges would cost four times as much."""
    inside, own = cells.nodes, np.flatnonzero(cells.nodes)
    ahead = np.empty((3, len(own)), dtype=np.int64)
    for axis in range(3):
        is_open = np.roll(inside, -1, axis)
        np.moveaxis(is_open, axis, 0)[-1] = False
        ahead[axis] = own + is_open.ravel()[own] * math.prod(inside.shape[axis + 1 :])
    scales = layering ** np.array([1 / 6, 1 / 6, -1 / 3])[:, None]
    factors = scales * (ahead != own) / np.array(cells.spacing)[:, None]
    if cells.dips is None:
        nodes = np.stack(np.broadcast_arrays(own, ahead), axis=-1)
        return _from_rows(cells, nodes, factors[..., None] * np.array([-1.0, 1]))
    dips = np.pad(cells.dips.reshape(2, -1)[:, own // inside.shape[2]], ((0, 1), (0, 0)))
    climbs = scales * dips * (ahead != own) * (ahead[2] != own) / cells.spacing[2]
    nodes = np.stack(np.broadcast_arrays(own, ahead, ahead[2]), axis=-1)
    return _from_rows(cells, nodes, np.stack([-factors - climbs, factors, climbs], axis=-1))


def falls(cells: Cells) -> Differences:
    """The slope downward, between each node and the one below it."""
    inside = cells.nodes
    below = np.arange(inside.size).reshape(inside.shape)[..., :-1][
        inside[..., :-1] & inside[..., 1:]
    ]
    nodes = below[None, :, None] + np.array([0, 1])
    return _from_rows(cells, nodes, np.array([1.0, -1.0]) / cells.spacing[-1])


def node_values(cells: Cells) -> Differences:
    return _from_rows(cells, np.flatnonzero(cells.nodes)[None, :, None], np.ones(1))


def _from_rows(cells: Cells, nodes: Integers, factors: Floats) -> Differences:
    """`nodes` has the shape (components, places, nodes that each component reads)."""
    from scipy.sparse import csr_array

    starts = np.arange(0, nodes.size + 1, nodes.shape[2], dtype=np.int32)
    values = np.broadcast_to(factors, nodes.shape).flatten()
    matrix = csr_array(
        (values, nodes.astype(np.int32).ravel(), starts), shape=(len(starts) - 1, cells.nodes.size)
    )
    return Differences(matrix, cells.nodes.shape, len(nodes))
