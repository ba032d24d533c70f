"""Fresnel kernels, against the exact series for a disc and a ball, and against rays."""

import numpy as np
import pytest

import bentray as br
import scattering
from bentray import _core
from bentray.forward.fresnel import trace_waves

# Speed and frequency are 1, so lengths are in wavelengths.
WEAK = 0.999


def past_the_origin(length, offsets, dimensions=2):
    """Parallel rays along x."""
    across = np.outer(offsets, [0, 1] if dimensions == 2 else [0, 0.8, 0.6])
    return across - 0.5 * length * np.eye(dimensions)[0], across + 0.5 * length * np.eye(
        dimensions
    )[0]


def round_body(points, radius, cell):
    """The share of each node's cell that lies inside, with the body's true volume."""
    share = np.clip(0.5 + (radius - np.linalg.norm(points, axis=-1)) / cell, 0, 1)
    volume = np.pi * radius**2 if points.shape[-1] == 2 else 4 / 3 * np.pi * radius**3
    return share * volume / (share.sum() * cell ** points.shape[-1])


def ring(count=12, radius=0.9):
    angles = 0.1 + np.arange(count) * 2 * np.pi / count
    sensors = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return br.Survey(*sensors[np.array(np.triu_indices(count, 1))])


def bumps(nodes=81):
    grid = br.Grid((-1, -1), 2 / (nodes - 1), (nodes, nodes))
    return br.Medium(grid, br.phantoms.bumps(grid.nodes))


@pytest.mark.parametrize(
    ("diameter", "frequency"), [(0.5, 1), (1, 1), (2, 1), (4, 1), (10, 1), (1, (0.85, 1.15))]
)
def test_a_weak_disc_delays_a_pulse_as_the_exact_series_does(diameter, frequency):
    cell = 0.125
    grid = br.Grid((-21, -10), cell, (337, 201))
    medium = br.Medium(grid, 1 / (1 + (1 / WEAK - 1) * round_body(grid.nodes, diameter / 2, cell)))
    ends = past_the_origin(40, np.linspace(0, 9, 19))
    width = 0.25 if frequency == 1 else 0.3 / 2.355
    exact = scattering.delays(*ends, diameter / 2, 1, WEAK, 1, width)
    found = br.travel_times(medium, br.Survey(*ends), frequency=frequency) - 40
    assert found == pytest.approx(exact, abs=0.04 * exact.max())
    by_rays = br.travel_times(medium, br.Survey(*ends)) - 40
    assert np.abs(by_rays - exact).max() > 0.1 * exact.max()


def volume_kernels(sources, receivers, skip=1, threads=1):
    """On maps of times in closed form. Also returns the nodes."""
    cell, axes = 0.25, (np.arange(-13, 13.1, 0.25), *[np.arange(-7, 10.1, 0.25)] * 2)
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    lattice = nodes[::skip, ::skip, ::skip]
    matrix = _core.FresnelMatrix(
        volumes=np.full(nodes.shape[:-1], cell**3),
        spacing=np.full(3, cell),
        slowness=np.ones(lattice.shape[:-1]),
        times=[np.linalg.norm(lattice - each, axis=-1) for each in (*sources, *receivers)],
        ends=np.arange(2 * len(sources)).reshape(2, -1).T,
        lengths=np.linalg.norm(sources - receivers, axis=1),
        frequency=1.0,
        band_width=0.25,
        threads=threads,
    )
    return matrix, nodes


def test_in_a_volume_a_ball_delays_a_pulse_as_the_exact_series_does():
    ends = past_the_origin(24, np.linspace(0, 5, 6), dimensions=3)
    matrix, nodes = volume_kernels(*ends)
    assert matrix.unscaled_sums() == pytest.approx(24, rel=0.02)
    for diameter in (1, 4, 10):
        exact = scattering.delays(*ends, diameter / 2, 1, WEAK, 1)
        found = matrix.apply((1 / WEAK - 1) * round_body(nodes, diameter / 2, 0.25), 1)
        assert found == pytest.approx(exact, abs=0.05 * exact.max())
        # The kernel is a hollow banana: a small body on the ray itself hardly shows.
        assert diameter > 1 or abs(found[0]) < 0.2 * found.max()


def test_in_a_volume_marched_maps_give_the_same_delays():
    grid = br.Grid((-13, -7, -7), 0.25, (105, 69, 69))
    medium = br.Medium(grid, 1 / (1 + (1 / WEAK - 1) * round_body(grid.nodes, 1.5, 0.25)))
    ends = past_the_origin(24, np.linspace(0.1, 5, 6), dimensions=3)
    exact = scattering.delays(*ends, 1.5, 1, WEAK, 1)
    found = br.travel_times(medium, br.Survey(*ends, dimensions=3), frequency=1) - 24
    assert found == pytest.approx(exact, abs=0.05 * exact.max())


def test_the_squares_are_those_of_the_columns():
    survey, weights = ring(5), np.arange(10.0)
    kernels = trace_waves(bumps(41), survey, 8, None, "auto", 1e-6, 1)[1].kernels
    rows = np.array([kernels.transpose(each, 1) for each in np.eye(10)])
    assert kernels.squares(weights, 1) == pytest.approx(weights @ rows**2, rel=1e-9)


def test_in_a_volume_the_transpose_is_exact_on_a_coarser_lattice():
    matrix, nodes = volume_kernels(*past_the_origin(24, np.arange(3), dimensions=3), skip=2)
    random = np.random.default_rng(0)
    image, rays = random.normal(size=nodes[..., 0].size), random.normal(size=3)
    assert rays @ matrix.apply(image, 1) == pytest.approx(image @ matrix.transpose(rays, 1), 1e-12)


@pytest.mark.parametrize("frequency", [10, 30, 100, (25, 35), (20, 40)])
def test_in_a_uniform_medium_a_kernel_sums_to_its_ray_before_it_is_scaled(
    frequency, instruction_set
):
    grid, survey = br.Grid((-2, -2), (0.02, 0.025), (201, 161)), ring(6)
    lengths = np.linalg.norm(survey.sources - survey.receivers, axis=1)
    found = trace_waves(br.Medium(grid, 1), survey, frequency, None, "auto", 1e-6, 1)[1]
    assert found.kernels.unscaled_sums() == pytest.approx(lengths, rel=0.02)
    assert found.kernels.apply(np.ones(grid.shape), 1) == pytest.approx(lengths, rel=1e-6)
    assert found.times == pytest.approx(lengths, rel=1e-6)


@pytest.mark.parametrize("nodes", [61, 301])
def test_the_transpose_is_exact_and_threads_change_no_bit(nodes, instruction_set):
    medium, survey, random = bumps(nodes), ring(24), np.random.default_rng(0)
    one, two = (br.derivative(medium, survey, frequency=8, threads=count) for count in (1, 2))
    image, rays = random.normal(size=one.shape[1]), random.normal(size=one.shape[0])
    assert rays @ (one @ image) == pytest.approx(image @ (one.T @ rays), rel=1e-12)
    assert np.array_equal(one @ image, two @ image) and np.array_equal(one.T @ rays, two.T @ rays)


def test_in_tissue_the_kernels_are_the_derivative_of_the_times():
    """But for the move of the background, which is of second order in the contrast."""
    survey, grid = ring(), bumps().grid
    slowness = bumps().speed ** -0.15
    change = 1e-3 * np.exp(-np.sum((grid.nodes - (0.2, -0.1)) ** 2, axis=-1) / 0.1**2)
    after, before = (
        br.travel_times(br.Medium(grid, 1 / (slowness + step)), survey, frequency=20)
        for step in (change, -change)
    )
    linear = br.derivative(br.Medium(grid, 1 / slowness), survey, frequency=20) @ change.ravel()
    assert (after - before) / 2 == pytest.approx(linear, abs=0.1 * linear.max())


def test_as_the_frequency_rises_the_times_approach_the_rays():
    medium, survey = bumps(201), ring()
    rays = br.travel_times(medium, survey)
    gaps = [
        np.linalg.norm(br.travel_times(medium, survey, frequency=frequency) - rays)
        for frequency in (5, 20, 80, 320, 1280, 2560, 1e9)
    ]
    assert np.all(np.diff(gaps) < 0) and gaps[-2] < 0.02 * gaps[0] and gaps[-1] == 0


def test_times_are_reciprocal_and_no_choice_of_units_matters():
    medium, survey = bumps(), ring()
    times = br.travel_times(medium, survey, frequency=15)
    backward = br.Survey(survey.receivers, survey.sources)
    assert br.travel_times(medium, backward, frequency=15) == pytest.approx(times, rel=1e-6)
    origin = np.array([5e5, 6e6])
    scaled = br.travel_times(
        br.Medium(br.Grid(origin - 10, 0.25, (81, 81)), 1e8 * medium.speed),
        br.Survey(origin + 10 * survey.sources, origin + 10 * survey.receivers),
        frequency=15e7,
    )
    assert scaled == pytest.approx(1e-7 * times, rel=1e-5)


def test_a_kernel_stays_in_the_ground():
    grid = br.Grid((0, -30), 0.5, (161, 71))
    valley = br.Polygon([(0, 4), (40, -6), (80, 4), (80, -30), (0, -30)])
    survey = br.Survey([(0, 4), (20, -1), (40, -6)], [(80, 4), (60, -1), (40, -6)])
    is_ground = valley.contains(grid.nodes)
    kernels = br.derivative(br.Medium(grid, 1000), survey, domain=valley, frequency=200)
    assert not (kernels.T @ np.ones(3))[~is_ground.ravel()].any()
    round_the_floor = np.array([2 * np.hypot(40, 10), 2 * np.hypot(20, 5), 0])
    assert kernels @ np.ones(is_ground.size) == pytest.approx(round_the_floor, rel=1e-5)
    is_air = grid.nodes[..., 1] > np.abs(grid.nodes[..., 0] - 40) / 4 - 5
    in_air = br.Medium(grid, np.where(is_air, 330, 1000))
    times = br.travel_times(in_air, survey, domain=valley, frequency=200)
    assert times == pytest.approx(round_the_floor / 1000, rel=1e-5)


def test_simulate_uses_the_kernels_and_notes_the_frequency():
    survey = br.simulate(bumps(), ring(), frequency=(10, 20))
    assert np.array_equal(survey.times, br.travel_times(bumps(), ring(), frequency=(10, 20)))
    assert survey.frequency == 15 and br.simulate(bumps(), survey).frequency is None


def test_a_survey_without_a_ray_has_its_times():
    assert br.travel_times(bumps(), ring()[:0], frequency=10).shape == (0,)
    assert br.travel_times(bumps(), br.Survey([(0, 0)], [(0, 0)]), frequency=10) == [0]


@pytest.mark.parametrize("frequency", [0, -1, np.nan, np.inf, "7e5", (2, 1), (1, 2, 3), (0, 1)])
def test_a_frequency_that_is_none_is_refused(frequency):
    with pytest.raises(br.InputError, match="frequency"):
        br.travel_times(bumps(), ring(), frequency=frequency)


def test_what_the_kernels_cannot_do_is_refused():
    grid = bumps().grid
    with pytest.raises(br.InputError, match=r"wavelength of 4 m .* more than 1.8 m"):
        br.simulate(br.Medium(grid, 2), ring(), frequency=0.5)
    with pytest.raises(br.InputError, match="isotropic"):
        br.simulate(br.Medium(grid, 1, anisotropy=br.Elliptic(1.1)), ring(), frequency=10)
    with pytest.raises(br.InputError, match="no receivers"):
        br.simulate(bumps(), br.FanSurvey([(-1, 0)], [(1, 0)]), frequency=10)
