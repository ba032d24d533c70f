"""Times in three dimensions, against closed forms, the plane, and eikonalfm."""

import pickle

import numpy as np
import pytest

import bentray as br
from _volumes import eikonalfm_times, gaussians, on_sphere
from bentray.forward.model import ForwardModel

CUBE = br.Grid((-1, -1, -1), 1 / 12, (25, 25, 25))
BUMPS = gaussians(np.array([0.2, -0.15]), np.array([(0.35, 0.1, 0.2), (-0.3, 0.3, -0.1)]), 0.25)


def all_pairs(sensors):
    return br.Survey(*(sensors[end] for end in np.triu_indices(len(sensors), 1)), dimensions=3)


def anywhere(count, seed=0, reach=0.95):
    return all_pairs(np.random.default_rng(seed).uniform(-reach, reach, (count, 3)))


def distances(survey):
    return np.linalg.norm(survey.receivers - survey.sources, axis=1)


@pytest.mark.parametrize(("engine", "error"), [("auto", 2e-5), ("shooting", 1e-6)])
def test_a_linear_speed_on_oblong_cells_at_map_coordinates(engine, error):
    origin, gradient = np.array([512e3, 5320e3, 300]), np.array([3.0, -2, -9])
    grid = br.Grid(origin, (4, 2.5, 2), (26, 33, 36))
    survey = all_pairs(
        origin + np.random.default_rng(0).uniform((15, 15, 20), (85, 65, 70), (30, 3))
    )

    def speed(points):
        return 1500 + (points - origin) @ gradient

    size = np.linalg.norm(gradient)
    ends = speed(survey.sources) * speed(survey.receivers)
    exact = np.arccosh(1 + (size * distances(survey)) ** 2 / (2 * ends)) / size
    medium = br.Medium(grid, speed(grid.nodes), interpolation="cubic")
    assert br.travel_times(medium, survey, engine=engine) == pytest.approx(exact, rel=error)


@pytest.mark.parametrize("interpolation", ["bilinear", "cubic"])
def test_a_medium_that_is_constant_along_one_axis_gives_the_times_of_the_plane(interpolation):
    plane = br.Grid((-1, -1), 1 / 24, (49, 49))
    speed, survey = br.phantoms.bumps(plane.nodes), anywhere(14)
    flat = br.Survey(survey.sources[:, :2], survey.receivers[:, :2])
    grid = br.Grid((-1, -1, -1), (1 / 24, 1 / 24, 0.5), (49, 49, 5))
    medium = br.Medium(grid, np.repeat(speed[..., None], 5, axis=2), interpolation=interpolation)
    level = br.Survey(survey.sources * (1, 1, 0), survey.receivers * (1, 1, 0), dimensions=3)
    expected = br.travel_times(br.Medium(plane, speed, interpolation=interpolation), flat)
    assert br.travel_times(medium, level) == pytest.approx(expected, rel=2e-4)


def test_the_first_of_the_branches_round_a_slow_ball_is_found():
    pytest.importorskip("eikonalfm")
    speed = gaussians(np.array([-0.6]), np.array([(0.0, 0, 0)]), 0.25)
    source, receivers = np.array([0, 0, -0.9]), np.vstack([0.9 * on_sphere(60), (0, 0, 0.9)])
    survey = br.Survey(np.tile(source, (61, 1)), receivers)
    theirs = eikonalfm_times(speed, source, receivers, CUBE.bounds, 1 / 40)
    ours = br.travel_times(br.Medium(CUBE, speed(CUBE.nodes), interpolation="cubic"), survey)
    assert ours == pytest.approx(theirs, rel=2e-3)


def test_a_head_wave_is_first_beyond_the_crossover():
    grid = br.Grid((0, 0, -8), (2, 2, 0.2), (21, 21, 41))
    speed = np.where(grid.nodes[..., 2] > -4.1, 500.0, 2000)
    survey = all_pairs(np.random.default_rng(0).uniform(0, 40, (16, 3)) * (1, 1, 0))
    head = distances(survey) / 2000 + 2 * 4.1 * np.sqrt(500**-2 - 2000**-2)
    exact = np.minimum(distances(survey) / 500, head)
    errors = br.travel_times(br.Medium(grid, speed), survey) / exact - 1
    # At the crossover the march may choose the later wave; these cells are 2 m wide.
    is_clear = np.abs(distances(survey) / 500 / head - 1) > 0.03
    assert np.abs(errors[is_clear]).max() < 4e-3 and np.abs(errors).max() < 0.03


def test_a_wave_creeps_round_a_cavity():
    grid = br.Grid((-1, -1, -1), 1 / 24, (49, 49, 49))
    medium = br.Medium(grid, np.where(np.linalg.norm(grid.nodes, axis=-1) < 0.48, 0.1, 1))
    ends = on_sphere(12)
    times = br.travel_times(medium, br.Survey(ends, -ends))
    radii = 0.48 + np.array([0, 1.5]) / 24
    least, most = 2 * (np.sqrt(1 - radii**2) + radii * np.arcsin(radii))
    assert (least < times).all() and (times < most).all()


def test_rays_keep_under_a_valley_and_within_a_ball():
    x, y = np.indices((9, 9)).reshape(2, -1) / 4 - 1
    valley = br.Terrain(np.column_stack([x, y, 0.5 * np.abs(x)]), -1)
    across = br.Survey([(-1, 0, 0.5), (-1, -0.5, 0.5)], [(1, 0, 0.5), (1, 0.5, 0.5)], dimensions=3)
    times = br.travel_times(br.Medium(CUBE, 1.0), across, domain=valley)
    assert times == pytest.approx(np.hypot(5**0.5, [0, 1]), rel=3e-3)

    outward = br.Medium(CUBE, 1 + 3 * np.sum(CUBE.nodes**2, axis=-1), interpolation="cubic")
    survey = all_pairs(0.9 * on_sphere(8))
    rays = br.trace(outward, survey, domain=br.Ball((0, 0, 0), 0.9))
    arcs = 1.8 * np.arcsin(distances(survey) / 1.8)
    assert rays.times == pytest.approx(arcs / (1 + 3 * 0.81), rel=1e-3)
    assert max(np.linalg.norm(path, axis=1).max() for path in rays.paths) < 0.9 + 1e-6


@pytest.mark.parametrize("interpolation", ["bilinear", "cubic"])
def test_the_ray_matrix_passes_the_dot_and_taylor_tests(interpolation):
    survey, slowness = anywhere(10), 1 / BUMPS(CUBE.nodes)
    medium = br.Medium(CUBE, 1 / slowness, interpolation=interpolation)
    matrix, times = br.ray_transform(medium, survey), br.travel_times(medium, survey)
    x, y = (np.random.default_rng(0).normal(size=count) for count in matrix.shape[::-1])
    assert y @ (matrix @ x) == pytest.approx((matrix.T @ y) @ x, rel=1e-10)
    assert matrix @ slowness.ravel() == pytest.approx(times, rel=1e-6)
    change, left = np.sin(CUBE.nodes @ (2, 1, -3)), []
    for step in (0.04, 0.02):
        changed = br.Medium(CUBE, 1 / (slowness + step * change), interpolation=interpolation)
        linear = times + step * (matrix @ change.ravel())
        left.append(np.linalg.norm(br.travel_times(changed, survey) - linear))
    assert left[0] / left[1] == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("engine", ["auto", "shooting"])
def test_the_bits_are_the_same_on_any_threads_and_beside_any_other_source(engine):
    medium, survey = br.Medium(CUBE, BUMPS(CUBE.nodes)), anywhere(20)
    one, three = (br.travel_times(medium, survey, engine=engine, threads=n) for n in (1, 3))
    assert (one == three).all()
    forward = ForwardModel(CUBE, None, 1)
    own = (survey.sources == survey.sources[0]).all(axis=1)
    few = forward.trace(forward.field(medium), survey[own], tolerance=1e-6, engine=engine)
    first = survey.sources[:1]
    every = forward.trace(
        forward.field(medium), survey, tolerance=1e-6, engine=engine, precedence=first
    )
    assert (few.times() == every.times()[own]).all()


@pytest.mark.parametrize(("interpolation", "error"), [("bilinear", 1e-3), ("cubic", 1e-6)])
def test_shot_rays_follow_the_great_circles_of_a_fish_eye(interpolation, error):
    survey = anywhere(16, reach=0.7)
    speed = 1 + 0.25 * np.sum(CUBE.nodes**2, axis=-1)
    medium = br.Medium(CUBE, speed, interpolation=interpolation)
    rays = br.trace(medium, survey, engine="shooting", tolerance=1e-8)
    first, second = (
        1 + 0.25 * np.sum(end**2, axis=1) for end in (survey.sources, survey.receivers)
    )
    exact = 2 * np.arcsin(0.5 * distances(survey) / np.sqrt(first * second))
    assert rays.times == pytest.approx(exact, rel=error)
    assert set(rays.engine) == {"shooting"}
    along = [
        np.linalg.norm(np.diff(path, axis=0), axis=1)
        @ (1 / medium.speed_at(path[1:] / 2 + path[:-1] / 2))
        for path in rays.paths
    ]
    assert along == pytest.approx(rays.times, rel=1e-4)


@pytest.mark.parametrize(
    "anisotropy", [br.Ellipsoid(0.8, (1, 2, 2), dip=0.04), br.Wood(1.15, (-1.5, 0), grain=2)]
)
def test_shooting_and_bending_agree_in_an_anisotropic_gradient(anisotropy):
    speed = 1 + CUBE.nodes @ (0.1, -0.05, 0.15)
    medium = br.Medium(CUBE, speed, interpolation="cubic", anisotropy=anisotropy)
    survey = anywhere(8, reach=0.6)
    shot = br.travel_times(medium, survey, engine="shooting")
    assert shot == pytest.approx(br.travel_times(medium, survey), rel=5e-5)


def test_no_shot_ray_joins_a_pair_whose_wave_creeps_along_the_surface():
    outward = br.Medium(CUBE, 1 + 3 * np.sum(CUBE.nodes**2, axis=-1), interpolation="cubic")
    survey = br.Survey([(0.9, 0, 0), (0.2, 0, 0.1)], [(0, 0.9, 0), (0, 0.2, 0)], dimensions=3)
    rays = br.trace(outward, survey, domain=br.Ball((0, 0, 0), 0.9), engine="shooting")
    assert rays.status.tolist() == ["unlinked", "arrived"]


def test_a_tilted_ellipsoid_is_a_stretch_of_space_and_wood_a_cone_along_its_grain():
    survey, shale = anywhere(12), br.Ellipsoid(0.8, (1, 2, 2))
    chords = survey.receivers - survey.sources
    along = chords @ shale.axis
    exact = np.sqrt(along**2 + 0.8**2 * (distances(survey) ** 2 - along**2))
    times = br.travel_times(br.Medium(CUBE, 1.0, anisotropy=shale), survey)
    assert times == pytest.approx(exact, rel=1e-5)

    first, second = (end[:, :2] @ (1, 1j) for end in (survey.sources, survey.receivers))
    turn = np.minimum(1.3 * np.abs(np.angle(first / second)), np.pi)
    exact = np.hypot(np.abs(abs(first) - abs(second) * np.exp(1j * turn)), chords[:, 2] / 3)
    times = br.travel_times(br.Medium(CUBE, 1.0, anisotropy=br.Wood(1.3, grain=3)), survey)
    assert times == pytest.approx(exact, rel=5e-3)


def test_pairs_that_lie_in_a_plane_by_chance_are_traced_in_space():
    survey = br.Survey([(0, 0.2, 0.5), (0.3, 0.1, 0)], [(0.6, 0.2, -0.3), (0.3, 0.1, 0.4)])
    assert survey.dimensions == 2
    assert br.travel_times(br.Medium(CUBE, 2.0), survey) == pytest.approx([0.5, 0.2])


@pytest.mark.parametrize(
    ("solid", "volume"),
    [
        (br.Box((-1, -1, 0), (1, 0.5, 1)), 3),
        (br.Ball((0.1, 0, 0), 0.8), 4 / 3 * np.pi * 0.8**3),
        (br.Cylinder((0, 0, -1), 0.7, 1.5), np.pi * 0.49 * 1.5),
        (br.Hull(np.vstack([np.eye(3), -np.eye(3)])), 4 / 3),
        (br.Terrain([(-1, -1, 0), (1, -1, 1), (1, 1, 1), (-1, 1, 0)], -1), 6),
    ],
)
def test_each_solid_holds_its_volume_and_pickles(solid, volume):
    points = np.random.default_rng(0).uniform(-1, 1, (100_000, 3))
    assert 8 * solid.contains(points).mean() == pytest.approx(volume, rel=0.02)
    assert pickle.loads(pickle.dumps(solid)) == solid


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: br.travel_times(m, br.Survey([(0, 0)], [(1, 0)])), "survey is 2-D"),
        (lambda m: br.travel_times(m, br.paper.inward_fan(4, 4)), "are 2-D"),
        (lambda m: br.travel_times(m, anywhere(4), domain=br.Disk((0, 0), 1)), "Ball"),
        (lambda m: br.travel_times(m, anywhere(4), domain=br.Ball((0, 0, 0), 0.1)), "outside"),
        (lambda m: br.Medium(m.grid, 1.0, anisotropy=br.Elliptic(1.1)), "Ellipsoid in three"),
        (lambda m: br.Hull(m.grid.nodes[:, :, 0].reshape(-1, 3)), "enclose no volume"),
        (lambda _: br.Box((0, 0, 0), (1, -1, 1)), "each must rise"),
        (lambda _: br.Terrain(np.eye(3), 0.5), "below the surface"),
    ],
)
def test_what_does_not_fit_together_is_refused(call, message):
    with pytest.raises(br.InputError, match=message):
        call(br.Medium(CUBE, 1.0))
