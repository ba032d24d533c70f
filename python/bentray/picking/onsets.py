"""The onset of the tracked arrival on each trace of a gather.

The Akaike criterion (AIC) finds it on the trace's stack. That is smoothed, which makes a sharp
onset early, so a fit to the flank of the first swing, without the smoothing, has the last word.
"""

from typing import NamedTuple

import numpy as np

from bentray.model.arrays import Floats, Integers
from bentray.picking.band import CLEAR, STEPS, filter_band
from bentray.picking.breaks import AFTER, FAINTEST, find_rises, own_breaks
from bentray.picking.clarity import QUIET, judge_arrivals, usual_noise
from bentray.picking.gathers import Gather
from bentray.picking.neighbours import find_strays
from bentray.picking.series import interpolate
from bentray.picking.stacks import stack_neighbours
from bentray.picking.tracking import track_arrival

# In periods.
_SEARCHED = (-1.0, 0.5)  # from the tracked time
_AIC_ERROR = 0.05
_LEAST_ERROR = 1 / 30  # an onset is not defined more sharply

_FREEDOM = 6  # independent values on a flank, as its noise is in its own band


class Onsets(NamedTuple):
    """In the record's samples."""

    times: Floats  # NaN where it abstains
    errors: Floats


def find_onsets(gather: Gather, period: float) -> Onsets:
    if gather.samples.shape[1] < max(period, 2):
        return Onsets(*np.full((2, len(gather.samples)), np.nan))
    band = filter_band(gather, period)
    rises = find_rises(band, gather)
    trigger = band.from_record(gather.trigger)
    path = track_arrival(rises, trigger / rises.step, gather)
    breaks = own_breaks(rises, path)
    tracked, weights = stack_neighbours(band, breaks.astype(np.float64) * rises.step)

    # The windows run on for a period past the search, to hold the first swing.
    stack, unsmoothed = (
        weights @ band.window(tracked, -QUIET, _SEARCHED[1] + 1, smooth=each)
        for each in (True, False)
    )
    noise = usual_noise(band, tracked)
    # What leads a far stronger wave is no arrival if it precedes the shot, or may be the air wave.
    soonest = ((trigger - tracked) / band.period + QUIET) * STEPS
    soonest[rises.is_air[np.arange(len(breaks)), breaks]] = np.inf
    cuts, limits = _first_change(stack, np.sqrt(weights**2 @ noise**2), soonest)
    rough = tracked + band.period * (cuts / STEPS - QUIET)
    feet = _fit_foot(unsmoothed, cuts, np.minimum(_first_flank(stack, cuts), limits))
    times = tracked + band.period * (feet / STEPS - QUIET)

    clarity, is_seen = judge_arrivals(band, rough)
    is_off_path = (breaks != path) & (np.abs(times - path * rises.step) > band.period / 2)
    is_seen &= ~find_strays(band, gather, np.where(is_seen, times, np.nan), clarity, is_off_path)
    alone = _change_of_variance(band.window(rough, -QUIET, _SEARCHED[1]), noise)
    # Noise shifts a wave's phase by about 1 / clarity, in radians.
    shares = _LEAST_ERROR**2 + (2 * np.pi * clarity) ** -2 + ((alone / STEPS - QUIET) / 2) ** 2
    return Onsets(*np.where(is_seen, [band.to_record(times), period * np.sqrt(shares)], np.nan))


def _first_change(stacks: Floats, noise: Floats, soonest: Floats) -> tuple[Integers, Integers]:
    """The column of each onset; and that at which a far stronger wave overtakes it, if one does."""
    columns = np.arange(stacks.shape[1])
    cuts = _change_of_variance(stacks[:, :-STEPS], noise)
    # AIC takes the greatest change. Ahead of that and of its smoothing, there may be a clear one.
    limits = cuts - STEPS // 8
    earlier = _change_of_variance(stacks[:, :-STEPS], noise, limits)
    before = np.sqrt(np.mean(stacks**2, axis=1, where=columns < earlier[:, None]))
    lead = np.max(np.abs(stacks), axis=1, where=columns < limits[:, None], initial=0)
    is_first = (limits - earlier > STEPS // 4) & (lead > CLEAR * np.maximum(before, noise))
    is_first &= earlier > soonest
    return np.where(is_first, earlier, cuts), np.where(is_first, limits, len(columns))


def _change_of_variance(windows: Floats, noise: Floats, ends: Integers | None = None) -> Integers:
    """By AIC, as a column short of `ends`. A lull below the usual noise counts as that noise."""
    width = windows.shape[1]
    widths = np.full((len(windows), 1), width) if ends is None else ends[:, None]
    windows = windows * (np.arange(width) < widths)
    energy, least = np.cumsum(windows**2, axis=1), noise[:, None] ** 2
    ripple = (FAINTEST * np.abs(windows).max(axis=1, keepdims=True)) ** 2 + 1e-30
    cuts = np.arange(round((QUIET + _SEARCHED[0]) * STEPS), width - 3)
    before, rest = energy[:, cuts - 1], np.maximum(widths - cuts, 1)
    criterion = cuts * np.log(np.maximum(before / cuts, least) + ripple)
    criterion += rest * np.log(np.maximum((energy[:, -1:] - before) / rest, least) + ripple)
    criterion[rest <= 3] = np.inf
    found: Integers = cuts[criterion.argmin(axis=1)]
    return found


def _first_flank(windows: Floats, cuts: Integers) -> Integers:
    """The column at which the first swing after each cut reaches three quarters of its height."""
    columns = np.arange(windows.shape[1])
    since = (columns - cuts[:, None]) / STEPS
    swings = windows - np.mean(windows, axis=1, where=(since < 0) & (since >= -0.5), keepdims=True)
    noise = np.sqrt(np.mean(swings**2, axis=1, where=since < 0, keepdims=True))
    sizes = np.abs(swings) * ((since >= 0) & (since <= AFTER))
    largest = sizes.max(axis=1, keepdims=True)
    first = (sizes >= np.minimum(2 * noise, largest / 2)).argmax(axis=1)[:, None]
    swings *= np.sign(np.take_along_axis(swings, first, axis=1))
    top = ((columns >= first) & (np.diff(swings, append=-np.inf) <= 0)).argmax(axis=1)[:, None]
    is_low = (swings < 0.75 * np.take_along_axis(swings, top, axis=1)) & (columns < top)
    ends: Integers = (columns * is_low).max(axis=1) + 1
    return ends


def _fit_foot(windows: Floats, cuts: Integers, ends: Integers) -> Floats:
    """Where a level line turns into the rise of a sine, as a column: the mean over such fits.

    Each counts by its likelihood and its nearness to the cut, so that only a clean flank moves far.
    """
    lags = np.arange(-round(AFTER * STEPS), 1.0)
    feet = np.arange(-STEPS / 2, -1, 0.25)
    # The flank ends short of the top of the sine.
    models = np.sin(3 / 8 * np.pi * np.maximum(1 - lags / feet[:, None], 0))
    flanks = interpolate(windows, ends[:, None] + lags)
    unexplained = np.maximum(1 - (_standardised(flanks) @ _standardised(models).T) ** 2, 1e-9)
    distances = (ends[:, None] + feet - cuts[:, None]) / (_AIC_ERROR * STEPS)
    odds = unexplained ** (-_FREEDOM / 2) * (np.exp(-(distances**2) / 2) + 1e-9)
    found: Floats = ends + odds @ feet / odds.sum(axis=1)
    return found


def _standardised(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    found: Floats = centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-300)
    return found
