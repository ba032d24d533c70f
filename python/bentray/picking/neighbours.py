"""Which picks of a gather their neighbours contradict."""

import numpy as np

from bentray.model.arrays import Flags, Floats
from bentray.picking.gathers import Gather

_REACH = 4  # traces to either side
_SLACK = 0.5  # of a period
_ALONE = 2  # with no other pick so near, a pick is more likely a burst of noise
_FEWEST_TRACES = 8  # for that to mean anything


def find_strays(times: Floats, gather: Gather, period: float) -> Flags:
    """`times` are in samples, with NaN where there is no pick.

    First arrivals at two sensors differ by no more than the wave takes from one to the other.
    """
    flights, is_kept = times - gather.trigger, np.isfinite(times)
    flights -= np.min(flights[is_kept], initial=0)  # a late trigger must not make it seem faster
    apart = np.abs(np.subtract.outer(*[np.arange(len(times))] * 2))
    is_near = (apart > 0) & (apart <= _REACH)
    placed = is_kept & (gather.offsets > 0)
    slowness = np.max(flights[placed] / gather.offsets[placed], initial=0)
    along = np.cumsum(gather.gaps)
    most = np.abs(along[:, None] - along) * slowness + _SLACK * period
    conflicts = is_near & (np.abs(flights[:, None] - flights) > most) & (slowness > 0)
    while (counts := (conflicts & is_kept).sum(axis=1) * is_kept).any():
        # The most contradicted goes first; and of two, the later.
        shares = counts / np.maximum((is_near & is_kept).sum(axis=1), 1)
        is_kept[np.argmax(np.where(shares == shares.max(), flights, -np.inf))] = False
    if len(times) >= _FEWEST_TRACES:
        is_kept &= (is_near & (apart <= _ALONE) & is_kept).any(axis=1)
    return np.isfinite(times) & ~is_kept
