"""Which traces are neighbours, and in what order."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.model.arrays import Floats, Integers, show_point
from bentray.model.records import Records, offsets_of, traces_at
from bentray.picking.hum import without_hum
from bentray.picking.time_break import without_time_break

_FEWEST_TRACES = 3  # fewer are no help to each other
_MOST_TRACES = 256  # at one time, which bounds the memory
_SPIKE = 10.0  # times the steps between the samples around it
_DETOUR = 1.5  # the traces keep their order unless it is so much longer than another


@dataclass(frozen=True)
class Gather:
    """Neighbouring traces in order. Times are in samples, from each trace's first."""

    samples: Floats  # (k, n), finite, and zero where a trace is dead
    peaks: Floats  # (k,) what each was divided by
    trigger: Floats  # (k,)
    offsets: Floats  # (k,) in metres; 0 if any is unknown
    gaps: Floats  # (k,) how far the sensors moved since the trace before; likewise
    dt: float

    @cached_property
    def without_spikes(self) -> Floats:
        """Less each lone sample that leaps far from both its neighbours."""
        cleaned, steps = self.samples.copy(), np.diff(self.samples, axis=1)
        up, down = steps[:, 1:-2], steps[:, 2:-1]
        around = np.maximum(np.abs(steps[:, :-3]), np.abs(steps[:, 3:]))
        around = np.maximum(around, np.median(np.abs(steps), axis=1, keepdims=True))
        is_spike = np.abs(up - down) / 2 > _SPIKE * np.maximum(around, np.abs(up + down))
        cleaned[:, 2:-2] -= is_spike * (up - down) / 2
        return cleaned

    @property
    def loudest(self) -> Integers:
        return np.argsort(-self.peaks)[:_FEWEST_TRACES]

    @property
    def nearest(self) -> Integers:
        """To the shot. Without positions, the loudest stand for them."""
        rows = np.argsort(self.offsets)[: 2 * _FEWEST_TRACES]  # on either side
        return rows if self.offsets.any() else self.loudest


def find_gathers(records: Records) -> list[Integers]:
    """The rows that share a shot; or else a receiver; or else just follow each other."""
    sources, receivers = (labels_of(end) for end in (records.sources, records.receivers))
    is_placed = np.isfinite(offsets_of(records))
    # A shot that was repeated on the spot is another gather.
    pairs = labels_of(np.column_stack([records._shots, sources, receivers]))
    repeats = np.where(is_placed, count_repeats(pairs), 0)
    # But one position that was typed twice is not.
    runs = labels_of(np.column_stack([records._shots, sources, repeats]))
    repeats[np.bincount(runs)[runs] < _FEWEST_TRACES] = 0
    for key in ((records._shots, sources, repeats), (receivers, repeats), (0 * sources,)):
        groups = _split(labels_of(np.column_stack(key)))
        if np.median([len(rows) for rows in groups]) >= _FEWEST_TRACES:
            break
    ends = np.hstack([records.sources, records.receivers])
    ordered = (rows[_in_a_row(ends[rows])] for rows in groups)
    return [part for x in ordered for part in np.array_split(x, -(-len(x) // _MOST_TRACES))]


def load_gather(records: Records, rows: Integers) -> Gather:
    samples = traces_at(records, rows).astype(np.float64)
    is_finite = np.isfinite(samples)
    if not is_finite.all():
        # A gap takes the value before it, which adds no step.
        known = np.maximum.accumulate(is_finite * np.arange(samples.shape[1]), axis=1)
        known = np.maximum(known, is_finite.argmax(axis=1)[:, None])
        samples = np.take_along_axis(np.where(is_finite, samples, 0), known, axis=1)
        samples = samples[:, : known.max() + 1]
    peaks = np.maximum(np.abs(samples).max(axis=1), np.finfo(float).tiny)
    samples /= peaks[:, None]
    trigger = -records.start[rows] / records.dt
    samples = without_hum(without_time_break(samples, trigger), records.dt)
    samples -= samples[:, :1]
    ends = np.hstack([records.sources[rows], records.receivers[rows]])
    if not np.isfinite(ends).all():
        ends = np.zeros_like(ends)
    offsets = np.linalg.norm(np.subtract(*np.hsplit(ends, 2)), axis=1)
    gaps = np.linalg.norm(np.diff(ends, axis=0, prepend=ends[:1]), axis=1)
    return Gather(samples, peaks, trigger, offsets, gaps, records.dt)


def name_gathers(records: Records, gathers: list[Integers]) -> list[str]:
    """By its file where that holds one gather, and otherwise by its source too."""
    files = [str(records.files[rows[0]]) for rows in gathers]
    counts, names = Counter(files), []
    for file, rows in zip(files, gathers, strict=True):
        source, channels = records.sources[rows[0]], records.channels[rows]
        place = f"traces {channels.min()} to {channels.max()}"
        if (records.sources[rows] == source).all():
            place = f"the shot at {show_point(source.round(4) + 0.0)} m"
        names.append(f"{place} in {file}" if file and counts[file] > 1 else file or place)
    return names


def labels_of(rows: Floats | Integers) -> Integers:
    """The same whole number for equal rows, counted in the order in which they first occur."""
    keys = np.where(np.isnan(rows), np.inf, rows)
    _, first, labels = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    found: Integers = np.argsort(np.argsort(first))[labels.ravel()]
    return found


def _split(labels: Integers) -> list[Integers]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def count_repeats(labels: Integers) -> Integers:
    """How often each label has occurred before."""
    order = np.argsort(labels, kind="stable")
    counts = np.empty_like(labels)
    counts[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return counts


def _in_a_row(points: Floats) -> Integers:
    """An order in which each is near the last: as given, or else by nearest neighbours."""
    from scipy.spatial import KDTree

    given = np.arange(len(points))
    if len(points) < _FEWEST_TRACES or not np.isfinite(points).all():
        return given

    def length(order: Integers) -> float:
        return float(np.linalg.norm(np.diff(points[order], axis=0), axis=1).sum())

    nearest = np.asarray(KDTree(points).query(points, k=2)[0])[:, 1]
    if length(given) <= _DETOUR * nearest.sum():
        return given
    chain = [int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmax())]
    left = np.delete(given, chain)
    while len(left):
        step = np.linalg.norm(points[left] - points[chain[-1]], axis=1).argmin()
        chain.append(left[step])
        left = np.delete(left, step)
    return given if length(given) <= _DETOUR * length(np.array(chain)) else np.array(chain)
