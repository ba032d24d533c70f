"""The order of a survey's rays: in groups of whole gathers, and each ray near the last."""

from dataclasses import dataclass, replace

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.sensors import Pairs, by_precedence

_MOST_GROUPS = 64
_FEWEST_RAYS_A_GROUP = 128


@dataclass(frozen=True)
class Gathers:
    """A gather is the rays that are traced from one sensor."""

    precedence: Floats  # the sensors; a ray is traced from the end that comes first
    of_ray: Integers
    group_of_ray: Integers  # it never falls
    groups: int  # a power of two

    def along(self, rays: Flags) -> "Gathers":
        return replace(self, of_ray=self.of_ray[rays], group_of_ray=self.group_of_ray[rays])

    def starts(self, shards: int) -> tuple[int, ...]:
        """Of so many shards, a power of two, but of no more than there are groups."""
        firsts = np.arange(0, self.groups + 1, max(self.groups // shards, 1))
        return tuple(np.searchsorted(self.group_of_ray, firsts).tolist())


def in_gathers(pairs: Pairs) -> tuple[Integers, Gathers]:
    """The order in which to keep the pairs, and their gathers in that order."""
    precedence = by_precedence(pairs)
    gather = precedence[np.argsort(precedence)[pairs.ends].min(axis=1)]
    offsets = pairs.sensors - pairs.sensors.min(axis=0)
    cells = (offsets * (4095 / offsets.max())).astype(np.int64).T
    place = np.argsort(np.argsort(_interleaved(*cells), kind="stable"))

    # Neighbouring gathers share a group, so that their nodes are still in the cache.
    sizes = np.bincount(place[gather], minlength=len(place))
    most = min(len(gather) // _FEWEST_RAYS_A_GROUP, int(np.count_nonzero(sizes)), _MOST_GROUPS)
    bits = max(most, 1).bit_length() - 1
    run = ((np.cumsum(sizes) - sizes / 2) * 2**bits / len(gather)).astype(np.int64)
    # With their bits reversed, each half or quarter of the groups has a fair share of the work.
    group = sum((run >> bit & 1) << (bits - 1 - bit) for bit in range(bits)) + 0 * run
    group, places = group[place[gather]], place[pairs.ends]
    order = np.lexsort((_interleaved(places.min(axis=1), places.max(axis=1)), group))
    return order, Gathers(pairs.sensors[precedence], gather[order], group[order], 2**bits)


def _interleaved(*numbers: Integers) -> Integers:
    """Morton's code: rows that are close in all the numbers come close in it."""
    code = np.zeros_like(numbers[0])
    for bit in range(int(np.max(numbers)).bit_length()):
        for place, each in enumerate(reversed(numbers)):
            code |= (each >> bit & 1) << (len(numbers) * bit + place)
    return code
