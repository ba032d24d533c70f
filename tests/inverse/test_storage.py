import errno
import json
from pathlib import Path

import numpy as np
import pytest

import bentray as br
from results import KINDS, assert_same, ring_result


@pytest.fixture
def saved(tmp_path):
    ring_result().save(tmp_path / "result.npz")
    return tmp_path / "result.npz"


def rewrite(path, **changes):
    with np.load(path) as file:
        arrays = dict(file) | changes
    np.savez(path, **{name: array for name, array in arrays.items() if array is not None})


@pytest.mark.parametrize("make", KINDS)
def test_everything_comes_back(make, tmp_path):
    result = make()
    result.save(tmp_path / "any name")
    loaded = br.load_result(tmp_path / "any name")
    assert_same(loaded, result)
    np.testing.assert_array_equal(loaded.predict(result.survey), result.predict(result.survey))


def test_version_1_opens_for_good():
    """Never write this file again. It is a ring round the bumps, with a delay at each sensor."""
    result = br.load_result(Path(__file__).with_name("version-1.npz"))
    assert result.domain.radius == pytest.approx(1)
    assert (len(result.survey), result.left_out) == (120, {"time missing": 1})
    assert result.distrusted.tolist() == [40]
    assert (result.settings["penalty"], len(result.delays.times)) == ("smooth", 16)
    assert result.medium.speed_at([0.2, 0.4]) == pytest.approx(1.1335032, rel=1e-6)
    assert result.history[-1].misfit == pytest.approx(0.027258259, rel=1e-6)
    used = np.isfinite(result.predicted)
    np.testing.assert_allclose(
        result.predict(result.survey[used]), result.predicted[used], rtol=5e-3
    )
    assert (result.survey.notes, result.engine) == (("Times were in µs.",), "marching")


def test_version_1_still_serves_a_repeat_survey_and_the_maps_of_trust():
    result = br.load_result(Path(__file__).with_name("version-1.npz"))
    again = br.reconstruct(result.survey, start=result)
    assert again.settings["alpha"] == result.settings["alpha"]
    np.testing.assert_allclose(again.medium.speed, result.medium.speed, rtol=0.02)
    assert 0 < np.nanmedian(br.standard_deviation(result, samples=8)) < 0.05


def test_version_1_of_a_fan_opens_for_good():
    """Never write this file again. It is three Landweber steps in a square."""
    result = br.load_result(Path(__file__).with_name("version-1-fan.npz"))
    assert isinstance(result.survey, br.FanSurvey) and result.survey.errors is None
    assert result.domain == br.Polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    assert (result.settings["alpha"], result.settings["bounds"]) == ([0.3, 0.1], [0.5, np.inf])
    assert result.medium.speed_at([0.2, 0.4]) == pytest.approx(1.0211621, rel=1e-6)
    assert result.history[result.stopping_index].frozen_functional == pytest.approx(0.10009239)
    # The stored times carry the error of tracing a fan through so coarse a bilinear field.
    np.testing.assert_allclose(result.predict(result.survey), result.predicted, rtol=5e-3)


def test_numpy_alone_opens_it(saved):
    with np.load(saved, allow_pickle=False) as file:
        arrays = dict(file)
    assert arrays["bentray_result_version"] == 1
    assert arrays["speed"][2, 5] == pytest.approx(1500 + 10 * arrays["x"][2] + arrays["y"][5])
    assert json.loads(arrays["about"].item())["settings"]["penalty"] == "tv"


def test_a_newer_version_is_refused_whatever_else_it_holds(saved):
    rewrite(saved, bentray_result_version=3, speed=None, about=None)
    with pytest.raises(br.InputError, match=r"version 3, .* up to version 2\. Upgrade"):
        br.load_result(saved)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bentray_result_version": None}, "no bentray result"),
        ({"bentray_result_version": "one"}, "no bentray result"),
        ({"speed": None}, "'speed' is missing"),
        ({"speed": np.zeros((17, 21))}, "not a readable result"),
        ({"coverage": np.ones((21, 17))}, "coverage has shape"),
        ({"distrusted": np.array([132])}, "picks that are not there"),
        ({"distrusted": np.array([0.5])}, "not a readable result"),
        ({"about": "[]"}, "not a readable result"),
        ({"about": np.array([{}], dtype=object)}, "pickled"),
    ],
)
def test_a_file_that_does_not_hang_together_is_refused(saved, changes, message):
    rewrite(saved, **changes)
    with pytest.raises(br.InputError, match=rf"result\.npz.*{message}"):
        br.load_result(saved)


def test_damage_is_refused_or_harmless(saved):
    whole, random, refused = saved.read_bytes(), np.random.default_rng(0), 0
    for trial in range(150):
        damaged, place = bytearray(whole), random.integers(len(whole))
        damaged[place] ^= 1 << random.integers(8)
        saved.write_bytes(damaged if trial % 5 else whole[:place])
        try:
            loaded = br.load_result(saved)
        except br.InputError:
            refused += 1
        else:
            assert_same(loaded, ring_result())
    assert refused > 75


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_earlier_result(saved, monkeypatch, failure):
    def write_a_part(stream, **_):
        stream.write(b"PK")
        raise failure

    monkeypatch.setattr(np, "savez_compressed", write_a_part)
    with pytest.raises((br.InputError, KeyboardInterrupt)):
        ring_result(noise=1.0).save(saved)
    assert_same(br.load_result(saved), ring_result())
    assert list(saved.parent.iterdir()) == [saved]
