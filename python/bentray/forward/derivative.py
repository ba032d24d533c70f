"""The true derivative of the times with respect to slowness."""

from typing import TYPE_CHECKING

import numpy as np

from bentray import _core
from bentray.forward.fresnel import trace_waves
from bentray.forward.model import as_tolerance, check_engine, prepare_forward
from bentray.forward.operators import as_operator, ray_transform
from bentray.forward.rays import Engine
from bentray.model.band import Frequency
from bentray.model.domain import Domain
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey, Survey

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def derivative(
    medium: Medium,
    survey: Survey | FanSurvey,
    *,
    domain: Domain | None = None,
    frequency: Frequency | None = None,
    engine: Engine = "auto",
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> "LinearOperator[np.float64]":
    """The derivative of `travel_times` with respect to the slowness at the nodes.

    For a `Survey` this is `ray_transform`. For a `FanSurvey` a change of the medium also moves
    each ray's exit, which one adjoint Jacobi field for each ray accounts for. With a `frequency`
    each row is a Fresnel kernel, whose smoothed background is held fixed. The arguments are those
    of `travel_times`.

    Returns:
        A `scipy.sparse.linalg.LinearOperator` of shape (m, nx * ny), with entries in metres. It
        takes node values as `values.ravel()`, and `.T` is its exact transpose. The row of a ray
        that does not arrive is zero, and so is that of one so chaotic that rounding decides
        its exit.
    """
    if frequency is not None:
        forward, found = trace_waves(medium, survey, frequency, domain, engine, tolerance, threads)
        return as_operator(found.kernels, len(survey), forward)
    if isinstance(survey, Survey):
        return ray_transform(
            medium, survey, domain=domain, engine=engine, tolerance=tolerance, threads=threads
        )
    forward, field = prepare_forward(medium, survey, domain, threads)
    check_engine(engine, survey)
    matrix = _core.fan_derivative(
        field,
        forward.core_domain,
        *forward.launches(survey),
        as_tolerance(tolerance),
        forward.threads,
    )
    return as_operator(matrix, len(survey), forward)
