"""What each trace says alone: where its amplitude rises (STA/LTA), and where it first does clearly.

A rise is measured against the noise before it, so the strength of later waves has no say.
"""

from dataclasses import dataclass

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers
from bentray.picking.band import CLEAR, VISIBLE, FilteredGather
from bentray.picking.gathers import Gather
from bentray.picking.series import rms
from bentray.picking.speeds import AIR, AIR_SPREAD, FASTEST_SOUND, LIGHT

# In periods.
AFTER, BEFORE = 2 / 3, 3.0  # the short window and the long one
_PULSE = 2.0
_STEP = 1 / 12
_STRAY_PULSE = 1.5  # how long a stray pulse lasts: the source's own in the cables, or the air wave

FAINTEST = 0.01  # of a wave: a ripple on its flank that is any smaller is not its onset


@dataclass(frozen=True)
class Rises:
    """Each trace at even steps of time. A column's number is its time, in those steps."""

    after: Floats  # (k, n) the amplitude that follows each time
    before: Floats  # (k, n) and that before it
    allowed: Flags  # (k, n) where a wave could arrive
    is_air: Flags  # (k, n) where the air wave does
    step: int  # in the band's samples
    period: float

    @property
    def ratios(self) -> Floats:
        return self.after / self.before


def find_rises(band: FilteredGather, gather: Gather) -> Rises:
    step = max(int(band.period * _STEP), 1)
    times = np.arange(0, band.samples.shape[1], step)
    after, before, pulse = _amplitudes(band, times)
    air = band.from_record(gather.trigger + gather.offsets / (AIR * gather.dt))
    is_air = np.abs(times - air[:, None]) < _STRAY_PULSE * band.period
    is_air &= _has_air_wave(band, gather, air)
    # In slow soil it comes first, but it is far fainter than the wave in the ground.
    after *= before / np.hypot(before, FAINTEST * pulse * is_air)
    allowed = times >= _earliest(band, gather)[:, None]
    return Rises(after, before, allowed, is_air, step, band.period / step)


def own_breaks(rises: Rises, path: Integers) -> Integers:
    """The path across the gather, except where a trace clearly breaks at another time."""
    columns, ratios = np.arange(rises.after.shape[1]), rises.ratios
    noise = np.maximum.accumulate(rises.before, axis=1)
    is_clear = (rises.after > CLEAR * noise) & rises.allowed
    first = is_clear.argmax(axis=1)[:, None]
    is_rising = (columns >= first) & (columns <= first + AFTER * rises.period)
    own = (ratios * is_rising).argmax(axis=1)
    is_apart = is_clear.any(axis=1) & (np.abs(own - path) > rises.period / 2)

    is_on_path = np.abs(columns - path[:, None]) <= rises.period / 2
    # A break shows in the ratios well before its time, and that is no rise of its own.
    is_on_path &= (own < path)[:, None] | (columns < (own - rises.period)[:, None])
    rises_on_path = (is_on_path & (ratios > VISIBLE)).any(axis=1)
    # If it does, an earlier break must last until then, as a burst of noise would not.
    is_between = (columns >= own[:, None]) & (columns <= path[:, None])
    is_quiet = rises.after < VISIBLE * np.take_along_axis(noise, first, axis=1)
    lasts = (own < path) & ~(is_between & is_quiet).any(axis=1)
    return np.where(is_apart & (lasts | ~rises_on_path), own, path)


def _amplitudes(band: FilteredGather, times: Integers) -> tuple[Floats, Floats, Floats]:
    """After each time; before it; and in the whole pulse that follows it."""
    energy = np.pad(np.cumsum(band.samples**2, axis=1), ((0, 0), (1, 0)))

    def following(periods: float) -> Floats:
        width = max(int(periods * band.period), 1)
        return (energy[:, np.minimum(times + width, len(energy.T) - 1)] - energy[:, times]) / width

    first = np.maximum(times - int(BEFORE * band.period), 0)
    lacking = np.maximum(_PULSE * band.period - (times - first), 0)
    before = energy[:, times] - energy[:, first] + lacking * band.noise[:, None] ** 2
    before /= times - first + lacking
    # An arrival lasts, where a flicker of noise does not.
    pulse = following(_PULSE)
    after = np.minimum(following(AFTER), pulse)
    least = band.silence[:, None] ** 2
    return np.sqrt(np.maximum(after, least)), np.sqrt(np.maximum(before, least)), np.sqrt(pulse)


def _earliest(band: FilteredGather, gather: Gather) -> Floats:
    """No wave arrives before the shot, nor with the crosstalk unless its receiver is near."""
    trigger = band.from_record(gather.trigger)
    peaks, shot = np.abs(band.samples).argmax(axis=1), np.nan
    if gather.offsets.min() < 0.6 * np.median(gather.gaps):
        # Beside the source the shot is the loudest thing, and what ends well before it is noise.
        starts = np.arange(band.levels.shape[1]) * round(band.period)
        is_quiet = (band.levels < CLEAR * band.noise[:, None]) & (starts < peaks[:, None])
        rows = [*gather.nearest, *gather.loudest]  # in case the positions are wrong
        shot = ((starts * is_quiet).max(axis=1) - trigger)[rows].min() - band.period
    if np.mean(peaks < trigger) > 0.5:
        return trigger + np.fmax(shot, -trigger)  # the trigger is late
    flights = gather.offsets / (gather.dt * band.factor)
    is_radar = np.median(flights) / FASTEST_SOUND > band.samples.shape[1]
    flights = flights / (LIGHT if is_radar else FASTEST_SOUND)
    waits = np.minimum(flights, _STRAY_PULSE * band.period) - band.period / 4  # a trigger may lag
    return trigger + np.fmax(waits, shot)


def _has_air_wave(band: FilteredGather, gather: Gather, air: Floats) -> bool:
    """Whether most near traces ring at the time of sound, more above the band than within it."""
    periods = (air - band.from_record(gather.trigger)) / band.period
    # Farther off, its time is not known to a quarter period.
    rows = (periods > 1) & (AIR_SPREAD * periods < 0.25) & (air < band.samples.shape[1])
    if not rows.any():
        return False
    spans = (-0.25, 0.5), (-1.0, -0.25)
    during, before = (rms(np.diff(band.window(air, *x, smooth=False), 3))[rows] for x in spans)
    in_band = np.divide(*(rms(band.window(air, *x))[rows] for x in spans))
    return bool(np.median(during / before) > max(VISIBLE, np.median(in_band)))
