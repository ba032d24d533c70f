import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bentray as br
from bentray.paper import full_fan, geodesic_projection, inward_fan, phase, time_of_flight
from scenes import UNIT_DISK, sampled, square_grid

GRID = square_grid(41)
INNER = np.random.default_rng(0).uniform(-0.65, 0.65, (40, 2))
THETA = np.array([0.6, 0.8])


def gradient(function, points, step=1e-5):
    shifts = step * np.eye(2)
    return np.stack([function(points + s) - function(points - s) for s in shifts], -1) / (2 * step)


def analytic_times(speed, fan):
    """All rays at once by scipy, in arc length. Outside the disk the speed must be 1."""

    def slope(_, state):
        x, y, angle, _ = state.reshape(4, -1)
        points, cosine, sine = np.column_stack([x, y]), np.cos(angle), np.sin(angle)
        c, (cx, cy) = speed(points), gradient(speed, points).T
        return np.concatenate([cosine, sine, (cx * sine - cy * cosine) / c, 1 / c])

    start = [*fan.points.T, np.arctan2(*fan.directions.T[::-1]), np.zeros(len(fan))]
    found = solve_ivp(slope, (0, 2.5), np.concatenate(start), rtol=1e-9, atol=1e-9, t_eval=[2.5])
    x, y, angle, time = found.y.reshape(4, -1)
    ahead = x * np.cos(angle) + y * np.sin(angle)
    return time - (ahead - np.sqrt(ahead**2 + 1 - x**2 - y**2))


def test_fan_times_on_bumps_match_the_analytic_medium():
    fan = inward_fan()[::23]
    medium = sampled(br.phantoms.bumps, square_grid(257), "cubic")
    errors = br.travel_times(medium, fan, domain=UNIT_DISK) - analytic_times(br.phantoms.bumps, fan)
    assert np.sqrt(np.mean(errors**2)) < 1e-4


def test_the_full_fan_is_the_papers_reversed():
    fan = full_fan(10, 100)
    i, j = np.divmod(np.arange(1000), 100)
    around, heading = 2 * np.pi * i / 10, 2 * np.pi * (i / 10 + j / 100 - 1 / 4)
    np.testing.assert_allclose(fan.points.T, [np.sin(around), np.cos(around)], atol=1e-14)
    np.testing.assert_allclose(-fan.directions.T, [np.sin(heading), np.cos(heading)], atol=1e-14)
    rays = br.trace(br.Medium(GRID, 1.0), fan, domain=UNIT_DISK)
    assert np.count_nonzero(rays.status == "arrived") == 490
    assert not rays.times[rays.status != "arrived"].any()


def test_time_of_flight_solves_the_transport_equation():
    medium = sampled(br.phantoms.bumps, GRID, "cubic")
    xi = np.tile(THETA, (len(INNER), 1))

    def u(x, along):
        return time_of_flight(medium, x, along, domain=UNIT_DISK, tolerance=1e-12)

    n, slope = 1 / medium.speed_at(INNER), gradient(lambda x: 1 / medium.speed_at(x), INNER)
    turning = (slope - 2 * xi * (slope @ THETA)[:, None]) / n[:, None]
    flow = xi * gradient(lambda x: u(x, xi), INNER) + turning * gradient(lambda v: u(INNER, v), xi)
    np.testing.assert_allclose(flow.sum(axis=1), n, atol=1e-4)


def test_time_of_flight_counts_from_where_the_ray_came_in():
    points = [[(0.5, 0), (-1, 0)], [(1, 0), (0, 0.6)]]
    times = time_of_flight(br.Medium(GRID, 2.0), points, (3, 0), domain=UNIT_DISK)
    np.testing.assert_allclose(times, [[0.75, 0], [1, 0.4]], atol=1e-9)


def test_the_phase_of_straight_rays_is_their_offset():
    phases = phase(br.Medium(GRID, 1.0), GRID.nodes, THETA, domain=UNIT_DISK)
    expected = np.where(UNIT_DISK.contains(GRID.nodes), GRID.nodes @ (-0.8, 0.6), np.nan)
    np.testing.assert_allclose(phases, expected, atol=1e-8)


def test_the_projection_of_a_points_phase_is_a_ray_through_it():
    medium = sampled(br.phantoms.constant_curvature, GRID, "cubic")
    phases = phase(medium, INNER, THETA, domain=UNIT_DISK)
    exits, headings = geodesic_projection(phases, 5 * THETA, domain=UNIT_DISK)
    np.testing.assert_allclose(headings, np.tile(THETA, (len(INNER), 1)))
    np.testing.assert_allclose(np.hypot(*exits.T), 1)

    # Here a ray is a circle on which |x|^2 - (R / d)^2 is a linear function of x, with no constant.
    power, left = (2 / 1.2) ** 2, np.array([-0.8, 0.6])
    radii = (power - 1 + 2) / (-2 * exits @ left)
    centres = exits + radii[:, None] * left
    np.testing.assert_allclose(np.hypot(*(INNER - centres).T), np.abs(radii), atol=1e-4)


def test_the_phase_is_nan_where_rays_cross():
    lens = sampled(lambda p: 1 - 0.3 * np.exp(-(p**2).sum(axis=-1) / 0.04), GRID, "cubic")
    phases = phase(lens, [(0.7, 0), (-0.7, 0), (-0.3, 0.7)], (1, 0), domain=UNIT_DISK)
    np.testing.assert_allclose(phases, [0, np.nan, 0.7], atol=1e-3)
    exits, headings = geodesic_projection([np.nan, 1.5, 0], (1, 0), domain=UNIT_DISK)
    assert np.isnan(exits[:2]).all() and np.isnan(headings[:2]).all()
    np.testing.assert_array_equal(exits[2], (1, 0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: time_of_flight(m, INNER, INNER[:3]), "must broadcast"),
        (lambda m: time_of_flight(m, (0.9, 0.9), (1, 0), domain=UNIT_DISK), "outside the domain"),
        (lambda m: phase(m, INNER, (0, 0), domain=UNIT_DISK), "point somewhere"),
        (lambda m: phase(m, INNER, THETA, domain=None), "Disk"),
        (lambda m: inward_fan(0, 5), "points is 0"),
        (lambda m: full_fan(10**6, 10**6), "the limit is"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(br.InputError, match=message):
        call(br.Medium(GRID, 1.0))
