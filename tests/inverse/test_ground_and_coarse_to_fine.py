import numpy as np
import pytest

import bentray as br
from bentray.inverse.select import coarse_to_fine
from bentray.layouts.ground import fit_ground
from inverse_cases import blob, noise, relative_error, ring, timed

OFFSETS = np.linspace(1, 100, 100)


def test_a_steady_gradient_is_fitted_through_blunders():
    times = 2 / 40 * np.arcsinh(40 * OFFSETS / (2 * 500))
    times[::10] *= 1.5
    depths = np.array([0.0, 5, 20])
    assert fit_ground(OFFSETS, times).speed(depths) == pytest.approx(500 + 40 * depths, rel=0.05)


def test_ground_over_bedrock_levels_off_at_the_speed_of_the_head_wave():
    times = np.minimum(OFFSETS / 600, OFFSETS / 3000 + 2 * 5 * np.sqrt(600.0**-2 - 3000.0**-2))
    assert fit_ground(OFFSETS, times).speed(np.array([1e3])) == pytest.approx(3000, rel=0.15)


def test_a_coarse_level_leads_to_as_good_an_image_with_its_delays_and_known_region(monkeypatch):
    survey = ring(blob, sensors=48)
    first, second = np.triu_indices(48, 1)
    given = noise(48, 3e-3, seed=2)
    survey = timed(survey, survey.times + given[first] + given[second])
    known = br.Known(br.Disk((-0.7, 0.5), 0.1), 1.0)
    direct = br.reconstruct(survey, known=known)

    for name, value in [("_LARGE", 5e4), ("_FEWEST_RAYS", 600), ("_FEWEST_NODES_ACROSS", 25)]:
        monkeypatch.setattr(coarse_to_fine, name, value)
    levels = []
    continued_on = coarse_to_fine.continued_on

    def spy(problem, coarse, *others):
        levels.append(coarse.problem.data.forward.grid.shape)
        return continued_on(problem, coarse, *others)

    monkeypatch.setattr(coarse_to_fine, "continued_on", spy)
    drafted = br.reconstruct(survey, known=known)
    assert max(levels[0]) < 0.6 * max(drafted.medium.grid.shape)
    assert relative_error(drafted, blob) < 1.3 * relative_error(direct, blob)
    assert drafted.delays.times == pytest.approx(direct.delays.times, abs=4e-4)
    assert (drafted.medium.speed[drafted.known] == 1).all()

    # The documented default must not turn the coarse level off.
    again = br.reconstruct(survey, known=known, iterations=30)
    assert np.array_equal(again.medium.speed, drafted.medium.speed)
