"""The speed of sound throughout a grid."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from bentray import _core
from bentray.model.anisotropy import KINDS, Anisotropy, check_dimensions, core_metric
from bentray.model.arrays import (
    Floats,
    Unchanging,
    as_floats,
    as_point_array,
    check_choice,
    check_type,
    show_point,
)
from bentray.model.errors import InputError
from bentray.model.grid import Grid, check_on_grid

Interpolation = Literal["bilinear", "cubic"]
INTERPOLATIONS = ("bilinear", "cubic")

# Far beyond any choice of units, and far within what products of them can hold.
_SPEED_RANGE = (1e-60, 1e60)


class Medium(Unchanging):
    """A speed at every node of a grid. Between the nodes, slowness is interpolated.

    Args:
        grid: The nodes.
        speed: In metres a second, indexed `[ix, iy]` or `[ix, iy, iz]`; or one number.
        interpolation: "bilinear" suits any medium. "cubic", a B-spline through the node values,
            is far more accurate in a smooth one, but overshoots at a sharp step.
        anisotropy: An `Elliptic`, an `Ellipsoid` or a `Wood`, if the speed depends on
            direction. `speed` is then that along the fast axis, or along the radius.
    """

    _anisotropy: Anisotropy | None = None  # the first release's pickles have none

    def __init__(
        self,
        grid: Grid,
        speed: ArrayLike,
        *,
        interpolation: Interpolation = "bilinear",
        anisotropy: Anisotropy | None = None,
    ) -> None:
        check_type(grid, "grid", Grid)
        check_choice(interpolation, "interpolation", INTERPOLATIONS)
        if anisotropy is not None:
            check_type(anisotropy, "anisotropy", *KINDS.values())
            check_dimensions(anisotropy, len(grid.shape))
        self._anisotropy = anisotropy
        self._grid = grid
        self._speed = as_node_speeds(speed, grid, "speed")
        self._interpolation = interpolation
        if interpolation == "cubic" and core_field(self).lowest <= 0:
            raise InputError(
                f"The speed runs from {self._speed.min():g} to {self._speed.max():g} so sharply "
                "that a cubic spline could overshoot to a slowness of zero, but it must stay "
                'positive. Use interpolation="bilinear".'
            )

    @property
    def grid(self) -> Grid:
        """The nodes."""
        return self._grid

    @property
    def speed(self) -> Floats:
        """The speed at the nodes in metres a second, of the grid's shape. Read-only."""
        return self._speed

    @property
    def interpolation(self) -> Interpolation:
        """How slowness varies between the nodes: "bilinear" or "cubic"."""
        return self._interpolation

    @property
    def anisotropy(self) -> Anisotropy | None:
        """How the speed depends on direction; None if it does not."""
        return self._anisotropy

    def speed_at(self, points: ArrayLike) -> Floats:
        """The speed in metres a second at points on the grid, of shape (..., 2) or (..., 3)."""
        array = as_point_array(points, "points", len(self.grid.shape))
        flat = array.reshape(-1, array.shape[-1])
        check_on_grid(self.grid, flat, "points")
        return 1 / core_field(self).slowness(flat - self.grid.origin).reshape(array.shape[:-1])

    def __repr__(self) -> str:
        nodes = " x ".join(map(str, self.grid.shape))
        return (
            f"<Medium of {nodes} nodes, {self.interpolation}, "
            f"speed {self.speed.min():.6g} to {self.speed.max():.6g}"
            + (f", {self.anisotropy!r}>" if self.anisotropy else ">")
        )


def core_field(medium: Medium) -> _core.Field:
    grid, is_cubic = medium.grid, medium.interpolation == "cubic"
    metric = core_metric(medium.anisotropy, grid.origin)
    kind = _core.VolumeField if len(grid.shape) == 3 else _core.Field
    return kind(1 / medium.speed, grid.spacing, is_cubic, metric)


def as_node_speeds(speed: ArrayLike, grid: Grid, name: str) -> Floats:
    values = as_floats(speed, name)
    if values.ndim == 0:
        values = as_floats(np.broadcast_to(values, grid.shape), name)
    if values.shape != grid.shape:
        raise InputError(
            f"{name} has shape {values.shape}, but the grid's nodes have shape {grid.shape}. "
            + _shape_advice(values.shape, grid.shape)
        )
    bad = np.argwhere(~((values > _SPEED_RANGE[0]) & (values < _SPEED_RANGE[1])))
    if len(bad):
        place = [axis[k] for axis, k in zip(grid.axes, bad[0], strict=True)]
        raise InputError(
            f"{name}{bad[0].tolist()}, the node at {show_point(place)}, is "
            f"{values[tuple(bad[0])]:g}, but a speed must be positive and finite. Give every node "
            "one; to keep rays out of a region, pass a domain."
        )
    return values


def _shape_advice(given: tuple[int, ...], wanted: tuple[int, ...]) -> str:
    if given == wanted[::-1]:
        return f"It is indexed [{', '.join(('ix', 'iy', 'iz')[: len(wanted)])}]: transpose it."
    if given == tuple(count - 1 for count in wanted):
        return "That is one value for each cell: give one for each node."
    return "Give one value for each node."
