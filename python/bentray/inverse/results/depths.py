"""The depth at which an image reaches a chosen speed."""

import numpy as np

from bentray.inverse.results.nodes import imaged_nodes
from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats, as_positive, check_type

_STEPS_A_CELL = 4  # for a cubic image, which can turn between two nodes
_HALVINGS = 30


def depth_to_speed(result: Result, speed: float) -> Floats:
    """How far below the ground the image first reaches a speed, such as that of bedrock.

    Args:
        result: The reconstruction. The top of its domain is taken for the ground.
        speed: In metres a second.

    Returns:
        In metres, for each column of nodes: of shape (nx, ny) for a volume, and (nx,) for a
        section. NaN where the speed is never reached, or only where no ray passes.
    """
    check_type(result, "result", Result)
    wanted, grid, ground = (
        1 / as_positive(speed, "speed"),
        result.medium.grid,
        top_of_domain(result),
    )
    depths = np.full(ground.shape, np.nan)
    columns = np.nonzero(np.isfinite(ground))
    step, bottom = grid.spacing[-1] / _STEPS_A_CELL, grid.origin[-1]
    below = step * np.arange(_STEPS_A_CELL * grid.shape[-1])
    points = np.repeat(grid.nodes[columns][:, :1], len(below), axis=1)
    points[..., -1] = np.maximum(ground[columns][:, None] - below, bottom)

    # Between the samples, slowness is linear.
    slowness = 1 / result.medium.speed_at(points)
    rows, after = np.arange(len(points)), (slowness <= wanted).argmax(axis=1)
    before = np.maximum(after - 1, 0)
    above, under = slowness[rows, before], slowness[rows, after]
    share = np.divide(above - wanted, above - under, out=np.zeros(len(rows)), where=after > 0)
    found = points[rows, before] + share[:, None] * (points[rows, after] - points[rows, before])

    # The node under it, since the one over it may lie above the ground.
    level = ((found[:, -1] - bottom) / grid.spacing[-1]).astype(int)
    is_seen = (under <= wanted) & imaged_nodes(result)[(*columns, level)]
    depths[columns] = np.where(is_seen, ground[columns] - found[:, -1], np.nan)
    return depths


def top_of_domain(result: Result) -> Floats:
    """Its height over each column of nodes. NaN where the column misses it."""
    grid, domain = result.medium.grid, result.domain
    inside = domain.contains(grid.nodes)
    points = grid.nodes[..., 0, :].copy()
    low = grid.axes[-1][grid.shape[-1] - 1 - inside[..., ::-1].argmax(axis=-1)]
    high = np.minimum(low + grid.spacing[-1], grid.axes[-1][-1])
    for _ in range(_HALVINGS):
        points[..., -1] = middle = (low + high) / 2
        is_in = domain.contains(points)
        low, high = np.where(is_in, middle, low), np.where(is_in, high, middle)
    # The domain forgives a point that lies just outside, which would make a height of 0 into 1e-7.
    rounded = low.round(4 - int(np.floor(np.log10(grid.spacing[-1])))) + 0.0
    return np.where(inside.any(axis=-1), np.minimum(rounded, grid.axes[-1][-1]), np.nan)
