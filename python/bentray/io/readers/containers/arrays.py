"""The named arrays of a file, and what the file says about them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Attributes:
    """Only NetCDF and HDF5 state these."""

    unit: str | None = None
    downward: bool = False
    dimensions: tuple[str, ...] = ()


class Arrays(dict[str, NDArray[Any]]):
    """Arrays of real numbers, less their axes of length one."""

    def __init__(self, arrays: dict[str, NDArray[Any]] | None = None) -> None:
        super().__init__()
        self.attributes: dict[str, Attributes] = defaultdict(Attributes)
        # Cubes that were left in an HDF5 file, by their path there and whether their axes are
        # reversed. An array of their shape, which takes no memory, stands in for each.
        self.deferred: dict[str, tuple[str, bool]] = {}
        for name, array in (arrays or {}).items():
            self.add(name, array)

    def add(self, name: str, array: NDArray[Any]) -> None:
        """A record's fields become `name.field`. Text and complex numbers are passed over."""
        for field in array.dtype.names or ():
            self.add(f"{name}.{field}", array[field])
        if array.dtype.kind in "biuf" and array.size:
            self[name] = np.atleast_1d(array.squeeze())


def from_sparse(
    height: int, starts: NDArray[Any], rows: NDArray[Any], values: NDArray[Any], *, logical: bool
) -> NDArray[Any]:
    """MATLAB's compressed columns in full. An entry that is not stored is no pick, so NaN."""
    count = int(starts[-1])
    if count > min(len(rows), len(values)):
        raise ValueError("a sparse array runs past its end")
    full = np.full((height, len(starts) - 1), 0.0 if logical else np.nan)
    full[rows[:count], np.searchsorted(starts, np.arange(count), "right") - 1] = values[:count]
    return full
