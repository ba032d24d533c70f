"""Times for sensors that the image was not made from."""

import numpy as np
import pytest

import bentray as br
import lines
from scenes import all_pairs, distances, each_to_each, ring


def uniform(pairs):
    return br.reconstruct(br.Survey(pairs.sources, pairs.receivers, distances(pairs) / 1500))


@pytest.mark.parametrize("sensors", [ring(24, 0.3), ring(9, 0.3) * (1, 0.7)], ids=["disk", "hull"])
@pytest.mark.parametrize("gap", [1e-6, 0.01, 0.04])
def test_a_sensor_just_outside_the_outline_gets_its_time(sensors, gap):
    result = uniform(all_pairs(sensors))
    beyond = sensors * (1 + gap / np.hypot(*sensors.T))[:, None]
    assert not result.domain.contains(beyond).any()
    for others in (each_to_each(sensors, beyond), all_pairs(beyond)):
        exact = distances(others) / 1500
        assert result.predict(others) == pytest.approx(exact, abs=0.02 * gap / 1500 + 1e-8)


def test_a_geophone_past_the_end_of_a_line_gets_its_time():
    survey = lines.level_line()
    is_last = (survey.receivers[:, 0] == 46) | (survey.sources[:, 0] == 46)
    result = br.reconstruct(survey[~is_last])
    assert result.medium.grid.bounds[1, 0] < 45
    errors = result.predict(survey[is_last]) - survey.times[is_last]
    # The ray is only carried on, so the pair that the head wave overtakes in that stretch is late.
    is_overtaken = lines.OFFSETS[is_last] == 14
    assert np.abs(errors[~is_overtaken]).max() < 5e-4
    assert 0 < errors[is_overtaken].item() < 2 / 500


def test_a_sensor_far_outside_is_refused():
    result = uniform(all_pairs(ring(12)))
    with pytest.raises(br.InputError, match=r"receivers\[1\], at \(0, 2\), lies 1 outside"):
        result.predict(br.Survey([(1, 0), (1, 0)], [(0, 1.01), (0, 2)]))


@pytest.mark.parametrize("bearings", [0.7, 0.7 + 0.45 * np.sin(np.arange(23) / 2)])
def test_a_part_of_a_line_on_the_map_is_placed_where_the_whole_had_it(bearings):
    geophones = lines.on_map(bearings, 0.05 * lines.PLACES)
    geophones[:, :2] += np.random.default_rng(0).normal(0, 0.02, (24, 2))
    whole = lines.between(geophones)
    result = br.reconstruct(whole)
    rows = (lines.S > 8) & (lines.R > 8)
    part = br.Survey(geophones[lines.S[rows]], geophones[lines.R[rows]], whole.times[rows])
    assert np.abs(part.sources - whole.sources[rows]).max() > 1
    assert result.predict(part) == pytest.approx(result.predicted[rows], abs=1e-4)

    again = br.reconstruct(part, start=result).survey
    np.testing.assert_allclose(again.receivers, whole.receivers[rows], rtol=0, atol=1e-6)
    np.testing.assert_array_equal(again.frame.sources, geophones[lines.S[rows]])
    np.testing.assert_array_equal(again.frame.to_file([(9, 0)]), whole.frame.to_file([(9, 0)]))
