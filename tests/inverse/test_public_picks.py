"""The defaults on other people's data. `bench/quality.py` has the slower cases."""

import numpy as np
import pytest

import bentray as br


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
