"""The objects of Schröder and Schuster's paper, for those who read it beside the code."""

from bentray.forward.backprojection import backprojection, scaled_transpose
from bentray.forward.flow import geodesic_projection, phase, time_of_flight
from bentray.model.fans import full_fan, inward_fan

__all__ = [
    "backprojection",
    "full_fan",
    "geodesic_projection",
    "inward_fan",
    "phase",
    "scaled_transpose",
    "time_of_flight",
]
