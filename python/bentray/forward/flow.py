"""The geodesic flow as the paper describes it: time of flight, phase and projection."""

import numpy as np
from numpy.typing import ArrayLike

from bentray import _core
from bentray.forward.model import ForwardModel, as_tolerance, check_isotropic
from bentray.forward.rays import travel_times
from bentray.model.arrays import Floats, as_floats, as_point, as_point_array, check_type
from bentray.model.domain import Disk, Domain
from bentray.model.errors import InputError
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey

# Rays of the family that the phase is read from: so many to a cell, and no fewer than this.
_RAYS_PER_CELL, _FEWEST_RAYS = 4, 512


def time_of_flight(
    medium: Medium,
    points: ArrayLike,
    directions: ArrayLike,
    *,
    domain: Domain | None = None,
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> Floats:
    """The paper's u(x, xi): how long the ray that reaches x, heading along xi, has been inside.

    It solves the transport equation Hu = n along its characteristics, which are the rays.

    Args:
        medium: The speed.
        points: Anywhere in the domain, in metres, of shape (..., 2).
        directions: Of any length but zero, of a shape that broadcasts against `points`.
        domain: As for `travel_times`.
        tolerance: As for `travel_times`.
        threads: As for `travel_times`.

    Returns:
        Times in seconds, of shape (...). Zero where a ray enters, and NaN on a trapped one.
    """
    at, along = as_point_array(points, "points"), as_point_array(directions, "directions")
    try:
        at, along = np.broadcast_arrays(at, along)
    except ValueError:
        raise InputError(
            f"points has shape {at.shape} and directions has shape {along.shape}, but they must "
            "broadcast. Give one direction, or one for each point."
        ) from None
    backward = FanSurvey(at.reshape(-1, 2), -along.reshape(-1, 2))
    times = travel_times(medium, backward, domain=domain, tolerance=tolerance, threads=threads)
    return times.reshape(at.shape[:-1])


def phase(
    medium: Medium,
    points: ArrayLike,
    direction: ArrayLike,
    *,
    domain: Disk,
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> Floats:
    """The paper's phase function: of the rays that leave the disk in one direction, which passes.

    A ray is named by how far to the left of the centre it leaves, looking along `direction`.

    Args:
        medium: The speed.
        points: On the grid or off it, in metres, of shape (..., 2).
        direction: The paper's theta, (x, y), of any length but zero.
        domain: The disk.
        tolerance: As for `travel_times`.
        threads: As for `travel_times`.

    Returns:
        Offsets in metres, of shape (...). NaN where rays cross, in a shadow, and outside the disk.
    """
    check_type(medium, "medium", Medium)
    check_type(domain, "domain", Disk)
    check_isotropic(medium)
    forward = ForwardModel(medium.grid, domain, threads)
    at = as_point_array(points, "points")

    # The family leaves at even steps round the outline, and is traced backward from there.
    cells = np.pi * domain.radius / min(medium.grid.spacing)
    count = max(_FEWEST_RAYS, int(_RAYS_PER_CELL * cells)) + 1
    offsets = domain.radius * np.cos(np.linspace(0, np.pi, count))
    exits, headings = geodesic_projection(offsets, direction, domain=domain)
    launches = forward.launches(FanSurvey(exits, -headings))

    inside = domain.contains(at)
    field, local = forward.field(medium), forward.local(at[inside])
    places = _core.place_among(
        field, forward.core_domain, *launches, local, as_tolerance(tolerance), forward.threads
    )
    phases = np.full(at.shape[:-1], np.nan)
    phases[inside] = np.interp(places, np.arange(count), offsets)
    return phases


def geodesic_projection(
    phases: ArrayLike, direction: ArrayLike, *, domain: Disk
) -> tuple[Floats, Floats]:
    """The geodesic projection: where the ray of each phase leaves the disk, and its heading.

    Rays are straight outside, so the medium acts only through `phase`. Pass its result to find
    the datum that belongs to an inner point.

    Args:
        phases: Offsets in metres, of any shape.
        direction: The paper's theta, (x, y), of any length but zero.
        domain: The disk.

    Returns:
        Points in metres and outward unit directions, each of shape (..., 2). They are NaN where
        the phase is NaN, or misses the disk.
    """
    check_type(domain, "domain", Disk)
    ahead = np.array(as_point(direction, "direction"))
    if not ahead.any():
        raise InputError("direction is (0, 0), but must point somewhere.")
    ahead /= np.hypot(*ahead)
    left = np.array([-ahead[1], ahead[0]])
    sines = as_floats(phases, "phases")[..., None] / domain.radius
    sines = np.where(np.abs(sines) <= 1, sines, np.nan)
    points = domain.radius * (sines * left + np.sqrt(1 - sines**2) * ahead) + domain.centre
    return points, np.where(np.isnan(sines), np.nan, ahead)
