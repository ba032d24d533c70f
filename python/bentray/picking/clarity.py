"""How far an arrival stands above the noise, and whether that is enough to pick it."""

import numpy as np

from bentray.model.arrays import Flags, Floats
from bentray.picking.band import VISIBLE, FilteredGather
from bentray.picking.breaks import BEFORE
from bentray.picking.series import rms

QUIET = 2.0  # periods before an onset, which show its noise
_BEYOND_CHANCE = 4.0  # the ratio that noise alone does not keep up on several traces


def clarity_at(band: FilteredGather, times: Floats, quiet_until: float, until: float) -> Floats:
    """The amplitude from each time `until` so many periods later, over that of the noise."""
    noise = rms(band.window(times, quiet_until - QUIET, quiet_until))
    return rms(band.window(times, 0, until)) / noise


def judge_arrivals(band: FilteredGather, onsets: Floats) -> tuple[Floats, Flags]:
    """The ratio of each first period to its noise, and whether it is seen."""
    from scipy.ndimage import median_filter

    # In pure noise the path seeks out lulls, so the noise just before it is too low a measure.
    usual, first = usual_noise(band, onsets), rms(band.window(onsets, 0, 1))
    clarity = np.minimum(clarity_at(band, onsets, 0, 1), first / usual)
    # Noise alone can pass for a faint arrival on one trace, but seldom on most of five.
    around = median_filter(clarity, 5, mode="mirror")
    is_seen = (clarity > VISIBLE) & (clarity * around > _BEYOND_CHANCE**2)
    is_seen &= np.maximum(band.levels.max(axis=1), first) > _BEYOND_CHANCE * usual
    return clarity, is_seen & (onsets > -1) & (onsets < band.samples.shape[1] - band.period)


def usual_noise(band: FilteredGather, onsets: Floats) -> Floats:
    """The median level of the periods before each onset."""
    ends = np.arange(1, band.levels.shape[1] + 1) * max(round(band.period), 1)
    is_before = ends <= onsets[:, None]
    lacking = np.arange(BEFORE) >= is_before.sum(axis=1, keepdims=True)
    known = np.where(is_before, band.levels, np.nan), np.where(lacking, band.noise[:, None], np.nan)
    noise: Floats = np.maximum(np.nanmedian(np.hstack(known), axis=1), band.silence)
    return noise
