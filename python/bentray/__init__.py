"""Sound speed from times of flight, along the bent paths that sound really takes."""

from bentray.io.read import read_survey
from bentray.io.write import write_survey
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.survey import FanSurvey, Survey

__all__ = ["FanSurvey", "Grid", "InputError", "Survey", "read_survey", "write_survey"]
