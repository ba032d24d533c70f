"""The grid, the domain and the first guess of a layered model."""

import math
from dataclasses import fields, replace

import numpy as np

from bentray.forward.model import ForwardModel
from bentray.inverse.layers.problem import LayeredProblem
from bentray.inverse.layers.shapes import Shapes
from bentray.inverse.layers.start import LevelLayers
from bentray.inverse.options import Options
from bentray.inverse.posing.build import build_problem
from bentray.inverse.posing.defaults import choose_background
from bentray.inverse.posing.setup import InversionSetup
from bentray.model.arrays import Floats
from bentray.model.domain import area
from bentray.model.grid import Grid

_CELLS_IN_COVER, _CELLS_IN_TOP_LAYER = 26, 5
_MOST_CELLS_A_SENSOR = 8  # in depth, for each spacing of the sensors
_WIDTH_OF_CELL = 2  # in its heights
_MOST_NODES = 25_000
# In uniform layers, rays go little below the last interface. The domain reaches this many times as
# deep, and at least to this share of the longest offset.
_ROOM_BELOW, _LEAST_DEPTH = 2.2, 1 / 6
# A wave along a uniform layer's top does not feel a rise of speed below it, to first order. So
# graded layers start with one, and are a model of their own.
_FIRST_RISE = 0.5


def setup_for(setup: InversionSetup, level: LevelLayers, *, is_graded: bool) -> InversionSetup:
    """On a grid that is fine enough in depth to place the interfaces, unless one was given."""
    if setup.is_grid_given:
        return setup
    layout, cover = setup.layout, float(level.thicknesses.sum())
    assert layout is not None and layout.surface is not None
    domain = setup.forward.domain
    if not (setup.is_domain_given or is_graded):
        depth = max(_ROOM_BELOW * cover, _LEAST_DEPTH * float(setup.picks.offsets.max()))
        domain = layout.domain(depth)
    sensor_spacing = float(np.median(np.diff(layout.surface[:, 0])))
    wanted = min(cover / _CELLS_IN_COVER, level.thicknesses[0] / _CELLS_IN_TOP_LAYER)
    height = max(
        min(max(wanted, sensor_spacing / _MOST_CELLS_A_SENSOR), cover / _CELLS_IN_TOP_LAYER),
        math.sqrt(area(domain) / (_WIDTH_OF_CELL * _MOST_NODES)),
    )
    low, high = domain.bounds
    cells = np.ceil((high - low) / (_WIDTH_OF_CELL * height, height) - 1e-6).clip(8).astype(int)
    grid = Grid(low, (high - low) / cells, (cells + 1).tolist())
    forward = ForwardModel(grid, domain, setup.forward.threads or None)
    background = choose_background(layout, forward, setup.picks)
    return replace(setup, forward=forward, background=background, start=background)


def layered_problem(
    setup: InversionSetup, options: Options, level: LevelLayers, *, is_graded: bool
) -> LayeredProblem:
    assert setup.layout is not None and setup.layout.surface is not None
    shapes = Shapes(level, setup.forward.grid.axes[0], setup.layout.surface, is_graded)
    plain = build_problem(setup, options, "bilinear")
    return LayeredProblem(*(getattr(plain, each.name) for each in fields(plain)), shapes=shapes)


def first_unknowns(problem: LayeredProblem) -> Floats:
    shapes = problem.shapes
    unknowns = np.zeros(shapes.size + problem.picks.terms.size)
    if shapes.is_graded:
        shapes.rises(problem.image(unknowns))[:] = _FIRST_RISE
        # The start's speeds are means over what the rays met, which is more than the top.
        shapes.terms(problem.image(unknowns))[: shapes.count, 0] = -0.15 * _FIRST_RISE
    problem.delays(unknowns)[problem.picks.terms.parts["offset"]] = problem.picks.time_zero
    return unknowns
