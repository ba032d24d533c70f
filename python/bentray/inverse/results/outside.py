"""Times for sensors that lie just outside an image, whose outline was drawn through others."""

import numpy as np

from bentray.forward.rays import trace
from bentray.model.arrays import Floats, lengths
from bentray.model.domain import Domain, core_domain
from bentray.model.grid import slack
from bentray.model.medium import Medium
from bentray.model.sensors import distinct_points, pairs_between
from bentray.model.survey import FanSurvey, Survey

# A sensor may lie this many spacings of the others outside, as the next along a line does,
_REACH = 1.5
_REACH_LIMITS = (0.02, 0.2)  # held between these shares of the domain's size.


def moved_inside(survey: Survey, own: Survey | FanSurvey, medium: Medium, domain: Domain) -> Survey:
    """With the sensors just outside moved on to the outline. Those far outside stay there."""
    origin, ends = domain.bounds[0], np.concatenate([survey.sources, survey.receivers])
    nearest = core_domain(domain, origin).nearest(ends - origin) + origin
    gaps = lengths(nearest - ends)
    is_outside = gaps > slack(medium.grid)
    if not is_outside.any():
        return survey
    is_moved = is_outside & (gaps <= _reach(own, domain))
    return pairs_between(*np.split(np.where(is_moved[:, None], nearest, ends), 2))


def time_outside(
    survey: Survey, inside: Survey, medium: Medium, domain: Domain, threads: int | None
) -> Floats:
    """What each time gains when its ray is carried on from the outline to the true sensor."""
    true, moved = (np.stack([each.sources, each.receivers], axis=1) for each in (survey, inside))
    added = np.zeros(len(survey))
    rows = np.flatnonzero((true != moved).any(axis=(1, 2)))
    if not len(rows):
        return added
    # A path's time settles long before its heading does, hence the tight tolerance.
    paths = trace(medium, inside[rows], domain=domain, tolerance=1e-7, threads=threads).paths
    paths = [path if len(path) > 1 else moved[row] for row, path in zip(rows, paths, strict=True)]
    along = np.split(medium.speed_at(np.vstack(paths)), np.cumsum([len(each) for each in paths]))
    for row, path, speeds in zip(rows, paths, along, strict=False):
        added[row] = _gain(path, true[row], speeds)
    return added


def _gain(path: Floats, ends: Floats, speeds: Floats) -> float:
    """Exact for a straight ray, and right to first order in the gaps for a bent one."""
    steps = np.diff(path, axis=0)
    steps = steps[steps.any(axis=1)]
    if not len(steps):
        return float(lengths(ends[1] - ends[0]) / speeds.mean())
    # Each gap along the ray's heading at that end, and across it.
    headings = steps[[0, -1]] / lengths(steps[[0, -1]])[:, None]
    gaps = (ends - path[[0, -1]]) * np.array([[-1], [1]])
    along = np.sum(gaps * headings, axis=1)
    aside = lengths(np.sum(gaps - along[:, None] * headings, axis=0))
    span = lengths(steps).sum() + along.sum()
    # The front's curvature goes with the mean speed on the way, not that at the ends.
    mean = np.average(speeds[1:] + speeds[:-1], weights=lengths(np.diff(path, axis=0))) / 2
    return float((along / speeds[[0, -1]]).sum() + (np.hypot(span, aside) - span) / mean)


def _reach(own: Survey | FanSurvey, domain: Domain) -> float:
    from scipy.spatial import KDTree

    ends = [own.points] if isinstance(own, FanSurvey) else [own.sources, own.receivers]
    sensors, _ = distinct_points(np.concatenate(ends))
    spacing = np.median(np.asarray(KDTree(sensors).query(sensors, k=2)[0])[:, 1])
    least, most = np.multiply(_REACH_LIMITS, np.ptp(domain.bounds, axis=0).max())
    return float(np.clip(_REACH * spacing, least, most))
