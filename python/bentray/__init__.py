"""Sound speed from times of flight, along the bent paths that sound really takes."""

from bentray import paper, phantoms
from bentray.forward.derivative import derivative
from bentray.forward.operators import ray_transform
from bentray.forward.rays import Rays, trace, travel_times
from bentray.io.read import read_survey
from bentray.io.write import write_survey
from bentray.model.domain import Disk, Polygon
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey, Survey

__all__ = [
    "Disk",
    "FanSurvey",
    "Grid",
    "InputError",
    "Medium",
    "Polygon",
    "Rays",
    "Survey",
    "derivative",
    "paper",
    "phantoms",
    "ray_transform",
    "read_survey",
    "trace",
    "travel_times",
    "write_survey",
]
