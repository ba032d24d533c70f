"""Longitude and latitude on WGS 84, and metres east and north on the plane that touches it."""

import numpy as np

from bentray.model.arrays import Floats
from bentray.model.errors import InputError

RADIUS, FLATTENING = 6_378_137.0, 1 / 298.257223563
_SEMI_AXES = RADIUS * np.array([1, 1, 1 - FLATTENING])
# The orthographic projection shortens distances by up to this share 900 km from its centre.
MOST_DISTORTION = 0.01


def centre_of(degrees: Floats) -> Floats:
    """The (longitude, latitude) amid these, of shape (m, 2), even across the date line."""
    normals = _normals(degrees)
    centre: Floats = _angles((normals.min(axis=0) + normals.max(axis=0))[None] / 2)[0]
    if degrees[:, 0].max() > 180:  # the file's longitudes run to 360
        centre[0] %= 360
    return centre


def check_distortion(degrees: Floats, centre: Floats) -> float:
    """The largest share by which the projection shortens a distance among these points."""
    cosine = float((_normals(degrees) @ _normals(centre[None])[0]).min())
    if 1 - cosine > MOST_DISTORTION:
        raise InputError(
            f"The sensors lie up to {np.arccos(max(cosine, -1)) * _SEMI_AXES[0] / 1000:,.0f} km "
            f"from their centre, so a flat map would distort distances by up to "
            f"{100 * (1 - cosine):.1f} %, and the limit is {100 * MOST_DISTORTION:g} %. Select a "
            "smaller region, or give coordinates in a projection of your own."
        )
    return max(1 - cosine, 0.0)


def to_metres(degrees: Floats, centre: Floats) -> Floats:
    offsets = on_ellipsoid(degrees) - on_ellipsoid(centre[None])
    return np.column_stack([(offsets * axis).sum(axis=1) for axis in _compass(centre)[:2]])


def to_degrees(metres: Floats, centre: Floats) -> Floats:
    compass = _compass(centre)
    # Drop each point from the plane to the ellipsoid, which in these units is the unit sphere.
    above = (on_ellipsoid(centre[None]) + metres @ compass[:2]) / _SEMI_AXES
    up = compass[2] / _SEMI_AXES
    half, excess = above @ up, (above**2).sum(axis=1) - 1
    drop = excess / (half + np.sqrt(np.maximum(half**2 - (up @ up) * excess, 0)))
    degrees = _angles((above - drop[:, None] * up) / _SEMI_AXES)
    degrees[:, 0] -= 360 * np.round((degrees[:, 0] - centre[0]) / 360)
    return degrees


def _normals(degrees: Floats) -> Floats:
    longitude, latitude = np.radians(degrees.T)
    level = np.cos(latitude)
    return np.column_stack([level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)])


def _angles(normals: Floats) -> Floats:
    x, y, z = normals.T
    return np.column_stack(
        [np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))]
    )


def on_ellipsoid(degrees: Floats) -> Floats:
    stretched = _normals(degrees) * _SEMI_AXES
    points: Floats = stretched * _SEMI_AXES / np.linalg.norm(stretched, axis=1, keepdims=True)
    return points


def _compass(centre: Floats) -> Floats:
    """East, north and up there."""
    longitude, latitude = centre
    return _normals(np.array([(longitude + 90, 0), (longitude, latitude + 90), centre]))
