"""Smooth media, against times and invariants that are known exactly."""

import numpy as np
import pytest

import bentray as br
from scenes import (
    ENGINES,
    INTERPOLATIONS,
    UNIT_DISK,
    all_pairs,
    distances,
    gradient_times,
    ring,
    sampled,
    square_grid,
    worst_error,
)

SENSORS = np.concatenate(
    [ring(14, start=0.1), np.random.default_rng(0).uniform(-0.7, 0.7, (12, 2))]
)
SURVEY = all_pairs(SENSORS)
GRID = square_grid(121, 1.5)


def tilted(points):
    return 2 + points @ (0.3, -0.4)


def spherical(points):
    return (4 + 1.44 * (points**2).sum(axis=-1)) / 4


def spherical_times(survey):
    a, b = (0.6 * (ends @ (1, 1j)) for ends in (survey.sources, survey.receivers))
    return 2 * np.arctan2(np.abs(a - b), np.abs(1 + a * b.conj())) / 1.2


def conformal(points):
    return 1 / np.abs(1 + 0.3 * (points @ (1, 1j)))


def conformal_times(survey):
    a, b = (ends @ (1, 1j) for ends in (survey.sources, survey.receivers))
    return np.abs(a + 0.15 * a**2 - b - 0.15 * b**2)


CLOSED_FORMS = {
    "gradient": (tilted, gradient_times(SURVEY, tilted, 0.5)),
    "curvature": (spherical, spherical_times(SURVEY)),
    "conformal": (conformal, conformal_times(SURVEY)),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_the_cubic_field_meets_each_closed_form(name, engine):
    speed, exact = CLOSED_FORMS[name]
    times = br.travel_times(sampled(speed, GRID, "cubic"), SURVEY, engine=engine)
    assert worst_error(times, exact) < 2e-5


@pytest.mark.parametrize("name", CLOSED_FORMS)
@pytest.mark.parametrize("engine", ["shooting", "marching"])
def test_each_instruction_set_meets_each_closed_form(name, engine, instruction_set):
    speed, exact = CLOSED_FORMS[name]
    for interpolation, bound in (("cubic", 2e-5), ("bilinear", 2e-4)):
        rays = br.trace(sampled(speed, GRID, interpolation), SURVEY[::3], engine=engine)
        assert worst_error(rays.times, exact[::3]) < bound


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_a_uniform_medium_gives_straight_lines(interpolation, engine):
    medium = br.Medium(square_grid(7), 4.0, interpolation=interpolation)
    times = br.travel_times(medium, SURVEY, domain=UNIT_DISK, engine=engine)
    assert worst_error(times, distances(SURVEY) / 4) < 1e-6


@pytest.mark.parametrize(("interpolation", "order"), [("bilinear", 2), ("cubic", 4)])
def test_each_field_converges_at_its_own_order(interpolation, order):
    speed, exact = CLOSED_FORMS["curvature"]

    def error(nodes):
        medium = sampled(speed, square_grid(nodes, 1.5), interpolation)
        times = br.travel_times(medium, SURVEY, domain=UNIT_DISK, engine="shooting", tolerance=1e-9)
        return np.sqrt(np.mean((times / exact - 1) ** 2))

    assert np.log2(error(21) / error(81)) / 2 == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-5, 1e-6, 1e-7])
def test_the_error_follows_the_tolerance(tolerance):
    medium = sampled(br.phantoms.bumps, square_grid(141, 1.1), "cubic")
    survey = all_pairs(ring(12, start=0.05))
    settled = br.travel_times(medium, survey, domain=UNIT_DISK, tolerance=1e-9)
    times = br.travel_times(medium, survey, domain=UNIT_DISK, tolerance=tolerance)
    assert worst_error(times, settled) < 10 * tolerance


def test_a_ray_keeps_its_angular_momentum_in_a_radial_medium():
    def speed(points):
        return 1 - 0.3 * np.exp(-4 * (points**2).sum(axis=-1))

    aims = ring(9, start=np.pi - 1.2, stop=np.pi + 1.3)
    fan = br.FanSurvey(np.tile((1.0, 0.0), (9, 1)), aims)
    rays = br.trace(sampled(speed, GRID, "cubic"), fan, domain=UNIT_DISK, tolerance=1e-9)
    for aim, path in zip(aims, rays.paths, strict=True):
        middles, steps = (path[1:] + path[:-1]) / 2, np.diff(path, axis=0)
        moments = (middles @ (1, -1j) * (steps @ (1, 1j))).imag / np.hypot(*steps.T)
        wanted = aim[1] / speed(np.array([1.0, 0.0]))
        np.testing.assert_allclose(moments / speed(middles), wanted, atol=2e-5)


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_a_fan_lands_on_the_outline_at_the_exact_time(interpolation, instruction_set):
    points = ring(40)
    fan = br.FanSurvey(points, ring(40, start=np.pi + 0.7))
    rays = br.trace(sampled(tilted, GRID, interpolation), fan, domain=UNIT_DISK)
    exits = np.array([path[-1] for path in rays.paths])
    np.testing.assert_allclose(np.hypot(*exits.T), 1, atol=1e-10)
    exact = gradient_times(br.Survey(points, exits), tilted, 0.5)
    assert worst_error(rays.times, exact) < 2e-5


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("spacing", [(0.25, 0.005), (0.005, 0.25)])
def test_cells_may_be_fifty_times_longer_than_wide(spacing, engine):
    grid = br.Grid((-1.5, -1.5), spacing, [round(3 / step) + 1 for step in spacing])
    speed, exact = CLOSED_FORMS["gradient"]
    for interpolation, bound in (("cubic", 2e-5), ("bilinear", 1e-3)):
        times = br.travel_times(sampled(speed, grid, interpolation), SURVEY[::9], engine=engine)
        assert worst_error(times, exact[::9]) < bound


@pytest.mark.parametrize("engine", ENGINES)
def test_map_coordinates_cost_no_accuracy(engine):
    speed, exact = CLOSED_FORMS["gradient"]
    shift = np.array([512300.0, 5270400.0])
    grid = br.Grid(GRID.origin + shift, GRID.spacing, GRID.shape)
    medium = br.Medium(grid, speed(GRID.nodes), interpolation="cubic")
    survey = all_pairs(SENSORS + shift)
    rays = br.trace(medium, survey, domain=br.Disk(shift, 1), engine=engine)
    assert worst_error(rays.times, exact) < 2e-5
    np.testing.assert_array_equal([path[0] for path in rays.paths], survey.sources)


def test_a_tight_tolerance_links_every_pair_where_rays_run_off_the_grid():
    speed, exact = CLOSED_FORMS["curvature"]
    times = br.travel_times(
        sampled(speed, GRID, "cubic"), SURVEY, engine="shooting", tolerance=1e-9
    )
    assert worst_error(times, exact) < 2e-5
