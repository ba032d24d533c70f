"""What kind of survey sensors in space make, and the volume that it can image."""

import numpy as np

from bentray.layouts.kinds import Layout
from bentray.layouts.shot_holes import dives
from bentray.model.arrays import Flags, Floats, Integers, lengths
from bentray.model.errors import InputError
from bentray.model.sensors import distinct_points
from bentray.model.solids import Ball, Cylinder, Hull
from bentray.model.survey import Survey

_CONE = 0.35  # a sensor is buried if another lies above it, less than this far aside per height
_NEIGHBOURS = 24  # on the map, among which to look for one above
_ROUND = 1e-4  # sensors that stray from a sphere or a cylinder by less than this share lie on it
_FLAT = 0.2  # of their breadth: the relief of ground about its mean slope
_MOST_HOLES = 24
_MARGIN = 0.15  # of the holes' spread: rays bend out of the panels between them


def recognise_in_space(survey: Survey) -> Layout:
    sensors, _ = distinct_points(np.concatenate([survey.sources, survey.receivers]))
    count, local = f"{len(sensors):,} sensors", sensors - sensors.mean(axis=0)
    _, spreads, axes = np.linalg.svd(local, full_matrices=False)
    if len(sensors) < 4 or spreads[1] < 1e-3 * spreads[0]:
        raise InputError(f"The survey's {count} lie along one line. Leave dimensions out.")

    is_buried = _buried(sensors)
    top = sensors[~is_buried]
    holes = _holes(sensors[is_buried], lengths(np.ptp(sensors[:, :2], axis=0)))
    is_flat = spreads[2] < _FLAT * spreads[1] and abs(axes[2, 2]) > 0.5
    is_spread = len(top) > 3 * holes and is_buried.mean() < 0.9
    if is_flat or (
        is_spread and (dives(survey) or dives(survey, -(survey.sources + survey.receivers)[:, 2]))
    ):
        extra = f" and {holes} well{'s' * (holes > 1)}" if holes and not is_flat else ""
        return Layout(
            "surface", f"a surface array{extra}, {count}", sensors, None, top, bool(extra)
        )

    centre, radius, misfit = _fit_round(sensors)
    if (
        misfit < _ROUND
        and len(sensors) > 8
        and lengths(sensors.mean(axis=0) - centre) < 0.2 * radius
    ):
        return Layout("volume", f"a sphere of {count}", sensors, Ball(centre, radius))
    if 1 < holes <= _MOST_HOLES and len(sensors) >= 4 * holes:
        return Layout("boreholes", f"{holes} boreholes, {count}", sensors, _round_holes(sensors))
    centre, radius, misfit = _fit_round(sensors[:, :2])
    if (
        misfit < _ROUND
        and len(top) >= 6
        and lengths(sensors[:, :2].mean(axis=0) - centre) < 0.2 * radius
    ):
        body = Cylinder((*centre, sensors[:, 2].min()), radius, np.ptp(sensors[:, 2]))
        return Layout("volume", f"{count} round a cylinder", sensors, body)
    thickness = max(_MARGIN * spreads[1] - spreads[2], 0) / np.sqrt(len(sensors)) * axes[2]
    points = np.vstack([sensors - thickness, sensors + thickness]) if thickness.any() else sensors
    return Layout("volume", f"{count} round a volume", sensors, Hull(points))


def _buried(sensors: Floats) -> Flags:
    from scipy.spatial import KDTree

    # Squashed, the nearest neighbours are those in the same hole.
    squashed = (sensors - sensors[0]) * (1, 1, _CONE / 2)
    near = np.asarray(KDTree(squashed).query(squashed, k=min(_NEIGHBOURS, len(sensors)))[1])
    offsets = sensors[near] - sensors[:, None]
    return np.asarray((lengths(offsets[..., :2]) < _CONE * offsets[..., 2]).any(axis=1))


def _holes(buried: Floats, spread: float | Floats) -> int:
    """How many clusters they make on the map."""
    return len(np.unique(hole_labels(buried, spread)))


def hole_labels(buried: Floats, spread: float | Floats) -> Integers:
    """Each sensor's cluster on the map, from 0. `spread` is the size of the whole layout there."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    if not len(buried):
        return np.zeros(0, dtype=np.int64)
    places, index = distinct_points(buried[:, :2])
    tree = KDTree(places - buried[0, :2])
    links = tree.sparse_distance_matrix(tree, 0.04 * float(spread), output_type="coo_matrix")
    return connected_components(links, directed=False)[1][index].astype(np.int64)


def _fit_round(points: Floats) -> tuple[Floats, float, float]:
    """Of a sphere or a circle: its centre, the farthest distance, and the relative misfit."""
    middle = points.mean(axis=0)
    scale = np.abs(points - middle).max()
    local = (points - middle) / scale
    design = np.column_stack([2 * local, np.ones(len(local))])
    centre = middle + scale * np.linalg.lstsq(design, (local**2).sum(axis=1), rcond=None)[0][:-1]
    radii = lengths(points - centre)
    return centre, float(radii.max()), float(radii.std() / radii.mean())


def _round_holes(sensors: Floats) -> Hull:
    margin = _MARGIN * lengths(np.ptp(sensors[:, :2], axis=0)) / np.sqrt(2)
    angles = np.arange(8) * np.pi / 4
    around = margin * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    return Hull((sensors[:, None] + around).reshape(-1, 3))
