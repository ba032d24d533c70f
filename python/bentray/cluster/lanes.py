"""The solver's vectors have four lanes. Where three of them are zero, only the first travels."""

from dataclasses import dataclass

import numpy as np

from bentray.forward.tracing import Singles

_LANES = 4


def for_travel(value: object) -> object:
    """Something that unpickles as an equal value."""
    if isinstance(value, np.ndarray) and value.shape[1:] == (_LANES,) and not value[:, 1:].any():
        return _FirstLane(value[:, 0].copy())
    return value


@dataclass(frozen=True)
class _FirstLane:
    values: Singles

    def __reduce__(self) -> tuple[object, ...]:
        return _with_all_lanes, (self.values,)


def _with_all_lanes(first: Singles) -> Singles:
    lanes = np.zeros((len(first), _LANES), first.dtype)
    lanes[:, 0] = first
    return lanes
