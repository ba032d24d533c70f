"""The distinct sensors and pairs behind a list of picks."""

from dataclasses import dataclass

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.survey import Survey


@dataclass(frozen=True)
class Pairs:
    """A survey with its repeats and reciprocals merged."""

    sensors: Floats  # (k, 2) distinct positions; close ones are never merged
    ends: Integers  # (n, 2) the two sensors of each distinct pair, the lower index first
    of_pick: Integers  # (m,) each pick's pair
    source_of_pick: Integers  # (m,) each pick's source sensor


def distinct_points(points: Floats) -> tuple[Floats, Integers]:
    """The distinct rows in sorted order, and where each row went."""
    if points.shape[1] == 3:
        _, of_plan = distinct_points(points[:, :2])
        _, index = distinct_points(np.column_stack([of_plan, points[:, 2]]))
        distinct = np.empty((index.max(initial=-1) + 1, 3))
        distinct[index] = points + 0.0
        return distinct, index
    # As complex numbers the rows sort many times faster than with axis=0.
    packed = np.ascontiguousarray(points + 0.0).view(np.complex128).ravel()
    distinct = np.unique(packed[np.diff(packed, prepend=np.nan) != 0])
    index = np.searchsorted(distinct, packed).astype(np.int64)
    return distinct.view(np.float64).reshape(-1, 2), index


def is_among(points: Floats, others: Floats) -> Flags:
    """For each of the points, whether one of the others is the same to the bit."""
    _, index = distinct_points(np.vstack([points, others]))
    return np.isin(index[: len(points)], index[len(points) :])


def pairs_between(sources: Floats, receivers: Floats) -> Survey:
    """A survey without times, in as many dimensions as the points have."""
    return Survey(sources, receivers, dimensions=sources.shape[1])


def find_pairs(survey: Survey, *, directed: bool = False) -> Pairs:
    """If `directed`, reciprocals stay apart, and each pair has its source first."""
    sensors, index = distinct_points(np.concatenate([survey.sources, survey.receivers]))
    source, receiver = index.reshape(2, -1)
    first = source if directed else np.minimum(source, receiver)
    key = first * len(sensors) + (source + receiver - first)
    keys, of_pick = np.unique(key, return_inverse=True)
    ends = np.column_stack(np.divmod(keys, max(len(sensors), 1)))
    return Pairs(sensors, ends, of_pick.astype(np.int64), source)


def by_precedence(pairs: Pairs) -> Integers:
    """The sensors in the order in which rays are traced from them: those with most pairs first."""
    ends = np.unique(np.sort(pairs.ends, axis=1) @ (len(pairs.sensors), 1))
    first, second = np.divmod(ends, max(len(pairs.sensors), 1))
    apart = np.concatenate([first[first != second], second[first != second]])
    return np.argsort(-np.bincount(apart, minlength=len(pairs.sensors)), kind="stable")
