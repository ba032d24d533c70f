"""Eight sensors round a trunk give too few picks for cross-validation."""

import re

import numpy as np

import bentray as br
from inverse_cases import INNER, ring


def hollow(points):
    return 1 - 0.6 * (np.linalg.norm(points - (0.15, -0.1), axis=-1) < 0.45)


def sound(points):
    return np.ones(points.shape[:-1])


def test_the_default_finds_the_hollow():
    speed = br.reconstruct(ring(hollow, 0.01, sensors=8)).medium.speed_at(INNER)
    assert np.mean((speed < 0.8) == (hollow(INNER) < 1)) > 0.9


def test_a_hollow_that_is_missed_is_not_called_absent_and_the_advice_shows_it():
    survey = ring(hollow, 0.01, sensors=8)
    warnings = " ".join(br.reconstruct(survey, defects=False).warnings)
    assert "28 rays are too few" in warnings and "no structure above" not in warnings

    alpha = float(re.search(r"--alpha (\S+)", warnings)[1])
    speed = br.reconstruct(survey, alpha=alpha).medium.speed_at(INNER)
    assert hollow(INNER[speed.argmin()]) < 1
    assert speed.min() < 0.95 * speed.max()


def test_a_sound_trunk_whose_picks_fit_their_errors_is_called_so():
    result = br.reconstruct(ring(sound, 0.01, sensors=8))
    assert result.warnings == ("The picks show no structure above their noise.",)


def test_a_sound_trunk_that_is_faster_on_one_side_is_not_called_uniform():
    result = br.reconstruct(ring(lambda points: 1 + 0.04 * points[..., 0], 0.001, sensors=8))
    assert result.decay.share == 0 and "no structure" not in " ".join(result.warnings)
