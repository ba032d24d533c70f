"""What is added to a ray's time besides the medium. Each kind is a block of sparse columns."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers, lengths

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# sensors: what each adds at either end.   shots: each source's trigger.   offset: common to all.
# drift: a picking error that varies slowly along a gather.   shifts: each sensor's displacement.
# anisotropy: no delay, but as few and as linear along fixed rays. Traced times include it.
Kind = Literal["sensors", "shots", "drift", "shifts", "anisotropy", "offset"]
KINDS: tuple[Kind, ...] = get_args(Kind)
ANISOTROPY_TERMS = 4

# A picker follows one feature of the wave over several traces, and may then slip to another.
_RECEIVERS_BETWEEN_KNOTS = 6


@dataclass(frozen=True)
class DelayTerms:
    sensors: Floats  # (k, 2)
    ends: Integers  # (n, 2) each ray's sensors; the source first, if there are gathers
    # Each ray's place among the knots of the drift. None if reciprocal picks share a ray.
    knots: Floats | None = None
    knot_count: int = 0
    drift_scale: Floats | None = None  # each ray's stated error, over the typical one
    slopes: Floats | None = None  # by the anisotropy; only a linearisation has them
    _matrices: dict[frozenset[Kind], "csr_array"] = field(default_factory=dict, init=False)

    @property
    def has_gathers(self) -> bool:
        return self.knots is not None

    @cached_property
    def parts(self) -> dict[Kind, slice]:
        """Where each kind lies among the delays."""
        count = len(self.sensors)
        sizes = [
            count,
            count * self.has_gathers,
            self.knot_count,
            self.sensors.size,
            ANISOTROPY_TERMS,
            1,
        ]
        ends = np.cumsum(sizes).tolist()
        return {
            kind: slice(end - size, end) for kind, size, end in zip(KINDS, sizes, ends, strict=True)
        }

    @property
    def size(self) -> int:
        return self.parts[KINDS[-1]].stop  # type: ignore[no-any-return]

    def along(self, rays: Flags | Integers) -> "DelayTerms":
        """Those of some of the rays, with the same unknowns."""
        knots, scale = (None if v is None else v[rays] for v in (self.knots, self.drift_scale))
        return replace(self, ends=self.ends[rays], knots=knots, drift_scale=scale)

    def matrix(self, kinds: Iterable[Kind]) -> "csr_array":
        """Rays by all the delays, with entries for these kinds alone."""
        from scipy.sparse import csr_array

        key = frozenset(kinds)
        if key not in self._matrices:
            rays = len(self.ends)
            columns, factors = [np.empty((rays, 0), np.int64)], [np.empty((rays, 0))]
            for kind in (kind for kind in KINDS if kind in key):
                own, factor = self._entries(kind)
                columns.append(own + self.parts[kind].start)
                factors.append(np.broadcast_to(factor, own.shape))
            indices = np.hstack(columns).astype(np.int32)
            starts = np.arange(rays + 1, dtype=np.int32) * indices.shape[1]
            matrix = csr_array(
                (np.hstack(factors).ravel(), indices.ravel(), starts), shape=(rays, self.size)
            )
            matrix.sum_duplicates()  # a pick at zero offset has one sensor at both ends
            self._matrices[key] = matrix
        return self._matrices[key]

    def times(self, delays: Floats, kinds: Iterable[Kind] = KINDS) -> Floats:
        present = (kind for kind in kinds if delays[self.parts[kind]].any())
        return np.asarray(self.matrix(present) @ delays)

    def rms(self, delays: Floats, kind: Kind) -> float:
        """Over those unknowns of the kind that some ray has."""
        return float(np.linalg.norm(delays[self.parts[kind]]) / np.sqrt(self.count(kind)))

    def count(self, kind: Kind) -> int:
        return int(np.count_nonzero(np.bincount(self.matrix([kind]).indices)))

    def _entries(self, kind: Kind) -> tuple[Integers, Floats]:
        """For each ray, its columns within the kind, and their factors."""
        if kind == "drift":
            assert self.knots is not None and self.drift_scale is not None
            share, knot = np.modf(self.knots[:, None])
            hats = np.hstack([1 - share, share]) * self.drift_scale[:, None]
            return knot.astype(np.int64) + np.array([0, 1]), hats
        if kind == "anisotropy":
            columns = np.tile(np.arange(ANISOTROPY_TERMS), (len(self.ends), 1))
            return columns, np.zeros(1) if self.slopes is None else self.slopes
        if kind == "shifts":
            # A shift is measured by the time that it takes, and acts along the chord.
            chords = np.diff(self.sensors[self.ends], axis=1)[:, 0]
            chords /= np.maximum(lengths(chords), 1e-300)[:, None]
            axes = self.sensors.shape[1]
            columns = (axes * self.ends[:, :, None] + np.arange(axes)).reshape(-1, 2 * axes)
            return columns, np.hstack([-chords, chords])
        ends = {"sensors": self.ends, "shots": self.ends[:, :1], "offset": 0 * self.ends[:, :1]}
        return ends[kind], np.ones(1)


def with_gathers(sensors: Floats, ends: Integers, errors: Floats) -> DelayTerms:
    """The terms of rays that each run from a source to a receiver, and have these errors."""
    knots, count = np.empty(len(ends)), 0
    order = np.argsort(ends[:, 0], kind="stable")
    for gather in np.split(order, np.flatnonzero(np.diff(ends[order, 0])) + 1):
        receivers = sensors[ends[gather, 1]]
        along = receivers[:, np.ptp(receivers, axis=0).argmax()]
        rank = np.argsort(np.argsort(along, kind="stable"))
        knots[gather] = count + rank / _RECEIVERS_BETWEEN_KNOTS
        count += (len(gather) - 1) // _RECEIVERS_BETWEEN_KNOTS + 2
    return DelayTerms(sensors, ends, knots, count, errors / np.median(errors))
