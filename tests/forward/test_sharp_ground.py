"""Rays through sharp interfaces, against closed forms, differences and a fine grid."""

from dataclasses import replace

import eikonalfm
import numpy as np
import pytest

import bentray as br
from bentray import _core
from bentray.forward.sharp_ground import SharpGround, row_depths, spline_fit
from grounds import level_layers, over_rock, steady_rise

X = np.linspace(-4, 98, 409)
GEOPHONES = np.arange(48) * 2.0
ENDS = np.array(
    [(shot, each) for shot in (0, 11, 23, 35, 47) for each in range(48) if each != shot]
)
LEVEL = np.column_stack([GEOPHONES, 0 * GEOPHONES])


def ground(tops, speeds, *, cells=51, rows=0, deepest=50.0, anisotropy=None):
    """Each speed is a function of x and of the depth below its layer's top."""
    along, scale = spline_fit(len(X), cells), deepest / row_depths(max(rows, 1))
    depths = scale * row_depths(np.linspace(0, rows, 8 * rows + 1))
    down = spline_fit(len(depths), rows) if rows else np.eye(1)
    logs = [-np.log(speed(X[:, None], depths) + 0 * X[:, None] * depths) for speed in speeds]
    heights = np.array([top + 0 * X for top in tops])
    return SharpGround(
        span=(X[0], X[-1]),
        surface=np.column_stack([X, heights[0]]),
        tops=np.minimum.accumulate(heights @ along.T),
        log_slowness=along @ np.array(logs) @ down.T,
        depth_scales=np.full(len(tops), scale),
        anisotropy=anisotropy,
    )


def uniform(*speeds):
    return [lambda x, depth, speed=speed: speed for speed in speeds]


def times(ground, sensors=LEVEL, ends=ENDS, tolerance=1e-6, threads=1):
    return ground.trace(sensors, ends, tolerance, threads).times()


@pytest.mark.parametrize("dip", [0, 0.05, -0.03, 0.2])
@pytest.mark.parametrize("rock", [700.0, 2000.0, 5000.0])
@pytest.mark.parametrize("hole", [0.0, 1.5])
def test_direct_and_head_waves_over_a_dipping_layer(dip, rock, hole):
    sensors = LEVEL - hole * np.isin(np.arange(48), (11, 35))[:, None] * (0, 1)
    exact = over_rock(500.0, rock, 5.0, dip)(*sensors[ENDS.T])
    found = times(ground([0, -5 - dip * X], uniform(500, rock)), sensors)
    assert found == pytest.approx(exact, rel=2e-6)


def test_head_waves_along_each_of_four_layers():
    speeds = [250, 700, 1500, 2600]
    exact = level_layers(speeds, np.array([2.0, 4, 8]))(*LEVEL[ENDS.T])
    assert times(ground([0, -2, -6, -14], uniform(*speeds))) == pytest.approx(exact, rel=2e-6)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-5, 1e-6])
def test_the_error_over_a_gradient_follows_the_tolerance(tolerance):
    rising = ground([0], [lambda x, depth: 500 + 60 * depth], rows=40)
    exact = steady_rise(500, 60)(*LEVEL[ENDS.T])
    assert times(rising, tolerance=tolerance) == pytest.approx(exact, rel=5 * tolerance)


def test_direct_diving_and_head_waves_through_a_gradient_over_rock():
    top, gradient, depth, rock = 400.0, 50.0, 8.0, 3000.0
    offsets = np.abs(np.subtract(*GEOPHONES[ENDS.T]))
    cosines = np.sqrt(1 - (np.array([top, top + gradient * depth]) / rock) ** 2)
    intercept = 2 / gradient * -np.diff(np.arctanh(cosines) - cosines)
    exact = np.minimum(steady_rise(top, gradient)(*LEVEL[ENDS.T]), offsets / rock + intercept)
    speeds = [lambda x, below: top + gradient * below, *uniform(rock)]
    assert times(ground([0, -depth], speeds, rows=40)) == pytest.approx(exact, rel=1e-5)


def test_a_shot_in_the_rock_refracts_as_snell_says():
    sensors, ends = np.vstack([LEVEL, (40.0, -12)]), np.array([(48, each) for each in range(48)])
    crossing = np.linspace(-1, 95, 400_001)[:, None]
    exact = (np.hypot(crossing - 40, 7) / 2000 + np.hypot(crossing - GEOPHONES[::6], 5) / 500).min(
        0
    )
    layers = ground([0, -5], uniform(500, 2000))
    assert times(layers, sensors, ends[::6]) == pytest.approx(exact, rel=1e-6)
    assert times(layers, sensors, ends[::6, ::-1]) == pytest.approx(exact, rel=1e-6)


def test_a_level_ellipse_is_the_same_as_ground_stretched_in_depth():
    layers = ground([0, -5 - 0.05 * X], uniform(500, 2000), anisotropy=br.Elliptic(1.25))
    exact = over_rock(500, 2000, 5 * 1.25, 0.05 * 1.25)(*LEVEL[ENDS.T])
    assert times(layers) == pytest.approx(exact, rel=2e-6)


SOIL, CLAY, ROCK = (
    lambda x, depth: 400 + 40 * depth + 30 * np.sin(x / 9),
    lambda x, depth: 1400 + 10 * depth + 0 * x,
    lambda x, depth: 3000 + 30 * depth - 900 * np.exp(-(((x - 60) / 6) ** 2)),
)
HILLS = 1.5 * np.sin(X / 11)
SHAPES = {
    "step": ([0 * X, -7.5 - 2.5 * np.tanh(X - 47)], [SOIL, ROCK]),
    "channel": ([0 * X, -5 - 6 * np.exp(-(((X - 50) / 4) ** 2))], [SOIL, ROCK]),
    "hills": ([HILLS, HILLS - 2.5, -9 + np.sin(X / 5)], [SOIL, CLAY, ROCK]),
    "pinch-out": ([0 * X, 0 * X - 3, np.minimum(-3, 2 - 0.16 * X)], [SOIL, CLAY, ROCK]),
}


def shaped(name):
    tops, speeds = SHAPES[name]
    sensors = np.column_stack([GEOPHONES, np.interp(GEOPHONES, X, tops[0])])
    return ground(tops, speeds, cells=102, rows=8), sensors


@pytest.mark.parametrize("name", SHAPES)
def test_rough_ground_against_fast_marching_on_a_fine_grid(name):
    (tops, speeds), (layers, sensors), cell = SHAPES[name], shaped(name), 1 / 16
    x, y = np.arange(0, 94.01, cell)[:, None], np.arange(-30, 2, cell)
    slowness = np.full((len(x), len(y)), 1 / 100)
    for index, (top, speed) in enumerate(zip(tops, speeds, strict=True)):
        depth = np.interp(x, X, top) - y
        share = np.clip(depth / cell + (0.5 if index else 3), 0, 1)
        slowness += share * (1 / speed(x, np.maximum(depth, 0)) - slowness)
    nodes = np.floor((sensors - (0, y[0])) / cell).astype(int)
    sensors = nodes * cell + (0, y[0])
    own = ENDS[ENDS[:, 0] == 11]
    factor = eikonalfm.factored_fast_marching(1 / slowness, nodes[11], (cell, cell), 2)
    marched = factor[tuple(nodes[own[:, 1]].T)] * np.hypot(*(sensors[own[:, 1]] - sensors[11]).T)
    assert times(layers, sensors, own, 1e-5) == pytest.approx(marched, rel=5e-3)


@pytest.mark.parametrize("name", ["step", "channel", "hills"])
@pytest.mark.parametrize("part", ["tops", "log_slowness"])
def test_the_derivatives_match_differences(name, part):
    layers, sensors = shaped(name)
    change = np.random.default_rng(0).normal(size=getattr(layers, part).shape)
    shapes = np.tile(np.eye(layers.log_slowness.shape[2]), (len(layers.tops), 1, 1))
    rows = layers.trace(sensors, ENDS, 1e-5, 1).derivatives(shapes)[part != "tops"]
    slopes = rows.reshape(len(ENDS), -1) @ change.ravel()
    later, sooner = (
        times(replace(layers, **{part: getattr(layers, part) + step * change}), sensors, ENDS, 1e-5)
        for step in (1e-4, -1e-4)
    )
    assert (later - sooner) / 2e-4 == pytest.approx(slopes, abs=5e-3 * slopes.std())


@pytest.mark.parametrize("name", SHAPES)
def test_times_hold_under_a_mirror_reciprocity_threads_and_instruction_sets(name, monkeypatch):
    layers, sensors = shaped(name)
    usual = times(layers, sensors, tolerance=3e-4)
    assert (times(layers, sensors, tolerance=3e-4, threads=3) == usual).all()
    assert times(layers, sensors, ENDS[:, ::-1], 3e-4) == pytest.approx(usual, rel=1e-5)
    mirrored = replace(
        layers,
        span=(-X[-1], -X[0]),
        surface=layers.surface[::-1] * (-1, 1),
        tops=layers.tops[:, ::-1],
        log_slowness=layers.log_slowness[:, ::-1],
    )
    assert times(mirrored, sensors * (-1, 1), tolerance=3e-4) == pytest.approx(usual, rel=1e-6)
    for instructions in _core.instruction_sets():
        monkeypatch.setenv("BENTRAY_SIMD", instructions)
        assert times(layers, sensors, tolerance=3e-4) == pytest.approx(usual, rel=1e-6)
