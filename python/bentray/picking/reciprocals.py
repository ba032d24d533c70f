"""Reciprocal traces, whose source and receiver are swapped, and whose times must agree."""

import numpy as np

from bentray.model.arrays import Floats, Integers
from bentray.model.records import Records, offsets_of

_SAME_PLACE = 0.1  # of the sensors' usual spacing
_CONFLICT = 1 / 3  # of a period: nearer to the next lobe than to the same one
_OUTLIER = 4.0  # standard deviations
_FEWEST_PAIRS = 3  # for a gather's median to outvote a wrong pick
_FEWEST_FOR_SPREAD = 20
_ROUNDS = 10


def find_reciprocals(records: Records) -> Integers:
    """For each trace, the row of its reciprocal, or -1."""
    from scipy.spatial import KDTree

    found = np.full(len(records), -1)
    offsets = offsets_of(records)
    rows = np.flatnonzero(offsets > 0)
    sources, receivers = records.sources[rows], records.receivers[rows]
    places = np.unique(receivers, axis=0)
    if len(places) < 2:
        return found
    reach = _SAME_PLACE * np.median(np.asarray(KDTree(places).query(places, k=2)[0])[:, 1])
    gaps, nearest = KDTree(np.hstack([sources, receivers])).query(
        np.hstack([receivers, sources]), distance_upper_bound=np.sqrt(2) * reach
    )
    is_found = np.isfinite(gaps) & (offsets[rows] > 2 * reach)
    found[rows[is_found]] = rows[np.asarray(nearest)[is_found]]
    return found


def mismatches(times: Floats, reciprocals: Integers) -> Floats:
    """Each time less its reciprocal's, or NaN."""
    return np.where(reciprocals >= 0, times - times[reciprocals], np.nan)


def gather_lags(
    times: Floats, reciprocals: Integers, gathers: list[Integers]
) -> tuple[Floats, Floats]:
    """How much later each gather is than most, by median polish; and its picks' scatter about that.

    Both are NaN with too few reciprocals.
    """
    differences = mismatches(times, reciprocals)
    paired = [rows[np.isfinite(differences[rows])] for rows in gathers]
    known = [index for index, rows in enumerate(paired) if len(rows) >= _FEWEST_PAIRS]
    (lags, scatter), of_trace = np.full((2, len(gathers)), np.nan), np.zeros(len(times))
    if not known:
        return lags, scatter
    for _ in range(_ROUNDS):
        for index in known:
            rows = paired[index]
            own = differences[rows] + of_trace[reciprocals[rows]]
            lags[index] = np.median(own)
            scatter[index] = np.quantile(np.abs(own - lags[index]), 0.75)
            of_trace[gathers[index]] = lags[index]
    return lags - float(np.median(lags[known])), scatter


def reconcile(
    times: Floats, errors: Floats, reciprocals: Integers, period: float
) -> tuple[Floats, Floats, list[str]]:
    """Drop both picks of a pair that conflicts, and widen the errors to explain the other pairs."""
    differences = np.abs(mismatches(times, reciprocals))
    is_paired = np.isfinite(differences)
    if not is_paired.any():
        return times, errors, []
    spread = 0.0
    if is_paired.sum() >= _FEWEST_FOR_SPREAD:
        spread = 1.48 * float(np.median(differences[is_paired]))
    conflicts = differences > max(_CONFLICT * period, _OUTLIER * spread)
    unexplained = max(spread**2 / 2 - float(np.median(errors[is_paired])) ** 2, 0)
    note = (
        f"{is_paired.sum():,} picks have a reciprocal; {conflicts.sum():,} of them conflicted with "
        "it, and were dropped."
    )
    return np.where(conflicts, np.nan, times), np.sqrt(errors**2 + unexplained), [note]
