"""What is expected of the ground under a line, before its picks are seen."""

import math

import numpy as np

from bentray.inverse.priors.matern import LinearLimits, MaternField, MaternPrior
from bentray.inverse.unknowns.cosines import LineCosines
from bentray.inverse.unknowns.layers import Layers
from bentray.inverse.unknowns.smooth_ground import SmoothGround
from bentray.model.arrays import Floats, Integers

# Deviations of logarithms along the line, and their correlation length as a share of it.
_SPEED_SIZE, _THICKNESS_SIZE, _LENGTH = 0.05, 0.2, 0.1
_RELIEF_SIZE, _RISE_SIZE = 0.5, 0.8
_FLATNESS = 2.0  # of patches, in shares of the depth and of the line
_EXCESS_SIZE = 0.04  # beyond the limits of speed, so much at one place costs one deviation
# A layer that is not so much faster than the one above gives no first arrivals of its own.
LEAST_STEP = 1.2


def _speed_field(terms: Integers, wavenumbers: Floats, *, is_buried: bool) -> MaternField:
    """Speed that could change manyfold, or from sensor to sensor, would draw stripes. A buried
    layer's is expected to be stiffer still, lest it change where its depth should."""
    size = _SPEED_SIZE / math.e if is_buried else _SPEED_SIZE
    limits = 3.01 * _SPEED_SIZE, _LENGTH / 3.01
    return MaternField(terms, wavenumbers, size, _LENGTH, *limits, waits=is_buried)


def layers_prior(layers: Layers, speeds: tuple[float, float], reach: float) -> MaternPrior:
    """`speeds` are the lowest and the highest that a layer is likely to have. `reach`
    is how far rays may dive into the last."""
    line, level, count = layers.line, layers.level, layers.line.count
    of_speeds, of_thicknesses, of_rises = layers.indices
    waves = line.wavenumbers[1:]
    fields = [_speed_field(own[1:], waves, is_buried=k > 0) for k, own in enumerate(of_speeds)]
    fields += [MaternField(own[1:count], waves, _THICKNESS_SIZE, _LENGTH) for own in of_thicknesses]
    variances = np.ones(layers.size)  # each mean may be e times more or less
    # A thin layer must change by a larger share than the whole cover to make up for a hill.
    shares = level.thicknesses / level.thicknesses.sum()
    variances[of_thicknesses[:, count:]] = (_RELIEF_SIZE / shares[:, None]) ** 2
    variances[of_rises] = _RISE_SIZE**2

    # Each layer's log speed, each step of it, and the log speed at its bottom.
    own, starts, likely = np.eye(layers.count), np.log(level.speeds), np.log(speeds)
    bottoms = own[: len(of_rises)]
    mixes = np.vstack([own, np.diff(own, axis=0), bottoms])
    bounds = [likely] * layers.count + [(math.log(LEAST_STEP), np.inf)] * (layers.count - 1)
    bounds += [(-np.inf, likely[1])] * len(bottoms)
    rows = np.zeros((len(mixes), len(line.checked_columns), layers.size))
    rows[:, :, of_speeds] = mixes[:, None, :, None] * (line.checked_columns @ line.values)[:, None]
    rows[len(mixes) - len(bottoms) :, :, of_rises] = np.diag(_shares_risen(layers, reach))[:, None]
    bounds_of_values = np.array(bounds) - (mixes @ starts)[:, None]
    return MaternPrior.of(
        variances, fields, _limits(line, rows.reshape(-1, layers.size), bounds_of_values)
    )


def _shares_risen(layers: Layers, reach: float) -> Floats:
    """About how much of each layer's rise lies above its bottom."""
    if layers.rise_depths is None:
        return np.empty(0)
    bottoms = np.append(layers.level.thicknesses, reach)
    return np.asarray(np.sqrt(-np.expm1(-bottoms / layers.rise_depths)))


def smooth_prior(ground: SmoothGround, speeds: tuple[float, float]) -> MaternPrior:
    line, (along, down) = ground.line, ground.orders
    in_depth, coefficients = ground.depth_terms
    sideways, curve, patches = (
        np.flatnonzero(each)
        for each in ((down == 0) & (along > 0), (along == 0) & (down > 0), along * down > 0)
    )
    fields = [
        _speed_field(sideways, line.wavenumbers[along[sideways]], is_buried=False),
        MaternField(curve, in_depth[down[curve]], _THICKNESS_SIZE, 3 * _LENGTH),
        MaternField(
            patches,
            np.hypot(line.wavenumbers[along[patches]], _FLATNESS * in_depth[down[patches]]),
            2 * _SPEED_SIZE,
            _LENGTH,
            largest=5 * _SPEED_SIZE,  # stronger ones would stand in for an interface
        ),
    ]
    depths = slice(1, None, 3)
    rows = coefficients[depths, None, down] * (line.checked_columns @ line.values)[:, along]
    bounds = np.log(speeds) - ground.log_trend[depths, None]
    limits = _limits(line, rows.reshape(-1, ground.size), bounds)
    return MaternPrior.of(np.ones(ground.size), fields, limits)


def _limits(line: LineCosines, rows: Floats, bounds: Floats) -> LinearLimits:
    """Each pair of `bounds` holds for a run of rows, one for each of the line's checked columns."""
    lowest, highest = np.repeat(bounds, len(line.checked_columns), axis=0).T
    return LinearLimits(rows / _EXCESS_SIZE, lowest / _EXCESS_SIZE, highest / _EXCESS_SIZE)
