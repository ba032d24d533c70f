"""The sparse operators whose output a penalty charges."""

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

    nodes: Flags  # (nx, ny)
    spacing: tuple[float, float]  # as a share of the domain's size

    @property
    def area(self) -> float:
        return self.spacing[0] * self.spacing[1]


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

    Squared, those along x weigh `layering` times as much as those along y.
    """
    inside = cells.nodes
    whole = inside[:-1, :-1] & inside[1:, :-1] & inside[:-1, 1:] & inside[1:, 1:]
    corner = np.arange(inside.size).reshape(inside.shape)[:-1, :-1][whole]
    right, up = inside.shape[1], 1
    edges = np.array([(0, right), (up, up + right), (0, up), (right, right + up)])
    hx, hy = cells.spacing
    per_edge = np.sqrt(0.5) * np.repeat([layering**0.25 / hx, layering**-0.25 / hy], 2)
    nodes = corner[:, None] + edges[:, None, :]
    return _from_rows(cells, nodes, per_edge[:, None, None] * np.array([-1.0, 1.0]))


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
