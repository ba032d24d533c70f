"""What is added to a ray's time besides the body: a block for each kind of shared error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bentray.forward.tracing import Paths
from bentray.inverse.data.picks import Picks
from bentray.inverse.unknowns.unknowns import Body
from bentray.model.arrays import Floats, Integers, lengths

# A picker follows one feature of the wave over several traces, and may then slip to another.
_RECEIVERS_BETWEEN_KNOTS, _MOST_SPANS = 6, 8
_ONE = np.ones(1)


@dataclass(frozen=True)
class DelayBlock:
    size: int
    _entries: Callable[[], tuple[Integers, Floats]]  # most blocks are never asked for theirs
    bends_rays = False

    def applied(self, values: Floats, body: Body) -> Body:
        return body

    def entries(self, values: Floats, paths: Paths | None, unit: float) -> tuple[Integers, Floats]:
        return self._entries()


def delay_blocks(picks: Picks) -> dict[str, DelayBlock]:
    """Those that these picks could have."""
    count, ends = len(picks.sensors), picks.ends
    blocks = {"sensors": DelayBlock(count, lambda: (ends, _ONE))}
    if picks.is_by_shot:
        blocks |= {"shots": DelayBlock(count, lambda: (ends[:, :1], _ONE)), "drift": _drift(picks)}
    else:
        blocks["shifts"] = DelayBlock(picks.sensors.size, lambda: _shifts(picks))
    return blocks | {"offset": DelayBlock(1, lambda: (0 * ends[:, :1], _ONE))}


def _shifts(picks: Picks) -> tuple[Integers, Floats]:
    """A shift is measured by the time that it takes, and acts along the chord."""
    chords = np.diff(picks.sensors[picks.ends], axis=1)[:, 0]
    chords /= np.maximum(lengths(chords), 1e-300)[:, None]
    axes = picks.sensors.shape[1]
    columns = (axes * picks.ends[:, :, None] + np.arange(axes)).reshape(-1, 2 * axes)
    return columns, np.hstack([-chords, chords])


def _drift(picks: Picks) -> DelayBlock:
    """Linear between knots, which are spread evenly over each gather."""
    ends, count = picks.ends, 0
    knots, shares = np.empty(len(ends), dtype=np.int64), np.empty(len(ends))
    order = np.argsort(ends[:, 0], kind="stable")
    for gather in np.split(order, np.flatnonzero(np.diff(ends[order, 0])) + 1):
        receivers = picks.sensors[ends[gather, 1]]
        along = receivers[:, np.ptp(receivers, axis=0).argmax()]
        spans = min(max(-(-(len(gather) - 1) // _RECEIVERS_BETWEEN_KNOTS), 1), _MOST_SPANS)
        places = np.argsort(np.argsort(along, kind="stable")) * spans / max(len(gather) - 1, 1)
        within = np.minimum(places.astype(np.int64), spans - 1)
        knots[gather], shares[gather] = count + within, places - within
        count += spans + 1
    errors = picks.by_ray(picks.errors) / picks.by_ray(np.ones(len(picks.errors)))
    hats = np.column_stack([1 - shares, shares]) * (errors / np.median(errors))[:, None]
    return DelayBlock(count, lambda: (knots[:, None] + np.arange(2), hats))
