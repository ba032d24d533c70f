"""Picks that disagree with their neighbours: a defect if the trace is clear, and else a mistake."""

import numpy as np

from bentray.model.arrays import Flags, Floats
from bentray.picking.band import CLEAR, FilteredGather
from bentray.picking.gathers import Gather
from bentray.picking.series import rms

REACH = 4  # traces to either side


def find_strays(
    band: FilteredGather, gather: Gather, times: Floats, clarity: Floats, is_off_path: Flags
) -> Flags:
    """`times` are in the band's samples, with NaN where there is no pick."""
    is_picked, trigger = np.isfinite(times), band.from_record(gather.trigger)
    on_path = np.where(is_off_path, np.nan, times - trigger)
    is_kept = _in_company(_consistent(on_path, gather, band.period), is_picked)
    trusted, times = np.flatnonzero(is_kept), np.nan_to_num(times)
    if not len(trusted):
        return is_picked
    first = rms(band.window(times, 0, 1))
    for row in np.flatnonzero(is_picked & ~is_kept & (clarity > CLEAR)):
        # It may be a later wave that the neighbours have too. Their first arrival, scaled as that
        # wave is, must then be one that this trace would have shown clearly.
        near = trusted[np.argsort(np.abs(trusted - row))[:REACH]]
        then = rms(band.window(times[row] - trigger[row] + trigger, 0, 1))
        would_show = clarity[row] * np.median(first[near] / then[near]) > CLEAR
        # Where the arrival fades out toward the end of a gather, later waves outlast it.
        is_fading = (row < trusted[0] and not is_picked[0]) or (
            row > trusted[-1] and not is_picked[-1]
        )
        is_kept[row] = would_show and not is_fading
    return is_picked & ~is_kept


def _consistent(flights: Floats, gather: Gather, period: float) -> Flags:
    """First arrivals at two sensors differ by no more than the wave takes from one to the other."""
    is_kept = np.isfinite(flights)
    flights = flights - np.min(flights[is_kept], initial=0)  # or a late trigger makes it seem fast
    apart = np.abs(np.subtract.outer(*[np.arange(len(flights))] * 2))
    is_near = (apart > 0) & (apart <= REACH)
    placed = is_kept & (gather.offsets > 0)
    slowness = np.max(flights[placed] / gather.offsets[placed], initial=0)
    along = np.cumsum(gather.gaps)
    most = np.abs(along[:, None] - along) * slowness + period / 2
    conflicts = is_near & (np.abs(flights[:, None] - flights) > most) & (slowness > 0)
    while (counts := (conflicts & is_kept).sum(axis=1) * is_kept).any():
        # The most contradicted goes first; and of two, the later.
        shares = counts / np.maximum((is_near & is_kept).sum(axis=1), 1)
        is_kept[np.argmax(np.where(shares == shares.max(), flights, -np.inf))] = False
    return is_kept


def _in_company(is_kept: Flags, is_picked: Flags) -> Flags:
    """With no other pick near it, a pick is more likely a burst of noise."""
    if len(is_kept) < 2 * REACH:
        return is_kept
    return is_kept & (np.convolve(is_picked, np.ones(REACH + 1), "same") > 1)
