"""Finding anisotropy together with the image. The twins are timed in a stretched plane."""

import functools

import numpy as np
import pytest

import bentray as br
from bentray.layouts.recognition import recognise
from results import assert_same
from tunnels import between_tunnels

TRUE = br.Elliptic(1.1, 0.6)


@functools.cache
def found():
    return br.reconstruct(between_tunnels(TRUE, 12, 24).survey, anisotropy="elliptic")


def test_the_ellipse_is_found_within_its_deviations_and_the_image_has_no_false_bodies():
    result, twin = found(), between_tunnels(TRUE, 12, 24)
    ellipse, deviations = result.medium.anisotropy, result.anisotropy_deviations
    assert abs(ellipse.ratio - 1.1) < 3 * deviations["ratio"] < 0.05
    assert abs(ellipse.angle - 0.6) < 3 * deviations["angle"] < np.radians(10)
    assert twin.speed_error(result) < 0.02
    assert len(result.delays.shot_times) + len(result.delays.times)


def test_the_isotropic_default_warns_with_the_ratio_the_direction_and_the_flag():
    result = br.reconstruct(between_tunnels(TRUE, 12, 24).survey)
    (warning,) = (each for each in result.warnings if "--anisotropy elliptic" in each)
    assert result.medium.anisotropy is None and "about 1.1" in warning and "at 3" in warning


def test_isotropic_rock_gets_no_warning_and_no_ellipse_to_speak_of():
    survey = between_tunnels(br.Elliptic(1.0), 12, 24).survey
    assert not any("--anisotropy" in each for each in br.reconstruct(survey).warnings)
    assert br.reconstruct(survey, anisotropy="elliptic").medium.anisotropy.ratio < 1.03


def test_between_two_holes_a_delay_can_stand_in_for_an_ellipse():
    left, right = np.indices((13, 13)).reshape(2, -1)
    survey = br.Survey(np.column_stack([0 * left, -left]), np.column_stack([14 + 0 * left, -right]))
    times = np.hypot(14, 1.1 * (left - right)) / 3000
    times += np.random.default_rng(0).normal(0, 2e-5, len(times))
    result = br.reconstruct(
        br.Survey(survey.sources, survey.receivers, times), anisotropy="elliptic"
    )
    assert any("hardly tell anisotropy from a delay" in each for each in result.warnings)


@pytest.mark.parametrize("is_fixed", [False, True])
def test_it_is_stored_predicted_and_repeated(is_fixed, tmp_path):
    result = br.reconstruct(found().survey, anisotropy=TRUE) if is_fixed else found()
    assert (result.medium.anisotropy == TRUE) == is_fixed == (not result.anisotropy_deviations)
    result.save(tmp_path / "result.npz")
    loaded = br.load_result(tmp_path / "result.npz")
    assert_same(loaded, result)
    assert loaded.predict(loaded.survey) == pytest.approx(result.predicted, abs=0.01 * result.noise)
    for options in ({"start": loaded}, loaded.settings):
        again = br.reconstruct(result.survey, **options).medium.anisotropy
        assert again.ratio == pytest.approx(result.medium.anisotropy.ratio, abs=0.015)


def test_an_export_gives_the_speed_both_ways(tmp_path):
    br.write_image(found(), tmp_path / "image.csv")
    table = np.genfromtxt(tmp_path / "image.csv", delimiter=",", names=True)
    assert np.nanmean(table["speed"] / table["speed_across"]) == pytest.approx(1.1, abs=0.02)
    assert np.nanmean(table["axis_angle"]) == pytest.approx(0.6, abs=0.05)


def test_the_maps_of_trust_carry_it():
    result = found()
    assert 0 < np.nanmedian(br.standard_deviation(result, samples=8) / result.medium.speed) < 0.05
    plain = br.reconstruct(between_tunnels(br.Elliptic(1.0), 12, 24).survey)
    boards = [br.checkerboard(each, size=20, amplitude=0.05).recovered for each in (result, plain)]
    assert np.corrcoef(np.reshape(boards, (2, -1)))[0, 1] > 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"anisotropy": "shale"}, '"elliptic" or "wood"'),
        ({"anisotropy": "wood", "method": "landweber"}, "cannot find the anisotropy"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(br.InputError, match=message):
        br.reconstruct(found().survey, **options)


@pytest.mark.parametrize("turn", np.radians([0, 45, 90, 180, 225]))
@pytest.mark.parametrize("corners", [(0, 30j, 40 + 30j), (0, 30j, 40 + 30j, 45)], ids=["L", "U"])
def test_sensors_along_tunnels_are_no_refraction_line(corners, turn):
    steps = np.linspace(0, len(corners) - 1, 12 * len(corners) - 11)
    places = np.interp(steps, range(len(corners)), corners) * np.exp(1j * turn)
    sensors = np.column_stack([places.real, places.imag])
    first, second = np.triu_indices(len(sensors), 1)
    times = np.abs(places[first] - places[second]) / 5000
    layout = recognise(br.Survey(sensors[first], sensors[second], times))
    assert layout.surface is None
    assert layout.enclosed.contains(sensors.mean(axis=0))
