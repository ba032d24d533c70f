"""Whether an image in the sensors' plane is the wrong guess, since the waves pass below it."""

import numpy as np

from bentray.layouts.outlines import convex_hull
from bentray.layouts.recognition import fill, recognise
from bentray.layouts.shot_holes import dives
from bentray.model.arrays import Floats, lengths
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey, Survey

TO_IMAGE_BELOW = "pass --dimensions 3 (dimensions=3 in Python) to image the ground under them"
_FEWEST_PICKS, _MOST_PICKS = 30, 4000
_CLEAR_RISE = 1.15  # in the speed along the curve of time and distance, from near to far
_MOST_UNEXPLAINED = 0.3  # by that curve, of the spread of the times


def doubt_plane(survey: Survey | FanSurvey) -> list[str]:
    if not isinstance(survey, Survey) or survey.dimensions == 3 or survey.times is None:
        return []
    if survey.frame._is_map and (dives(survey) or _speed_follows_distance(survey)):
        return [
            "The image is a map, but far picks travel faster than near ones. Waves between sensors "
            f"on the ground may dive below it: if so, {TO_IMAGE_BELOW}. A late clock or a fast "
            "middle would look much the same."
        ]
    if survey.frame._is_map or not _speed_follows_distance(survey):
        return []
    try:
        layout = recognise(survey)
    except InputError:
        return []
    # Round a body only the long rays cross the middle, so there a fast core does the same.
    if layout.surface is not None or not fill(layout.sensors, convex_hull(layout.sensors)):
        return []
    return [
        f"The layout was taken for {layout.description}, in the plane of the image. But the speed "
        "of the picks rises with distance wherever they lie, as that of waves which dive below "
        f"the plane. If the sensors stand on the ground, {TO_IMAGE_BELOW}."
    ]


def _speed_follows_distance(survey: Survey) -> bool:
    """Whether distance alone explains the times better than a smooth image does.

    Both fits have a constant, so that a late clock counts for neither.
    """
    assert survey.times is not None
    distances = lengths(survey.receivers - survey.sources)
    rows = np.flatnonzero((survey.times > 0) & np.isfinite(survey.times) & (distances > 0))
    if len(rows) < _FEWEST_PICKS:
        return False
    rows = rows[np.argsort(distances[rows])][:: 1 + len(rows) // _MOST_PICKS]
    times, scale = survey.times[rows] / survey.times[rows].max(), distances[rows].max()
    start, end = (
        (x[rows] - survey.sources[rows[0]]) / scale for x in (survey.sources, survey.receivers)
    )
    offsets = distances[rows] / scale

    # Simpson's rule integrates a quadratic slowness exactly.
    means = (_quadratic(start) + 4 * _quadratic((start + end) / 2) + _quadratic(end)) / 6
    by_place = _fit(offsets[:, None] * means, times)[1]
    (_, linear, square), by_distance = _fit(offsets[:, None] ** (1, 2), times)
    near, far = linear + 2 * square * np.percentile(offsets, (10, 90))
    is_curve = by_distance < min(by_place, _MOST_UNEXPLAINED * times.std())
    return bool(is_curve and near > _CLEAR_RISE * far)


def _quadratic(points: Floats) -> Floats:
    x, y = points.T
    return np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])


def _fit(columns: Floats, times: Floats) -> tuple[Floats, float]:
    """The constant and the coefficients, and the misfit."""
    design = np.column_stack([np.ones_like(times), columns])
    found = np.linalg.lstsq(design, times, rcond=None)[0]
    return found, float(np.abs(design @ found - times).mean())
