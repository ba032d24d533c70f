"""Checks that turn users' values into clean, read-only arrays and numbers."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bentray.model.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# numpy would cast these to floats, dropping the imaginary part or the unit.
_NOT_REAL = {
    "c": "they are complex",
    "m": 'they are timedelta64. Divide them by np.timedelta64(1, "s")',
    "M": "they are dates. Give times of flight in seconds",
}


class Unchanging:
    """Its attributes are set once, by the constructor that checks them."""

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self):
            kind = type(self).__name__
            raise AttributeError(f"The {name} of a {kind} cannot be changed. Make a new {kind}.")
        super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles and copies forget that an array was read-only.
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)


def as_floats(values: ArrayLike, name: str) -> Floats:
    """A read-only copy, so that later edits by the caller cannot bypass our checks."""
    try:
        given = np.asanyarray(values)
        if given.dtype.kind in _NOT_REAL:
            raise TypeError(_NOT_REAL[given.dtype.kind])
        array = np.array(given, dtype=np.float64, order="C")
        if isinstance(given, np.ma.MaskedArray):
            array[np.ma.getmaskarray(given)] = np.nan
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}.") from None
    except MemoryError:
        raise InputError(f"{name} does not fit in memory. Pass a smaller array.") from None
    array.flags.writeable = False
    return array


def as_points(values: ArrayLike, name: str, dimensions: int = 2) -> Floats:
    """Finite points of shape (m, dimensions)."""
    points = as_floats(values, name)
    if points.ndim != 2 or points.shape[1] != dimensions:
        hint = " Transpose it." if points.ndim == 2 and points.shape[0] == dimensions else ""
        raise InputError(
            f"{name} has shape {points.shape}, but must have shape (m, {dimensions}), one point a "
            f"row.{hint}"
        )
    check_finite(points, name)
    return points


def check_finite(points: Floats, name: str) -> None:
    if not np.isfinite(points).all():
        row = int(np.flatnonzero(~np.isfinite(points).all(axis=1))[0])
        raise InputError(
            f"{name}[{row}] is {show_point(points[row])}, but coordinates must be finite. "
            "Correct or drop that row."
        )


def as_point_array(values: ArrayLike, name: str, dimensions: int = 2) -> Floats:
    """Finite points of shape (..., dimensions): one point, a list of them, or a grid's nodes."""
    points = as_floats(values, name)
    if points.shape[-1:] != (dimensions,):
        raise InputError(
            f"{name} has shape {points.shape}, but must have shape (..., {dimensions})."
        )
    return as_points(points.reshape(-1, dimensions), name, dimensions).reshape(points.shape)


def as_point(value: ArrayLike, name: str, dimensions: int = 2) -> tuple[float, ...]:
    point = as_floats(value, name)
    if point.shape != (dimensions,) or not np.isfinite(point).all():
        wanted = (
            "two finite numbers, (x, y)" if dimensions == 2 else "three finite numbers, (x, y, z)"
        )
        raise InputError(f"{name} is {value!r}, but must be {wanted}.")
    return tuple(point.tolist())


def lengths(vectors: Floats) -> Floats:
    """Along the last axis, without overflow."""
    found = np.hypot(vectors[..., 0], vectors[..., 1])
    return np.asarray(found if vectors.shape[-1] == 2 else np.hypot(found, vectors[..., 2]))


def as_positive(value: object, name: str, *, or_zero: bool = False) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    try:
        number = float(value) if isinstance(value, numbers.Real) else math.nan
    except OverflowError:
        number = math.inf
    if not (math.isfinite(number) and (number > 0 or (or_zero and number == 0))):
        rule = "zero or a positive" if or_zero else "a positive"
        raise InputError(f"{name} is {value!r}, but must be {rule}, finite number.")
    return number


def as_count(value: object, name: str, *, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} is {value!r}, but must be a whole number, {least} or more.")
    return int(value)


def as_flag(value: object, name: str) -> bool:
    """Any text is true to Python, "no" included."""
    if not (isinstance(value, bool | np.bool_ | numbers.Integral) and value in (0, 1)):
        raise InputError(f"{name} is {value!r}, but must be True or False.")
    return bool(value)


def check_lengths(lengths: ArrayLike, name: str) -> None:
    """The core multiplies several lengths and slownesses, and the products must not overflow."""
    for length in np.ravel(lengths):
        if not 1e-60 < length < 1e60:
            raise InputError(
                f"{name} is {length:g}, but must lie from 1e-60 to 1e60. Use another unit."
            )


def check_choice(value: object, name: str, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name} is {value!r}, but must be one of {listed}.")


def check_type(value: object, name: str, *types: type) -> None:
    if not isinstance(value, types):
        wanted = " or ".join(f"bentray.{each.__name__}" for each in types)
        raise InputError(f"{name} is of type {type(value).__name__}, but must be a {wanted}.")


def show_point(point: Sequence[float] | NDArray[Any]) -> str:
    return "(" + ", ".join(f"{coordinate:.10g}" for coordinate in point) + ")"
