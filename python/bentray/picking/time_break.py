"""The trigger's own pulse (the time break), which may leak into every channel."""

import numpy as np

from bentray.model.arrays import Floats
from bentray.picking.series import interpolate

_FEWEST_TRACES = 6  # for most of them to lie far from the shot
_REACH = 4  # samples: how near to the trigger it peaks, and the least silence that ends it
_LONGEST = 0.2  # of the record
_LOUD, _QUIET = 6.0, 2.0  # times the noise


def without_time_break(samples: Floats, trigger: Floats) -> Floats:
    """No wave reaches most receivers at the instant of the shot, so what they share there goes.

    The noise under it stays, or its return would pass for an onset.
    """
    if len(samples) < _FEWEST_TRACES or not (end := _duration(samples, trigger)):
        return samples
    columns = np.round(trigger).astype(np.int64)[:, None] + np.arange(-_REACH, end)
    during, after = (interpolate(samples, 1.0 * columns + k) for k in (0, end + _REACH))
    # Beside the shot, a louder wave is already under way.
    rows = np.flatnonzero(np.ptp(during, axis=1) > np.ptp(after, axis=1))
    if not len(rows):
        return samples
    columns, during, after = columns[rows], during[rows], after[rows]
    left = np.where(columns[:, 0] > 0, during[:, 0], after[:, 0])
    base = np.linspace(left, after[:, 0], end + _REACH, endpoint=False, axis=1)
    rest = during - base
    shape = np.linalg.svd(rest, full_matrices=False)[2][0]
    rest -= np.outer(rest @ shape, shape)
    # Where a channel's pulse has a shape of its own, that is brought down to the noise.
    rest *= np.minimum(np.ptp(after, axis=1) / (np.ptp(rest, axis=1) + 1e-300), 1)[:, None]
    cleaned, is_recorded = samples.copy(), (columns >= 0) & (columns < samples.shape[1])
    cleaned[rows[np.nonzero(is_recorded)[0]], columns[is_recorded]] = (base + rest)[is_recorded]
    return cleaned


def _duration(samples: Floats, trigger: Floats) -> int:
    """In samples after the trigger; or 0, unless most traces jump there and then fall silent."""
    from scipy.ndimage import maximum_filter1d

    longest = round(_LONGEST * samples.shape[1])
    if longest < 2 * _REACH or not 0 <= np.median(trigger) < samples.shape[1] - longest:
        return 0
    window = interpolate(samples, np.round(trigger)[:, None] + np.arange(-_REACH, longest))
    jumps = np.median(np.abs(np.diff(window, axis=1)), axis=0)
    top = max(int(jumps[: 2 * _REACH].argmax()), _REACH)
    ahead = maximum_filter1d(jumps, _REACH, origin=-(_REACH // 2))[top:]
    # The silence that counts is that before the arrival.
    lowest = np.minimum.accumulate(ahead)
    noise = lowest[np.append(ahead[:-1] > _LOUD * lowest[:-1], True).argmax()]
    if jumps[: 2 * _REACH].max() <= _LOUD * noise:
        return 0
    return top - _REACH + int((ahead <= _QUIET * noise).argmax())
