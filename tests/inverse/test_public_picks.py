"""The defaults on other people's data. `bench/quality.py` has the slower cases."""

import numpy as np
import pytest

import bentray as br
from grounds import fastest, reversal


def test_the_breast_ring_is_imaged_within_4_8_metres_a_second(shared_data):
    result = br.reconstruct(br.read_survey(shared_data / "breast-ring.csv"))
    with np.load(shared_data / "breast-ring-truth.npz") as truth:
        errors = result.medium.speed_at(truth["points"]) - truth["speed"]
    assert np.sqrt(np.mean(errors**2)) < 4.8


@pytest.mark.parametrize(("name", "goal"), [("crosshole", 0.40e-9), ("refraction", 0.78e-3)])
def test_held_out_picks_are_predicted(shared_data, name, goal):
    table = np.loadtxt(shared_data / f"{name}.csv", delimiter=",", skiprows=1)
    survey, held = br.Survey(table[:, :2], table[:, 2:4], *table[:, 4:6].T), table[:, 6] == 1
    errors = br.reconstruct(survey[~held]).predict(survey[held]) - survey.times[held]
    assert np.sqrt(np.mean(errors**2)) < goal


@pytest.mark.parametrize(("name", "goal"), [("valley-line", 2.2e-3), ("long-line", 2.15e-3)])
def test_real_lines_have_no_impossible_speeds(shared_data, name, goal):
    table = np.genfromtxt(shared_data / f"{name}.csv", delimiter=",", names=True)
    survey, held = br.read_survey(shared_data / f"{name}.csv"), table["holdout"] == 1
    result = br.reconstruct(survey[~held])
    assert np.sqrt(np.mean((result.predict(survey[held]) - survey.times[held]) ** 2)) < goal
    assert reversal(result) < 1.2 and fastest(result) < 7000


def test_a_late_clock_in_another_programs_picks_is_found(shared_data):
    path = shared_data / "originals" / "refraction" / "formikoj-synthetic.pck"
    result = br.reconstruct(br.read_survey(path))
    assert result.delays.offset == pytest.approx(10e-3, abs=2e-4) and fastest(result) < 4500
