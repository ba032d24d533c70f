"""Whole reconstructions in three dimensions, of volumes that are known."""

import functools
from pathlib import Path

import numpy as np
import pytest

import bentray as br
from _volumes import ball, hillside, on_sphere, pile
from bentray.inverse.priors.differences import Cells, cell_slopes
from bentray.layouts.recognition import recognise
from results import assert_same

GRID = 0.14


@functools.cache
def solved():
    pytest.importorskip("eikonalfm")
    twin = ball(sensors=50, cell=1 / 12)
    return twin, br.reconstruct(twin.survey, grid=GRID)


def all_pairs(sensors, times=None):
    first, second = (sensors[end] for end in np.triu_indices(len(sensors), 1))
    return br.Survey(first, second, None if times is None else times(first, second), dimensions=3)


def uniform(first, second):
    distances = np.linalg.norm(second - first, axis=1)
    return distances * (1 + 1e-3 * np.random.default_rng(0).normal(size=len(first)))


def test_inclusions_in_a_sphere_of_sensors():
    twin, result = solved()
    assert isinstance(result.domain, br.Ball) and result.warnings == ()
    assert twin.speed_error(result) < 0.4 * np.std(twin.speed(twin.scored))


def test_a_hillside_is_imaged_under_its_own_surface():
    twin = hillside(geophones=7, shots=3)
    result = br.reconstruct(twin.survey)
    assert isinstance(result.domain, br.Terrain) and twin.speed_error(result) < 0.04
    assert not result.domain.contains((30, 30, 11.5))


@pytest.mark.parametrize("tubes", [3, 4])
def test_a_sound_pile_is_uniform(tubes):
    pytest.importorskip("eikonalfm")
    result = br.reconstruct(pile(tubes).survey)
    assert result.medium.speed[result.coverage > 0] == pytest.approx(4000, rel=0.03)


def test_a_neck_is_found_at_its_depth_and_side():
    pytest.importorskip("eikonalfm")
    result = br.reconstruct(pile(neck=0.4).survey)
    covered = result.coverage > 0
    speeds, nodes = result.medium.speed[covered], result.medium.grid.nodes[covered]
    assert speeds.min() < 3200
    assert nodes[speeds < 3400].mean(axis=0) == pytest.approx((0.4, 0, -3), abs=0.12)


def test_it_is_stored_predicted_and_repeated(tmp_path):
    _, result = solved()
    result.save(tmp_path / "result.npz")
    loaded = br.load_result(tmp_path / "result.npz")
    assert_same(loaded, result)
    assert loaded.predict(loaded.survey) == pytest.approx(result.predicted, abs=0.01 * result.noise)
    assert loaded.rays().paths[0].shape[1] == 3
    survey = result.survey
    warmer = br.Survey(survey.sources, survey.receivers, survey.times / 1.01)
    change = br.reconstruct(warmer, start=loaded).medium.speed / result.medium.speed
    assert np.median(change[result.coverage > 0]) == pytest.approx(1.01, abs=2e-3)


def test_a_stored_volume_opens_for_good():
    """Never write this file again. It is a small hillside."""
    result = br.load_result(Path(__file__).with_name("version-2-volume.npz"))
    assert isinstance(result.domain, br.Terrain) and result.survey.dimensions == 3
    assert result.medium.speed_at((30, 30, 5.5)) == pytest.approx(938, rel=0.05)


def test_the_maps_of_trust():
    _, result = solved()
    inside = result.domain.contains(result.medium.grid.nodes)
    assert 1e-3 < np.median(br.standard_deviation(result, samples=8)[inside]) < 0.1
    board = br.checkerboard(result, size=0.7)
    assert np.corrcoef(board.given[inside], board.recovered[inside])[0, 1] > 0.6


def test_outliers_delays_bounds_and_known_regions():
    sensors = on_sphere(40)
    clean = all_pairs(sensors, uniform)
    late = np.random.default_rng(1).normal(0, 0.01, 40)
    first, second = np.triu_indices(40, 1)
    times = clean.times + late[first] + late[second] + 0.3 * (np.arange(len(clean)) % 97 == 0)
    core = br.Known(br.Box((-0.2, -0.2, -0.2), (0.2, 0.2, 0.2)), 1.001)
    survey = br.Survey(clean.sources, clean.receivers, times)
    result = br.reconstruct(survey, grid=0.2, known=core, bounds=(0.9, 1.1))
    assert set(range(0, len(clean), 97)) <= set(result.distrusted)
    assert np.corrcoef(result.delays.at(sensors), late)[0, 1] > 0.98
    assert result.medium.speed_at((0, 0, 0)) == pytest.approx(1.001)
    assert result.medium.speed[result.coverage > 0] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("option", ["known", "domain"])
def test_a_flat_known_region_or_domain_is_refused(option):
    disk = br.Disk((0, 0), 1)
    given = {option: br.Known(disk, 1.0) if option == "known" else disk}
    with pytest.raises(br.InputError, match=r"a Disk, but the survey is 3-D.*a Box, Ball"):
        br.reconstruct(all_pairs(on_sphere(9), uniform), **given)


def test_landweber_lowers_the_misfit_of_pairs():
    result = br.reconstruct(solved()[0].survey, method="landweber", iterations=5)
    assert result.history[result.stopping_index].misfit < 0.7 * result.history[0].misfit


def test_a_tilted_ellipsoid_is_found():
    axis = np.array([1, 2, 2]) / 3

    def times(first, second):
        along = (second - first) @ axis
        across = np.sum((second - first) ** 2, axis=1) - along**2
        return (
            np.sqrt(along**2 + 0.9**2 * across)
            * uniform(first, second)
            / np.sqrt(along**2 + across)
        )

    survey = all_pairs(on_sphere(30), times)
    assert "--anisotropy elliptic" in " ".join(br.reconstruct(survey, grid=0.25).warnings)
    found = br.reconstruct(survey, grid=0.25, anisotropy="elliptic").medium.anisotropy
    assert found.ratio == pytest.approx(0.9, abs=0.005) and abs(found.axis @ axis) > 0.999


def test_wood_is_found_with_its_speed_along_the_grain():
    turns, heights = np.indices((10, 3)).reshape(2, -1) * np.array([[np.pi / 5], [0.3]])
    sensors = np.column_stack([0.3 * np.cos(turns), 0.3 * np.sin(turns), heights])

    def times(first, second):
        one, other = (end[:, :2] @ (1, 1j) for end in (first, second))
        across = 0.6 * np.sin(np.minimum(1.4 * np.abs(np.angle(one / other)), np.pi) / 2)
        noise = uniform(first, second) / np.linalg.norm(second - first, axis=1)
        return np.hypot(across, (second - first)[:, 2] / 2.5) * noise / 1500

    result = br.reconstruct(all_pairs(sensors, times), grid=0.06, anisotropy="wood")
    found = result.medium.anisotropy
    assert isinstance(result.domain, br.Cylinder)
    assert (found.ratio, found.grain) == pytest.approx((1.4, 2.5), rel=0.04)


def test_a_bowl_is_no_ground():
    bowl = on_sphere(120)[60:]
    layout = recognise(all_pairs(bowl, uniform))
    assert layout.surface is None and layout.enclosed.contains((0, 0, -0.5))


@pytest.mark.parametrize("has_dips", [False, True])
def test_the_penalty_measures_the_gradient_and_the_core_agrees_on_its_hessian(has_dips):
    shape, spacing, slope = (5, 4, 6), (0.1, 0.2, 0.05), np.array([0.3, -0.2])
    dips = slope[:, None, None] * np.ones(shape[:2]) if has_dips else None
    differences = cell_slopes(Cells(np.ones(shape, bool), spacing, dips), layering=1)
    gradient = np.append(slope, -1)
    beds = np.moveaxis(np.indices(shape), 0, -1) * spacing @ gradient
    assert differences.apply(beds)[:, 0] == pytest.approx((0, 0, -1) if has_dips else gradient)

    generator = np.random.default_rng(0)
    weights, values = generator.random(120), generator.normal(size=shape)
    p, q = generator.normal(size=(2, 3, 120))
    v = differences.apply(values)
    expected = differences.adjoint(
        weights * v - p * np.sum(q * v, axis=0) - q * np.sum(p * v, axis=0)
    )
    found = differences.hessian(weights, p, q).apply(values).reshape(shape)
    assert found == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())
