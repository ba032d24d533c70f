"""Times in anisotropic media, against closed forms and shortest paths on a graph."""

import pickle

import numpy as np
import pytest

import bentray as br
from _trunks import graph_times
from bentray.model.anisotropy.law import dip_range

GRID = br.Grid((-1, -1), 0.02, (101, 101))


def anywhere(count, seed=0, reach=1.0):
    points = np.random.default_rng(seed).uniform(-reach, reach, (count, 2))
    return br.Survey(*(points[end] for end in np.triu_indices(count, 1)))


def stretched(points, ratio, angle):
    """Into the plane in which the ellipse is a circle."""
    turned = (points @ (1, 1j)) * np.exp(-1j * angle)
    return np.stack([turned.real, ratio * turned.imag], axis=-1)


def cone_times(survey, wood):
    first, second = ((end - wood.pith) @ (1, 1j) for end in (survey.sources, survey.receivers))
    turn = np.minimum(wood.ratio * np.abs(np.angle(first / second)), np.pi)
    return np.abs(np.abs(first) - np.abs(second) * np.exp(1j * turn))


@pytest.mark.parametrize(("engine", "error"), [("auto", 2e-5), ("marching", 1e-4)])
@pytest.mark.parametrize(("ratio", "angle"), [(1.1, 0.6), (1.6, -1.0)])
def test_a_tilted_ellipse_with_a_gradient_is_a_stretch_of_the_plane(engine, error, ratio, angle):
    survey, gradient = anywhere(24, reach=0.7), np.array([0.25, -0.1])

    def speed(points):
        return 2 + stretched(points, ratio, angle) @ gradient

    medium = br.Medium(
        GRID, speed(GRID.nodes), interpolation="cubic", anisotropy=br.Elliptic(ratio, angle)
    )
    squares = np.sum(stretched(survey.receivers - survey.sources, ratio, angle) ** 2, axis=1)
    size = np.hypot(*gradient)
    ends = speed(survey.sources) * speed(survey.receivers)
    exact = np.arccosh(1 + size**2 * squares / (2 * ends)) / size
    rays = br.trace(medium, survey, engine=engine)
    assert rays.times == pytest.approx(exact, rel=error)
    assert engine == "marching" or (rays.engine == "shooting").all()


@pytest.mark.parametrize("seed", range(3))
def test_uniform_wood_is_a_cone(seed):
    generator = np.random.default_rng(seed)
    wood = br.Wood(generator.uniform(1.15, 1.5), generator.uniform(-0.2, 0.2, 2))
    far, near = anywhere(16, seed), anywhere(8, seed, reach=0.04)
    survey = br.Survey(
        np.vstack([far.sources, near.sources + wood.pith]),
        np.vstack([far.receivers, near.receivers + wood.pith]),
    )
    times = br.travel_times(br.Medium(GRID, 1.0, anisotropy=wood), survey)
    assert times == pytest.approx(cone_times(survey, wood), rel=2e-3)


def test_shooting_in_wood_is_exact_outside_the_shadow_of_the_pith():
    survey, wood = anywhere(12), br.Wood(1.3, (0.1, 0.05))
    medium = br.Medium(GRID, 1.0, anisotropy=wood)
    times = br.travel_times(medium, survey, engine="shooting")
    linked = np.isfinite(times)
    assert linked.mean() > 0.5
    assert times[linked] == pytest.approx(cone_times(survey, wood)[linked], rel=1e-5)


@pytest.mark.parametrize("engine", ["shooting", "marching"])
def test_the_dip_slows_the_diagonal_by_its_share(engine):
    survey = br.Survey([(0, 0)] * 3, [(0.9, 0), (0.6, 0.6), (0, 0.9)])
    plain, dipped = (
        br.travel_times(
            br.Medium(GRID, 2.0, anisotropy=br.Elliptic(1.2, 0, dip)), survey, engine=engine
        )
        for dip in (0, 0.08)
    )
    assert plain[[0, 2]] == pytest.approx([0.45, 0.54], rel=1e-5)
    assert plain / dipped == pytest.approx([1, 0.92, 1], rel=1e-5)


def test_wood_with_a_dip_and_a_hollow_agrees_with_a_fine_graph():
    def speed(points):
        return 1 - 0.7 / (1 + np.exp((np.linalg.norm(points - (0.3, 0.1), axis=-1) - 0.3) / 0.02))

    angles = np.arange(8) * np.pi / 4
    sensors = np.round(0.9 * np.column_stack([np.cos(angles), np.sin(angles)]) / 0.02) * 0.02
    first, second = np.triu_indices(8, 1)
    medium = br.Medium(GRID, speed(GRID.nodes), anisotropy=br.Wood(1.3, (0, 0), 0.1))
    ours = br.travel_times(medium, br.Survey(sensors[first], sensors[second]))
    theirs = graph_times(GRID.nodes, speed, sensors, ratio=1.3, dip=0.1)[first, second]
    assert ours == pytest.approx(theirs, rel=0.01)


@pytest.mark.parametrize("anisotropy", [br.Elliptic(1.3, 1, 0.05), br.Wood(1.3, (0.1, 0), 0.05)])
def test_the_ray_matrix_gives_the_times_and_their_derivative(anisotropy):
    survey, slowness = anywhere(10), 1 / br.phantoms.bumps(GRID.nodes)
    change = 0.01 * np.sin(2 * GRID.nodes[..., 0] + GRID.nodes[..., 1])
    medium, changed = (
        br.Medium(GRID, 1 / s, anisotropy=anisotropy) for s in (slowness, slowness + change)
    )
    matrix, times = br.ray_transform(medium, survey), br.travel_times(medium, survey)
    assert matrix @ slowness.ravel() == pytest.approx(times, rel=2e-4)
    later = br.travel_times(changed, survey) - times
    assert matrix @ change.ravel() == pytest.approx(later, abs=0.05 * np.abs(later).max())


def test_the_range_of_the_dip_is_where_the_front_stays_convex():
    assert dip_range(1.0) == pytest.approx((-1 / 7, 1 / 8), rel=0.03)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: br.Elliptic(0.8), "turn the angle"),
        (lambda: br.Elliptic(10), "pass 1.1"),
        (lambda: br.Elliptic(1.1, np.nan), "one finite number"),
        (lambda: br.Wood(1.3, (0, 0), 10), "pass 0.1"),
        (lambda: br.Wood(1.3, 0), "x and y"),
        (lambda: br.Medium(GRID, 1.0, anisotropy="wood"), "Elliptic"),
    ],
)
def test_bad_numbers_are_refused(make, message):
    with pytest.raises(br.InputError, match=message):
        make()


def test_a_fan_refuses_anisotropy_and_a_pickle_keeps_it():
    medium = pickle.loads(pickle.dumps(br.Medium(GRID, 1.0, anisotropy=br.Wood(1.3))))
    assert medium.anisotropy == br.Wood(1.3, [0, 0], 0)
    with pytest.raises(br.InputError, match="isotropic"):
        br.travel_times(medium, br.paper.inward_fan(4, 4))
    with pytest.raises(br.InputError, match="isotropic"):
        br.paper.time_of_flight(medium, [(0, 0)], [(1, 0)])
