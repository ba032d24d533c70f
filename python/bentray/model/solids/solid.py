"""Where rays may travel in three dimensions. The third axis points up."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bentray import _core
from bentray.model.arrays import Flags, Floats, Unchanging, as_point_array, check_lengths
from bentray.model.errors import InputError

_SIDES = np.vstack([-np.eye(3), np.eye(3)])


class Solid(Unchanging, ABC):
    """Its attributes are the arguments that it was made from."""

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 3)."""

    def contains(self, points: ArrayLike) -> Flags:
        """Which points, of shape (..., 3) in metres, lie inside or on the surface."""
        array, (low, high) = as_point_array(points, "points", 3), self.bounds
        local = np.clip(array.reshape(-1, 3) - low, 2 * (low - high), 2 * (high - low))
        return self._core(low).contains(local).reshape(array.shape[:-1])

    @property
    def _volume(self) -> float:
        return float(np.prod(np.ptp(self.bounds, axis=0)))

    def _faces(self, origin: Floats) -> tuple[Floats, Floats]:
        """Outward normals, and their planes' offsets from `origin`."""
        low, high = self.bounds - origin
        return _SIDES, np.append(-low, high)

    def _round(self, origin: Floats) -> tuple[list[float], float, bool] | None:
        return None

    def _ground(self, origin: Floats) -> tuple[list[float], list[float], Floats] | None:
        return None

    def _core(self, origin: Floats) -> _core.Solid:
        return _core.Solid(
            *self._faces(origin), self._round(origin), self._ground(origin), self.bounds - origin
        )

    def _check_size(self) -> None:
        name = f"the {type(self).__name__.lower()}"
        if not (np.ptp(self.bounds, axis=0) > 0).all() or (self.bounds[0] > self.bounds[1]).any():
            raise InputError(
                f"The bounds of {name} are {self.bounds.tolist()}, but each must rise."
            )
        check_lengths(np.abs(self.bounds).max(), f"The largest coordinate of {name}")

    def _arguments(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(self._arguments().values())

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(value, getattr(other, name)) for name, value in self._arguments().items()
        )

    def __hash__(self) -> int:
        return hash((self.bounds + 0.0).tobytes())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} within {self.bounds.tolist()}>"
