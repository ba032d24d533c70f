"""Sound speed from times of flight, along the bent paths that sound really takes.

    result = bentray.reconstruct(bentray.read_survey("picks.csv"))
    bentray.plot.image(result)

`travel_times` and `trace` go the other way, from a `Medium` to times and rays. Points are in
metres, of shape (m, 2), with the second axis up; times are in seconds.
"""

from typing import TYPE_CHECKING

from bentray import (
    _loading,  # noqa: F401  # before anything that needs the core
    paper,
    phantoms,
    plot,
)
from bentray.forward.derivative import derivative
from bentray.forward.operators import ray_transform
from bentray.forward.rays import Rays, trace, travel_times
from bentray.forward.simulation import simulate
from bentray.inverse.history import Iteration
from bentray.inverse.priors.known import Known
from bentray.inverse.reconstruct import reconstruct
from bentray.inverse.results.decay import Decay
from bentray.inverse.results.delays import Delays
from bentray.inverse.results.depths import depth_to_speed
from bentray.inverse.results.result import Result, load_result
from bentray.inverse.trust import Checkerboard, checkerboard, standard_deviation
from bentray.io.delay_table import write_delays
from bentray.io.export import write_image, write_volume
from bentray.io.read import read_survey
from bentray.io.records.read import read_records
from bentray.io.result_tables import write_interfaces, write_residuals
from bentray.io.write import write_survey
from bentray.model.anisotropy import Ellipsoid, Elliptic, Wood
from bentray.model.domain import Disk, Polygon
from bentray.model.errors import InputError
from bentray.model.frames.frame import Frame
from bentray.model.grid import Grid
from bentray.model.medium import Medium
from bentray.model.records import Records
from bentray.model.solids import Ball, Box, Cylinder, Hull, Terrain
from bentray.model.survey import FanSurvey, Survey
from bentray.notebook import show_in_notebooks as _show_in_notebooks
from bentray.picking.pick import pick
from bentray.report.html import write_report
from bentray.stack import reconstruct_stack
from bentray.stack.slices import Slice
from bentray.version import version as _version

__all__ = [
    "Ball",
    "Box",
    "Checkerboard",
    "Cylinder",
    "Decay",
    "Delays",
    "Disk",
    "Ellipsoid",
    "Elliptic",
    "FanSurvey",
    "Frame",
    "Grid",
    "Hull",
    "InputError",
    "Iteration",
    "Known",
    "Medium",
    "Polygon",
    "Rays",
    "Records",
    "Result",
    "Slice",
    "Survey",
    "Terrain",
    "Wood",
    "checkerboard",
    "depth_to_speed",
    "derivative",
    "load_result",
    "paper",
    "phantoms",
    "pick",
    "plot",
    "ray_transform",
    "read_records",
    "read_survey",
    "reconstruct",
    "reconstruct_stack",
    "simulate",
    "standard_deviation",
    "trace",
    "travel_times",
    "write_delays",
    "write_image",
    "write_interfaces",
    "write_report",
    "write_residuals",
    "write_survey",
    "write_volume",
]

# Pickles name a class by its module, and ours may move between files.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
del _name
_show_in_notebooks()

__version__: str
if not TYPE_CHECKING:  # a type checker would take any misspelt name for a string

    def __getattr__(name: str) -> str:
        if name == "__version__":
            return _version()
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
