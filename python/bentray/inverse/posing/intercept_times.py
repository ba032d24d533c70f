"""Level layers from time against offset, by the intercept-time method."""

from itertools import combinations

import numpy as np

from bentray.inverse.unknowns.layers import LevelLayers
from bentray.model.arrays import Floats, Integers

_OFFSET_CLASSES = 48
_CROSSOVERS = 22
_LEAST_STEP = 1.1  # between the speeds of neighbouring layers


def fit_level_layers(offsets: Floats, times: Floats, count: int) -> LevelLayers | None:
    """The best broken line through the origin. None if none flattens at each bend."""
    offsets, times, weights = _in_classes(offsets, times)
    if len(offsets) <= count:
        return None
    # The first piece may end just short of the nearest geophones, but the last must hold some.
    choices = np.geomspace(offsets[0], min(0.85 * offsets[-1], offsets[-2]), _CROSSOVERS)
    crossovers = np.array(list(combinations(choices, count - 1)))
    starts = np.pad(crossovers, ((0, 0), (1, 0)))
    design = np.maximum(offsets[:, None] - starts[:, None, :], 0) * weights[:, None]
    bends = np.linalg.pinv(design, rcond=1e-9) @ (times * weights)
    misfits = np.sum(((design @ bends[:, :, None])[:, :, 0] - times * weights) ** 2, axis=1)
    slownesses = np.cumsum(bends, axis=1)
    is_sound = (slownesses[:, :-1] > _LEAST_STEP * slownesses[:, 1:]).all(axis=1)
    is_sound &= slownesses[:, -1] > 0
    for best in np.flatnonzero(is_sound)[np.argsort(misfits[is_sound], kind="stable")]:
        slowness, intercepts = slownesses[best], -np.cumsum(bends[best] * starts[best])[1:]
        vertical = np.sqrt(np.maximum(slowness[:-1] ** 2 - slowness[1:, None] ** 2, 0))
        thicknesses = np.linalg.solve(2 * vertical, intercepts)
        if (thicknesses > 0).all():
            return LevelLayers(1 / slowness, thicknesses)
    return None


def forced_level_layers(offsets: Floats, times: Floats, count: int) -> LevelLayers:
    """Where the picks show fewer layers than `count`, a faster one is put below the rest."""
    if count == 1:
        return LevelLayers(np.array([np.median(offsets / times)]), np.empty(0))
    if (fitted := fit_level_layers(offsets, times, count)) is not None:
        return fitted
    fewer = forced_level_layers(offsets, times, count - 1)
    thickness = fewer.thicknesses.sum() or offsets.max() / 10
    return LevelLayers(
        np.append(fewer.speeds, _LEAST_STEP**2 * fewer.speeds[-1]),
        np.append(fewer.thicknesses, thickness),
    )


def _offset_classes(offsets: Floats) -> Integers:
    """They are narrower near the shot, where time bends most with offset."""
    # The irrational shift keeps evenly spaced offsets off the borders.
    return np.asarray(_OFFSET_CLASSES * np.sqrt(offsets / offsets.max()) + 1 / np.pi).astype(
        np.int64
    )


def _in_classes(offsets: Floats, times: Floats) -> tuple[Floats, Floats, Floats]:
    """The median pick of each class of offsets, which no blunder moves, and its weight."""
    classes = _offset_classes(offsets)
    members = [classes == each for each in np.unique(classes)]
    offset = np.array([offsets[rows].mean() for rows in members])
    time = offset * [np.median(times[rows] / offsets[rows]) for rows in members]
    # Uneven ground scatters late picks more than early ones.
    weights = np.sqrt([rows.sum() for rows in members]) / (time + 0.3 * np.median(times))
    return offset, time, weights
