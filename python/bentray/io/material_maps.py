"""Anisotropy and decay as values at the nodes, which every format of export can hold."""

import numpy as np
from numpy.typing import ArrayLike

from bentray.inverse.nodes import inside_nodes
from bentray.inverse.result import Result
from bentray.model.anisotropy import Wood
from bentray.model.arrays import Floats


def material_maps(result: Result) -> dict[str, Floats]:
    medium, found = result.medium, result.medium.anisotropy
    maps: dict[str, ArrayLike] = {}
    if found is not None:
        angle = (
            np.angle((medium.grid.nodes - found.pith) @ (1, 1j))
            if isinstance(found, Wood)
            else found.angle
        )
        maps = {"speed_across": medium.speed / found.ratio, "axis_angle": angle, "dip": found.dip}
    if result.decay is not None:
        maps["decay_probability"] = result.decay.probability
    return {name: np.where(inside_nodes(result), each, np.nan) for name, each in maps.items()}
