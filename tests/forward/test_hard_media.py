"""Head waves, shadows, notches and rough media: where shooting alone fails."""

import eikonalfm
import numpy as np
import pytest

import bentray as br
from scenes import (
    ENGINES,
    INTERPOLATIONS,
    UNIT_DISK,
    all_pairs,
    distances,
    each_to_each,
    gradient_times,
    leaves,
    ring,
    sampled,
    square_grid,
    worst_error,
)


def on_surface(x):
    return np.column_stack([x, np.zeros(len(x))])


@pytest.mark.parametrize("tolerance", [1e-6, 1e-4])
def test_two_layers_give_the_direct_wave_then_the_head_wave(tolerance):
    slow, fast, depth = 620, 2900, 7.125
    grid = br.Grid((0, -15), 0.25, (401, 61))
    medium = sampled(lambda points: np.where(points[..., 1] > -depth, slow, fast), grid)
    survey = each_to_each(on_surface([0, 33.1]), on_surface(np.linspace(0.7, 100, 60)))
    offsets = distances(survey)
    head_wave = offsets / fast + 2 * depth * np.sqrt(slow**-2 - fast**-2)
    rays = br.trace(medium, survey, tolerance=tolerance)
    assert worst_error(rays.times, np.minimum(offsets / slow, head_wave)) < 0.015
    assert set(rays.engine) == {"marching"}


@pytest.mark.parametrize("depth", [10.0, 37.3, 80.0])
def test_no_ray_crosses_the_air_of_a_valley(depth):
    left, foot, right = np.array([(0, 0), (48.13, -depth - 0.17), (100, 0)])
    corners = np.array([left, foot, right, (100, -90), (0, -90)])
    up = np.linspace(0.1, 1, 7)[:, None]
    survey = each_to_each(foot + up * (left - foot), foot + up * (right - foot))
    medium = br.Medium(br.Grid((0, -90), 0.5, (201, 181)), 1500.0)
    rays = br.trace(medium, survey, domain=br.Polygon(corners))
    round_the_foot = np.hypot(*(survey.sources - foot).T) + np.hypot(*(survey.receivers - foot).T)
    assert worst_error(rays.times, round_the_foot / 1500) < 1e-5
    assert not any(leaves(corners, path[:-1], path[1:]).any() for path in rays.paths)


def faulted(points):
    x, depth = points[..., 0], -points[..., 1]
    level = depth - 0.02 * x - 14 * (x > 230 + 0.4 * depth)
    return np.select([level < 9, level < 30, level < 55], [800, 1700, 2600], 4000) + 4 * depth


def test_a_faulted_model_agrees_with_a_peer_on_a_finer_grid():
    medium = sampled(faulted, br.Grid((0, -99), 1, (450, 100)))
    fine = br.Grid((0, -99), 0.25, (1797, 397))
    speed = medium.speed_at(fine.nodes)
    stations = np.arange(4, 450, 12)
    for shot in (0, 215, 449):
        source = (4 * shot, 396)
        factor = eikonalfm.factored_fast_marching(speed, source, fine.spacing, 2)
        peer = factor[4 * stations, 396] * np.abs(stations - shot)
        times = br.travel_times(medium, each_to_each(on_surface([shot]), on_surface(stations)))
        assert worst_error(times, peer) < 0.01


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_a_wave_creeps_along_an_edge_toward_which_the_speed_rises(interpolation):
    medium = sampled(lambda p: 1 + p[..., 1], br.Grid((0, 0), 0.02, (201, 51)), interpolation)
    survey = each_to_each([(0.1, 0.9)], [(x, 0.9) for x in np.linspace(0.3, 3.9, 19)])
    # Two arcs of radius 2, which touch the edge, and between them the edge at a speed of 2.
    run = np.sqrt(2**2 - 1.9**2)
    offsets = distances(survey)
    creeping = 2 * np.arccosh(2 / 1.9) + (offsets - 2 * run) / 2
    exact = np.where(offsets > 2 * run, creeping, gradient_times(survey, lambda p: 1 + p[:, 1], 1))
    assert worst_error(br.travel_times(medium, survey), exact) < 1e-4


@pytest.mark.parametrize("engine", ["auto", "marching"])
@pytest.mark.parametrize("edge", [0.1, 1e-6], ids=["soft", "sharp"])
def test_mirrored_and_reciprocal_pairs_round_a_slow_disc_take_equal_times(edge, engine):
    def speed(points):
        return 0.75 + 0.25 * np.tanh((np.linalg.norm(points, axis=-1) - 0.31) / edge)

    medium = sampled(speed, square_grid(101), "cubic" if edge == 0.1 else "bilinear")
    sensors = ring(16, start=0.2)
    sources, receivers = all_pairs(sensors).sources, all_pairs(sensors).receivers

    def times(a, b):
        return br.travel_times(medium, br.Survey(a, b), domain=UNIT_DISK, engine=engine)

    plain = times(sources, receivers)
    np.testing.assert_array_equal(times(receivers, sources), plain)
    for mirror in ((1, -1), (-1, 1)):
        assert worst_error(times(sources * mirror, receivers * mirror), plain) < 2e-4


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("domain", [None, UNIT_DISK], ids=["rectangle", "disk"])
def test_sensors_on_the_rim_in_a_corner_and_just_outside(domain, engine):
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (1, 0.3), (0, -1), (-0.4, -1)])
    rim = square if domain is None else ring(8)
    survey = all_pairs(np.concatenate([rim, rim[::2] * (1 + 1e-12), [(0.2, 0.1)]]))
    rays = br.trace(br.Medium(square_grid(21), 2.0), survey, domain=domain, engine=engine)
    np.testing.assert_allclose(rays.times, distances(survey) / 2, rtol=1e-6, atol=1e-11)
    np.testing.assert_array_equal([path[0] for path in rays.paths], survey.sources)
    np.testing.assert_array_equal([path[-1] for path in rays.paths], survey.receivers)


@pytest.mark.parametrize("seed", range(4))
def test_white_noise_gives_times_between_those_of_its_extremes(seed):
    rng = np.random.default_rng(seed)
    speed = rng.uniform(0.05, 1, (41, 41))
    survey = all_pairs(rng.uniform(-1, 1, (12, 2)))
    times = br.travel_times(br.Medium(square_grid(41), speed), survey)
    assert (times >= distances(survey) / speed.max()).all()
    assert (times <= distances(survey) / speed.min()).all()


@pytest.mark.parametrize("contrast", [1e3, 1e6, 1e30])
def test_a_wall_of_almost_no_speed_is_walked_round(contrast):
    grid = square_grid(41)
    speed = np.ones(grid.shape)
    speed[19:22, :30] = 1 / contrast
    # The wall's slowness reaches to the next node on each side.
    survey = br.Survey([(-0.6, -0.5)], [(0.6, -0.5)])
    times = br.travel_times(br.Medium(grid, speed), survey)
    assert worst_error(times, 2 * np.hypot(0.5, 1.0) + 0.2) < 0.01


@pytest.mark.parametrize("width", [0.2, 0.4])
def test_marching_leaves_the_ridge_behind_a_slow_disc_along_axes_and_diagonals(width):
    def speed(points):
        return 1 - 0.4 * np.exp(-np.sum(points**2, axis=-1) / width**2)

    medium, sensors = sampled(speed, square_grid(129)), 0.9 * ring(8)
    across = br.Survey(sensors[:4], sensors[4:])
    marched = br.travel_times(medium, across, engine="marching")
    assert worst_error(marched, br.travel_times(medium, across, engine="shooting")) < 1e-4
