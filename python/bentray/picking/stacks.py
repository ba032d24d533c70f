"""Neighbouring traces aligned by cross-correlation, and summed to lift a faint arrival."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bentray.model.arrays import Floats
from bentray.picking.band import CLEAR, STEPS, VISIBLE, FilteredGather
from bentray.picking.breaks import AFTER
from bentray.picking.clarity import clarity_at
from bentray.picking.neighbours import REACH
from bentray.picking.series import rms

# In periods from the tracked time, which may be half a period off. Later lobes are left out, as
# other waves soon overlap them.
_COMPARED = (-0.5, AFTER)
_ROUNDS = 3
_REVERSED = 0.8  # a reversed geophone must fit this much better, being rarer than a right one
_FAR_LAG = 0.3  # and so must the farthest lag, by this share


def stack_neighbours(band: FilteredGather, tracked: Floats) -> tuple[Floats, Floats]:
    """Each trace's aligned time; and its stack, as weights (k, k) for windows at those times.

    A trace is joined by its neighbours as far as they are like it and it needs them.
    """
    apart = np.subtract.outer(*[np.arange(len(tracked))] * 2)
    nearness = np.exp(-0.5 * (apart / REACH) ** 2) * (apart != 0)
    times, signs = _align(band, tracked, nearness)
    shapes, sizes, clarity = _shapes(band, times)
    shapes = shapes * signs[:, None]
    likeness = np.maximum(shapes @ shapes.T / shapes.shape[1], 0) ** 2
    need = 1 / (1 + (clarity / CLEAR) ** 2)
    weights = (nearness * likeness * need[:, None] + np.eye(len(times))) * _trust(clarity)
    return times, weights * signs / sizes


def _align(band: FilteredGather, times: Floats, nearness: Floats) -> tuple[Floats, Floats]:
    """Each trace's time and polarity, to match the stack of its neighbours."""
    rows, signs = np.arange(len(times)), np.ones(len(times))
    reach = STEPS // 2
    lags = np.arange(-reach, reach + 1) / STEPS
    for later_rounds in reversed(range(_ROUNDS)):
        shapes, _, clarity = _shapes(band, times)
        others = (nearness * _trust(clarity) * signs) @ shapes
        wide = band.window(times, _COMPARED[0] + lags[0], _COMPARED[1] + lags[-1])
        shifted = sliding_window_view(wide, shapes.shape[1], axis=1)
        fits = np.einsum("ijk,ik->ij", shifted, others) / rms(shifted)
        merits = np.maximum(fits, -_REVERSED * fits) * (1 - _FAR_LAG * (lags / lags[-1]) ** 2)
        best = np.where(merits.any(axis=1), merits.argmax(axis=1), reach)
        signs = np.where(fits[rows, best] < 0, -1.0, 1.0)
        # All move at once, so whole steps could swap two traces for ever.
        times = times + lags[best] * band.period * (0.7 if later_rounds else 1)
    return times, signs


def _shapes(band: FilteredGather, times: Floats) -> tuple[Floats, Floats, Floats]:
    """The first lobes at unit size; that size; and their ratio to the noise."""
    windows = band.window(times, *_COMPARED)
    sizes = rms(windows)
    return windows / sizes[:, None], sizes, clarity_at(band, times, *_COMPARED)


def _trust(clarity: Floats) -> Floats:
    """How far each is signal, from 0 to 1."""
    return clarity**2 / (clarity**2 + VISIBLE**2)
