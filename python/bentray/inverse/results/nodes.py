"""Values at the nodes of a result, for those who draw, describe or export it."""

from numpy.typing import ArrayLike

from bentray.inverse.results.result import Result
from bentray.model.arrays import Flags, Floats, as_floats
from bentray.model.errors import InputError


def inside_nodes(result: Result) -> Flags:
    return result.domain.contains(result.medium.grid.nodes)


def imaged_nodes(result: Result) -> Flags:
    """The nodes whose speed means something: inside, and known or met by a ray. Never none."""
    inside = inside_nodes(result)
    imaged = inside & ((result.coverage > 0) | result.known)
    return next(mask for mask in (imaged, inside, ~inside) if mask.any())


def as_node_values(values: ArrayLike, result: Result, name: str) -> Floats:
    array = as_floats(values, name)
    if array.shape != result.medium.grid.shape:
        raise InputError(
            f"{name} has shape {array.shape}, but the result's nodes have shape "
            f"{result.medium.grid.shape}. Compute it from this result."
        )
    return array
