"""Regular fans on a circle."""

import numpy as np

from bentray.model.arrays import Floats, as_count, check_type
from bentray.model.domain import Disk
from bentray.model.limits import MAX_PICKS, check_limit
from bentray.model.survey import FanSurvey

UNIT_DISK = Disk((0, 0), 1)


def inward_fan(points: int = 100, directions: int = 50, *, domain: Disk = UNIT_DISK) -> FanSurvey:
    """A fan whose rays all enter: by default, the "100 x 50 fan".

    Args:
        points: How many lie evenly round the outline, anticlockwise from the first axis.
        directions: How many rays leave each, at the middles of equal parts of the half circle.
        domain: The disk.

    Returns:
        `points * directions` rays without times, point by point.
    """
    _check_size(points, directions, domain)
    around = 2 * np.pi * np.arange(points) / points
    return _fan(around, np.pi * ((np.arange(directions) + 0.5) / directions - 0.5), domain)


def full_fan(points: int = 100, directions: int = 100, *, domain: Disk = UNIT_DISK) -> FanSurvey:
    """The paper's N_x by N_xi fan, in its order, with every direction reversed to point inward.

    Args:
        points: How many lie evenly round the outline, clockwise from the top.
        directions: How many rays leave each, evenly round the whole circle from a tangent. Those
            that do not enter have the time 0: of 100, 49 carry data.
        domain: The disk.

    Returns:
        `points * directions` rays without times, point by point.
    """
    _check_size(points, directions, domain)
    around = 2 * np.pi * (0.25 - np.arange(points) / points)
    return _fan(around, 2 * np.pi * (0.25 - np.arange(directions) / directions), domain)


def _check_size(points: int, directions: int, domain: Disk) -> None:
    check_type(domain, "domain", Disk)
    rays = as_count(points, "points") * as_count(directions, "directions")
    check_limit(rays, MAX_PICKS, "rays", "The fan", "Use fewer points or directions.")


def _fan(around: Floats, to_normal: Floats, disk: Disk) -> FanSurvey:
    outward = np.repeat(around, len(to_normal))
    heading = outward + np.tile(to_normal, len(around))
    return FanSurvey(disk.radius * _unit(outward) + disk.centre, -_unit(heading))


def _unit(angles: Floats) -> Floats:
    return np.column_stack([np.cos(angles), np.sin(angles)])
