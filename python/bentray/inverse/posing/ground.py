"""The models of the ground under a line, each with its grid, its prior and its first guess."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bentray.forward.model import ForwardModel
from bentray.inverse.data.picks import Picks
from bentray.inverse.options import Options
from bentray.inverse.posing.build import node_image
from bentray.inverse.posing.defaults import choose_background
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.priors.ground import layers_prior, smooth_prior
from bentray.inverse.priors.matern import MaternPrior
from bentray.inverse.strata import Strata
from bentray.inverse.unknowns.cosines import LineCosines
from bentray.inverse.unknowns.layers import GroundImage, Layers, LevelLayers
from bentray.inverse.unknowns.smooth_ground import SmoothGround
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
_SLOWEST_SOIL = 0.7  # in multiples of the lowest apparent speeds
_FASTEST_ROCK = 1.25  # in multiples of the speed that an image of nodes is held toward
_TRIAL_RAYS, _FEWEST_TRIAL_SHOTS = 800, 8


@dataclass(frozen=True)
class GroundModel:
    name: str
    setup: InversionSetup  # with the grid that it is drawn on
    image: GroundImage
    prior: MaternPrior
    start: Floats


def _setup_for(setup: InversionSetup, level: LevelLayers, *, is_graded: bool) -> InversionSetup:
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


def smooth_model(setup: InversionSetup, options: Options) -> GroundModel:
    depth = float(setup.picks.offsets.max()) / 3  # diving waves seldom go deeper
    image = SmoothGround(setup.picks.ground, _cosines(setup), setup.forward.grid, depth)
    prior = smooth_prior(image, _likely_speeds(setup, options))
    return GroundModel("no layers", setup, image, prior, image.first_values)


def layered_model(
    setup: InversionSetup, options: Options, level: LevelLayers, *, is_graded: bool
) -> GroundModel:
    rise_depths = np.append(2 * level.thicknesses, 4 * level.thicknesses.sum())
    setup = _setup_for(setup, level, is_graded=is_graded)
    model, layers = _with_layers(setup, options, level, rise_depths if is_graded else None)
    speeds, _, rises = layers.split(model.start)
    rises[:] = _FIRST_RISE
    # The start's speeds are means over what the rays met, which is more than the top.
    speeds[:, 0] = -0.15 * _FIRST_RISE * is_graded
    return model


def repeated_model(
    setup: InversionSetup, options: Options, strata: Strata, x: Floats
) -> GroundModel:
    """From strata that were found at the columns `x`."""
    level = LevelLayers(np.median(strata.speeds, axis=1), np.median(strata.thicknesses, axis=1))
    rise_depths = strata.rise_depths if strata.rises.any() else None
    model, layers = _with_layers(setup, options, level, rise_depths)
    return replace(model, start=layers.values_for(strata, x))


def _with_layers(
    setup: InversionSetup, options: Options, level: LevelLayers, rise_depths: Floats | None
) -> tuple[GroundModel, Layers]:
    layers = Layers(level, _cosines(setup), node_image(setup, options), rise_depths)
    name = f"{layers.count} {'graded' if layers.is_graded else 'uniform'} layers"
    prior = layers_prior(
        layers, _likely_speeds(setup, options), _LEAST_DEPTH * float(setup.picks.offsets.max())
    )
    return GroundModel(name, setup, layers, prior, np.zeros(layers.size)), layers


def _cosines(setup: InversionSetup) -> LineCosines:
    assert setup.layout is not None and setup.layout.surface is not None
    return LineCosines(setup.forward.grid.axes[0], setup.layout.surface)


def _likely_speeds(setup: InversionSetup, options: Options) -> tuple[float, float]:
    (offsets, times), line = setup.picks.moveout, setup.line(is_bounded=options.bounds is not None)
    assert line is not None
    lowest, highest = options.bounds or (0, math.inf)
    slowest = _SLOWEST_SOIL * np.quantile(offsets / times, 0.02) / setup.picks.unit
    return float(np.clip(slowest, lowest, highest)), min(_FASTEST_ROCK * line.fastest, highest)


def trial_picks(picks: Picks) -> Picks:
    """A long line tries its models on a few shots, evenly spread."""
    source = picks.sensor_ranks[picks.ends[:, 0]]
    shots = np.unique(source)
    count = max(len(shots) * _TRIAL_RAYS // len(source), _FEWEST_TRIAL_SHOTS)
    if 1.5 * count >= len(shots):
        return picks
    chosen = shots[np.linspace(0, len(shots) - 1, count).astype(int)]
    return picks.along(np.isin(source, chosen))
