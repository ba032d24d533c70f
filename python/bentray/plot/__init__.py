"""Pictures of a result, and of records with their picks.

Each function draws on the matplotlib `ax` that it is given, or on a new pyplot figure, and returns
the axes. matplotlib is imported at the first call.

A map's axes are in millimetres if the domain lies within half a metre of the origin, and otherwise
in metres. Speeds are in m/s, or for radar in m/ns. Each label names its unit.
"""

from bentray.plot.curves import time_distance
from bentray.plot.delay_chart import delays
from bentray.plot.depths import depth_map
from bentray.plot.fit import convergence, residuals, times
from bentray.plot.gathers import gather
from bentray.plot.maps import checkerboard, coverage, deviation, image, rays, sensors
from bentray.plot.monitoring import change

__all__ = [
    "change",
    "checkerboard",
    "convergence",
    "coverage",
    "delays",
    "depth_map",
    "deviation",
    "gather",
    "image",
    "rays",
    "residuals",
    "sensors",
    "time_distance",
    "times",
]
