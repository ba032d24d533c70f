"""The paper's stand-in for the adjoint of the ray transform, and the exact one at its scale."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from bentray import _core
from bentray.forward.model import ForwardModel, as_tolerance, prepare_forward
from bentray.forward.operators import ray_transform
from bentray.model.arrays import Floats, Integers, as_count, check_choice, check_type, show_point
from bentray.model.domain import Disk
from bentray.model.errors import InputError
from bentray.model.grid import slack
from bentray.model.limits import check_limit
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey

if TYPE_CHECKING:
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import LinearOperator

Determinant = Literal["euclidean", "one"]

_RIM_WIDTH = 1e-3  # as a share of the radius: files round coordinates
_USUAL_ANGLES = (16, 720)
_MAX_TERMS = 100_000_000


def backprojection(
    medium: Medium,
    fan: FanSurvey,
    *,
    domain: Disk,
    determinant: Determinant = "euclidean",
    angles: int | None = None,
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> "LinearOperator[np.float64]":
    """The nearest-geodesic backprojection: the paper's approximation to the adjoint of R_a.

    At each node it sums, over all directions, the value of the ray that passes there.

    Args:
        medium: The speed, which bends the rays.
        fan: Rays from points on the disk's outline. They may come in any order, and neither the
            points nor the directions need be regular. A hole in the coverage counts as zero.
        domain: The disk.
        determinant: The weight of a direction: "euclidean" is the one that is exact for straight
            rays, and "one" is no weight.
        angles: How many directions to sum over. None is one for each point of a fan that goes
            right round, within 16 to 720.
        tolerance: As for `travel_times`.
        threads: As for `travel_times`.

    Returns:
        A `scipy.sparse.linalg.LinearOperator` of shape (nx * ny, m), with entries in radians. It
        is zero at the nodes outside the disk.
    """
    from scipy.sparse.linalg import aslinearoperator

    check_choice(determinant, "determinant", ("euclidean", "one"))
    forward, field = prepare_forward(medium, fan, domain, threads)
    backprojector = Backprojector(forward, fan, angles=angles)
    traced = sketch(forward, field, fan, as_tolerance(tolerance))
    return aslinearoperator(backprojector.matrix(traced, determinant).tocsr())


def scaled_transpose(
    medium: Medium,
    fan: FanSurvey,
    *,
    domain: Disk,
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> "LinearOperator[np.float64]":
    """The exact adjoint of `ray_transform`, at the scale of `backprojection`.

    Each ray is weighted by the arc length and the angle for which it stands, and each node by the
    area of a cell. The arguments and the shape are those of `backprojection`.
    """
    from scipy.sparse.linalg import LinearOperator

    forward, _ = prepare_forward(medium, fan, domain, threads)
    weights = fan_layout(forward, fan).weights() / np.prod(medium.grid.spacing)
    transform = ray_transform(medium, fan, domain=domain, tolerance=tolerance, threads=threads)

    def apply(rays: ArrayLike) -> Floats:
        return np.asarray(transform.rmatvec(weights * np.ravel(rays)))

    def transpose(nodes: ArrayLike) -> Floats:
        return np.asarray(weights * transform.matvec(np.ravel(nodes)))

    return LinearOperator(transform.shape[::-1], matvec=apply, rmatvec=transpose, dtype=np.float64)


class Backprojector:
    """What a backprojection keeps while the rays change. Nodes within `margin` of the rim get 0."""

    def __init__(
        self,
        forward: ForwardModel,
        fan: FanSurvey,
        *,
        angles: int | None = None,
        margin: float = 0.0,
    ) -> None:
        self._layout = fan_layout(forward, fan)
        self._threads = forward.threads
        assert isinstance(forward.domain, Disk)
        nodes = forward.grid.nodes.reshape(-1, 2)
        depths = forward.domain.radius - np.hypot(*(nodes - forward.domain.centre).T)
        self._shape = len(nodes), len(fan)
        kept = np.flatnonzero(depths >= margin - slack(forward.grid)).astype(np.int32)
        self._points = forward.local(nodes[kept])
        if angles is None:
            angles = round(np.clip(self._layout.points_to_a_turn(), *_USUAL_ANGLES))
        self._angles = as_count(angles, "angles")
        check_limit(
            self._angles * max(len(kept), 1),
            _MAX_TERMS,
            "nodes times angles",
            "The backprojection",
            "Use a coarser grid, or the transpose.",
        )
        self._rows = np.tile(np.repeat(kept, 2), self._angles)

    def matrix(self, traced: _core.Traced, determinant: Determinant) -> "coo_array[np.float64]":
        from scipy.sparse import coo_array

        rays, weights = self._layout.backprojection(
            traced, self._points, self._angles, determinant == "euclidean", self._threads
        )
        return coo_array((weights, (self._rows, rays)), shape=self._shape)


def sketch(
    forward: ForwardModel, field: _core.Field, fan: FanSurvey, tolerance: float
) -> _core.Traced:
    """The fan's times in full, and its paths with only about one vertex to a cell."""
    return _core.sketch_fan(
        field, forward.core_domain, *forward.launches(fan), tolerance, forward.threads
    )


def starts_on_circle(forward: ForwardModel, fan: FanSurvey) -> bool:
    return isinstance(forward.domain, Disk) and not _off_the_rim(forward.domain, fan).size


def fan_layout(forward: ForwardModel, fan: FanSurvey) -> _core.FanLayout:
    check_type(fan, "fan", FanSurvey)
    disk = forward.domain
    check_type(disk, "domain", Disk)
    assert isinstance(disk, Disk)
    for row in _off_the_rim(disk, fan)[:1]:
        raise InputError(
            f"points[{row}], at {show_point(fan.points[row])}, lies inside the disk, but the "
            "backprojection needs every ray to start on its outline. Use the disk on which the "
            "points lie, or the transpose of ray_transform."
        )
    x, y = forward.local(np.array(disk.centre))
    layout = _core.FanLayout(x, y, disk.radius, *forward.launches(fan))
    if not layout.points_to_a_turn():
        raise InputError(
            "No ray of the fan enters the disk, but directions must point inward. Reverse them."
        )
    return layout


def _off_the_rim(disk: Disk, fan: FanSurvey) -> Integers:
    return np.flatnonzero(np.hypot(*(fan.points - disk.centre).T) < (1 - _RIM_WIDTH) * disk.radius)
