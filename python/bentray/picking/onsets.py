"""The onset of the tracked arrival on each trace of a gather.

Neighbours are aligned by cross-correlation and stacked, and the Akaike criterion (AIC) finds the
onset on the stack, which the first swing's flank refines. Each trace's time then comes from its own
alignment.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bentray.model.arrays import Flags, Floats
from bentray.picking.band import FAINTEST, STEPS, FilteredGather, filter_band, rms, thin
from bentray.picking.gathers import Gather
from bentray.picking.neighbours import find_strays
from bentray.picking.tracking import track_arrival

# In periods from the tracked time. Later lobes are left out, as other waves soon overlap them.
_COMPARED = (-0.5, 2 / 3)
_SEARCHED = (-1.0, 0.5)
_QUIET = 2.0  # before the onset
_MOST_LAG = 0.5
_BASE_LINE = 0.2  # before the onset
_MOST_MOVE = 0.05  # from AIC's onset, about as far as noise shifts it

_NEIGHBOURS = 4.0  # the deviation of their weights, in traces
_ROUNDS = 3
_REVERSED = 0.8  # a reversed geophone must fit this much better, being rarer than a right one
_FAR_LAG = 0.3  # and so must the farthest lag, by this share
# Ratios of signal to noise.
_VISIBLE = 4.0
_CLEAR = 10.0  # such a trace needs little help
_LEAST_OWN = 3.0
_FEWEST_LEVELS = 5  # periods, for the usual level of the noise

_LEAST_ERROR = 1 / 30  # of a period; an onset is not defined more sharply


class Onsets(NamedTuple):
    """In the record's samples."""

    times: Floats  # NaN where it abstains
    errors: Floats
    clarity: Floats  # signal over noise


def find_onsets(gather: Gather, period: float) -> Onsets:
    found = np.full((3, len(gather.samples)), np.nan)
    if gather.samples.shape[1] < max(period, 2):
        return Onsets(*found)
    band = filter_band(gather.samples, period)
    apart = np.subtract.outer(*[np.arange(len(band.samples))] * 2)
    nearness = np.exp(-0.5 * (apart / _NEIGHBOURS) ** 2) * (apart != 0)
    tracked, signs = _align(band, track_arrival(band, gather), nearness)
    stack = _stack(band, tracked, signs, nearness)
    onsets = _onset(stack)
    times = tracked + band.period * onsets

    first, loudest = _over_usual_noise(band, times)
    clarity = np.minimum(_clarity(band, times, 0, 1), first)
    alone = _onset(band.window(times, -_QUIET, _SEARCHED[1]))
    # Noise shifts a wave's phase by about 1 / clarity, in radians.
    errors = period * np.sqrt(_LEAST_ERROR**2 + (2 * np.pi * clarity) ** -2 + (alone / 2) ** 2)
    is_inside = (times > -1) & (times < band.samples.shape[1] - band.period)
    is_seen = _is_seen(clarity) & (loudest > _VISIBLE) & is_inside
    times = band.to_record(times + band.period * _toward_foot(stack, onsets))
    if gather.offsets.any() and len(rows := np.flatnonzero(gather.offsets == 0)):
        times[rows] = _at_source(gather.samples[rows], times[rows], period)
    is_seen &= ~find_strays(np.where(is_seen, times, np.nan), gather, period)
    found[:, is_seen] = np.array([times, errors, clarity])[:, is_seen]
    return Onsets(*found)


def _align(band: FilteredGather, times: Floats, nearness: Floats) -> tuple[Floats, Floats]:
    """Each trace's time and polarity, to match the stack of its neighbours."""
    rows, signs = np.arange(len(times)), np.ones(len(times))
    reach = round(_MOST_LAG * STEPS)
    lags = np.arange(-reach, reach + 1) / STEPS
    for later_rounds in reversed(range(_ROUNDS)):
        shapes, _, trust = _shapes(band, times)
        others = (nearness * trust * signs) @ shapes
        wide = band.window(times, _COMPARED[0] - _MOST_LAG, _COMPARED[1] + _MOST_LAG)
        shifted = sliding_window_view(wide, shapes.shape[1], axis=1)
        fits = np.einsum("ijk,ik->ij", shifted, others) / rms(shifted)
        merits = np.maximum(fits, -_REVERSED * fits) * (1 - _FAR_LAG * (lags / _MOST_LAG) ** 2)
        best = np.where(merits.any(axis=1), merits.argmax(axis=1), reach)
        signs = np.where(fits[rows, best] < 0, -1.0, 1.0)
        # All move at once, so whole steps could swap two traces for ever.
        times = times + lags[best] * band.period * (0.7 if later_rounds else 1)
    return times, signs


def _shapes(band: FilteredGather, times: Floats) -> tuple[Floats, Floats, Floats]:
    """The first lobes at unit size; that size; and how far each is signal, from 0 to 1."""
    windows = band.window(times, *_COMPARED)
    sizes, clarity = rms(windows), _clarity(band, times, _COMPARED[0], _COMPARED[1])
    return windows / sizes[:, None], sizes, clarity**2 / (clarity**2 + _VISIBLE**2)


def _stack(band: FilteredGather, times: Floats, signs: Floats, nearness: Floats) -> Floats:
    """Each trace with its neighbours, as far as they are like it and it needs them."""
    shapes, sizes, trust = _shapes(band, times)
    shapes = shapes * signs[:, None]
    likeness = np.maximum(shapes @ shapes.T / shapes.shape[1], 0) ** 2
    need = 1 / (1 + (_clarity(band, times, *_COMPARED) / _CLEAR) ** 2)
    weights = (nearness * likeness * need[:, None] + np.eye(len(times))) * trust
    stack: Floats = (weights * signs / sizes) @ band.window(times, -_QUIET, _SEARCHED[1])
    return stack


def _onset(windows: Floats) -> Floats:
    """Where the variance changes, by AIC, in periods from the time that they were cut round."""
    width = windows.shape[1]
    energy = np.cumsum(windows**2, axis=1)
    floor = (FAINTEST * np.abs(windows).max(axis=1, keepdims=True)) ** 2 + 1e-30
    cuts = np.arange(round((_QUIET + _SEARCHED[0]) * STEPS), width - 3)
    before, after = energy[:, cuts - 1], energy[:, -1:] - energy[:, cuts - 1]
    criterion = cuts * np.log(before / cuts + floor)
    criterion += (width - cuts) * np.log(after / (width - cuts) + floor)
    onsets: Floats = cuts[criterion.argmin(axis=1)] / STEPS - _QUIET
    return onsets


def _toward_foot(windows: Floats, onsets: Floats) -> Floats:
    """From each onset toward where the first swing's flank meets the base line, in periods.

    AIC comes later as the noise grows, which the flank does not; but only AIC tells which swing.
    """
    steps, cuts = np.arange(windows.shape[1]), (onsets[:, None] + _QUIET) * STEPS
    is_before = steps < cuts
    is_base = is_before & (steps >= cuts - _BASE_LINE * STEPS)
    swings = windows - np.mean(windows, axis=1, where=is_base, keepdims=True)
    noise = np.sqrt(np.mean(swings**2, axis=1, where=is_before, keepdims=True))
    sizes = np.abs(swings) * ~is_before
    is_clear = sizes > np.maximum(_LEAST_OWN * noise, sizes.max(axis=1, keepdims=True) / _CLEAR)
    clear = is_clear.argmax(axis=1)[:, None]
    swings *= np.sign(np.take_along_axis(swings, clear, axis=1))
    top = ((steps >= clear) & (np.diff(swings, append=-np.inf) <= 0)).argmax(axis=1)[:, None]

    def crossing(share: float) -> Floats:
        excess = swings - share * np.take_along_axis(swings, top, axis=1)
        last = np.max(steps * ((excess <= 0) & (steps < top)), axis=1, keepdims=True)
        below, above = (np.take_along_axis(excess, last + k, axis=1) for k in (0, 1))
        found: Floats = last + np.abs(below) / (np.abs(below) + np.abs(above) + 1e-300)
        return found

    lower, upper = crossing(0.25), crossing(0.75)
    moves = (lower - (upper - lower) / 2 - cuts)[:, 0] / STEPS
    return np.where(is_clear.any(axis=1), np.clip(moves, -_MOST_MOVE, _MOST_MOVE), 0)


def _at_source(samples: Floats, times: Floats, period: float) -> Floats:
    """On the shot itself a trace is like no other, and so loud that a filter only blurs it."""
    raw = FilteredGather(samples, period, 1)
    sizes = np.abs(raw.window(times, 0, 1) - raw.window(times, -1, 0).mean(axis=1, keepdims=True))
    loud = times + period / STEPS * (sizes >= sizes.max(axis=1, keepdims=True) / 2).argmax(axis=1)
    windows = raw.window(loud, -_QUIET, _SEARCHED[1])
    found: Floats = loud + period * _onset(windows - windows[:, :STEPS].mean(axis=1, keepdims=True))
    return found


def _clarity(band: FilteredGather, times: Floats, quiet_until: float, loud_until: float) -> Floats:
    noise = rms(band.window(times, quiet_until - _QUIET, quiet_until))
    return rms(band.window(times, 0, loud_until)) / noise


def _over_usual_noise(band: FilteredGather, times: Floats) -> tuple[Floats, Floats]:
    """The arrival's first period, and the trace's loudest, over the noise that is usual before it.

    In pure noise the path seeks out lulls, so the noise just before it is too low a measure.
    """
    width = max(round(band.period), 1)
    levels = np.sqrt(thin(band.samples**2, width))
    is_before = np.arange(1, levels.shape[1] + 1) * width <= times[:, None]
    # Where too few periods precede it, the trace's quieter part makes up the number; but that is
    # no noise after a strong shot, nor if the record starts far quieter.
    quiet = np.quantile(levels, 0.25, axis=1, keepdims=True)
    is_coda = levels.max(axis=1, keepdims=True) > _CLEAR * quiet
    quiet[is_coda | (is_before[:, :1] & (quiet > _VISIBLE * levels[:, :1]))] = 0
    lacking = np.arange(_FEWEST_LEVELS) >= is_before.sum(axis=1, keepdims=True)
    known = np.hstack([np.where(is_before, levels, np.nan), np.where(lacking, quiet, np.nan)])
    noise = np.nanmedian(known, axis=1) + 1e-12
    first = rms(band.window(times, 0, 1))
    return first / noise, np.maximum(levels.max(axis=1), first) / noise


def _is_seen(clarity: Floats) -> Flags:
    """Noise alone can pass for a faint arrival on one trace, but seldom on most of five."""
    from scipy.ndimage import median_filter

    around = median_filter(clarity, 5, mode="mirror")
    return (clarity > _LEAST_OWN) & (clarity * around > _VISIBLE**2)
