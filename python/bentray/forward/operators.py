"""The ray transform along frozen rays, as a linear operator."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bentray.forward.model import ForwardModel, prepare_forward
from bentray.forward.rays import Engine
from bentray.forward.tracing import Sensitivity
from bentray.model.arrays import Floats, as_floats
from bentray.model.domain import Domain
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey, Survey

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def ray_transform(
    medium: Medium,
    survey: Survey | FanSurvey,
    *,
    domain: Domain | None = None,
    engine: Engine = "auto",
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> "LinearOperator[np.float64]":
    """The integral along each of the medium's rays, held fixed: the paper's R_a.

    For a `Survey` this is the derivative of `travel_times` with respect to slowness, by Fermat's
    principle. For a `FanSurvey` it is not, since the exits move. The arguments are those of
    `travel_times`.

    Returns:
        A `scipy.sparse.linalg.LinearOperator` of shape (m, nx * ny), with entries in metres. It
        takes node values as `values.ravel()`, and `.T` is its exact transpose. The row of an
        unlinked pair is zero.
    """
    forward, field = prepare_forward(medium, survey, domain, threads)
    traced = forward.trace(field, survey, tolerance=tolerance, engine=engine)
    return as_operator(forward.frozen_rays(field, traced), len(survey), forward)


def as_operator(
    matrix: Sensitivity, rows: int, forward: ForwardModel
) -> "LinearOperator[np.float64]":
    from scipy.sparse.linalg import LinearOperator

    def apply(nodes: ArrayLike) -> Floats:
        return matrix.apply(as_floats(nodes, "The vector"), forward.threads)

    def transpose(rays: ArrayLike) -> Floats:
        return matrix.transpose(as_floats(rays, "The vector"), forward.threads)

    return LinearOperator(
        (rows, math.prod(forward.grid.shape)), matvec=apply, rmatvec=transpose, dtype=np.float64
    )
