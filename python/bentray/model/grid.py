"""The regular grid whose nodes carry the speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import (
    Flags,
    Floats,
    as_count,
    as_floats,
    as_point,
    check_lengths,
    lengths,
    show_point,
)
from bentray.model.errors import InputError
from bentray.model.limits import MAX_ASPECT, MAX_NODES

_COUNTS = {2: "two", 3: "three"}


@dataclass(frozen=True, init=False)
class Grid:
    """A regular grid of nodes.

    Args:
        origin: The node with the lowest coordinates, (x0, y0) or (x0, y0, z0), in metres.
        spacing: The distance between nodes in metres: one number, or one for each axis.
        shape: The number of nodes along each axis, (nx, ny) or (nx, ny, nz), at least 2 each.
    """

    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    shape: tuple[int, ...]

    def __init__(self, origin: ArrayLike, spacing: ArrayLike, shape: Sequence[int]) -> None:
        axes = 3 if as_floats(origin, "origin").shape == (3,) else 2
        object.__setattr__(self, "origin", as_point(origin, "origin", axes))
        object.__setattr__(self, "spacing", _as_spacing(spacing, axes))
        object.__setattr__(self, "shape", _as_shape(shape, axes))
        farthest = np.abs(self.bounds).max(axis=0)
        if not (np.array(self.spacing) > 1e-13 * farthest).all():
            raise InputError(
                f"spacing {spacing!r} is lost to rounding at coordinates of {farthest.max():g}. "
                "Move the origin nearer to zero."
            )

    @property
    def axes(self) -> tuple[Floats, ...]:
        """The nodes' coordinates along each axis in metres, of shapes (nx,), (ny,) and so on."""
        return tuple(
            start + step * np.arange(count, dtype=np.float64)
            for start, step, count in zip(self.origin, self.spacing, self.shape, strict=True)
        )

    @property
    def nodes(self) -> Floats:
        """Every node's position in metres, of shape (nx, ny, 2) or (nx, ny, nz, 3)."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1)

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner in metres, of shape (2, 2) or (2, 3)."""
        highest = [
            start + step * (count - 1)
            for start, step, count in zip(self.origin, self.spacing, self.shape, strict=True)
        ]
        return np.array([self.origin, highest])


def slack(grid: Grid) -> float:
    """How far outside a point may lie and still count as on the rim: files round coordinates."""
    return 1e-6 * float(lengths(np.ptp(grid.bounds, axis=0)))


def check_on_grid(grid: Grid, points: Floats, name: str, among: Flags | bool = True) -> None:
    low, high = grid.bounds + slack(grid) * np.array([[-1], [1]])
    beyond = [(each < a) | (each > b) for each, a, b in zip(points.T, low, high, strict=True)]
    off = np.flatnonzero(among & np.any(beyond, axis=0))
    if off.size:
        raise InputError(
            f"{name}[{off[0]}], at {show_point(points[off[0]])}, is off the grid, which covers "
            f"{describe_extent(grid)}. Check the units and the sign of the vertical (the last "
            "axis points up), or enlarge the grid."
        )


def describe_extent(grid: Grid) -> str:
    ranges = zip("xyz", *grid.bounds, strict=False)
    return ", ".join(f"{name} in [{low:.10g}, {high:.10g}]" for name, low, high in ranges)


def _as_spacing(spacing: ArrayLike, axes: int) -> tuple[float, ...]:
    steps = as_floats(spacing, "spacing")
    if steps.shape not in ((), (axes,)) or not (np.isfinite(steps) & (steps > 0)).all():
        raise InputError(
            f"spacing is {spacing!r}, but must be one or {_COUNTS[axes]} positive, finite numbers."
        )
    check_lengths(steps, "spacing")
    if steps.max() / steps.min() > MAX_ASPECT:
        raise InputError(
            f"spacing is {spacing!r}, but a cell may be at most {MAX_ASPECT:,} times as long as it "
            "is wide. Give both in the same unit."
        )
    return tuple(np.broadcast_to(steps, axes).tolist())


def _as_shape(shape: Sequence[int], axes: int) -> tuple[int, ...]:
    if np.array(shape, dtype=object).shape != (axes,):
        names = ", ".join(("nx", "ny", "nz")[:axes])
        raise InputError(
            f"shape is {shape!r}, but must be the {_COUNTS[axes]} counts of nodes, ({names})."
        )
    counts = tuple(as_count(count, f"shape[{axis}]", least=2) for axis, count in enumerate(shape))
    if math.prod(counts) > MAX_NODES:
        raise InputError(
            f"shape {counts} has {math.prod(counts):,} nodes, but the limit is {MAX_NODES:,}. "
            "Use a wider spacing."
        )
    return counts
