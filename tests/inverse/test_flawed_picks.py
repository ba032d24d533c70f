"""Wrong errors, outliers and delays."""

import numpy as np
import pytest

import bentray as br
from bentray.inverse import noise as misfit
from inverse_cases import between, blob, circle, default_result, noise, relative_error, ring, timed


def test_absent_or_wrong_errors_give_the_same_image_and_word_of_the_mismatch():
    survey = ring(blob)
    absent = br.reconstruct(timed(survey, survey.times))
    too_small = br.reconstruct(timed(survey, survey.times, survey.errors / 10))
    for result in (absent, too_small):
        assert result.medium.speed == pytest.approx(default_result(blob).medium.speed, abs=3e-4)
        assert result.noise == pytest.approx(3e-4, rel=0.2)
    assert absent.warnings == ()
    assert any("times too small" in warning for warning in too_small.warnings)


def test_stated_errors_weigh_the_picks_against_each_other():
    survey = ring(blob)
    errors = np.where(np.arange(len(survey)) % 2, 3e-4, 1e-2)
    times = survey.times + (errors > 1e-3) * noise(len(survey), 1e-2, seed=1)
    weighed, unweighed = (br.reconstruct(timed(survey, times, each)) for each in (errors, None))
    assert relative_error(weighed, blob) < 0.5 * relative_error(unweighed, blob)


def test_late_picks_are_listed_and_do_no_harm():
    survey = ring(blob)
    late = np.sort(np.random.default_rng(1).choice(len(survey), 15, replace=False))
    times = survey.times.copy()
    times[late] += np.linspace(0.01, 0.05, 15)
    result = br.reconstruct(timed(survey, times))
    assert result.distrusted.tolist() == late.tolist()
    assert relative_error(result, blob) < 0.07
    trusting = br.reconstruct(timed(survey, times), robust=False)
    assert len(trusting.distrusted) == 0
    assert relative_error(trusting, blob) > 0.2


def test_rounded_picks_mostly_through_water_are_not_distrusted():
    def small(points):
        return 1 + 0.05 * (np.hypot(*np.moveaxis(points, -1, 0)) < 0.3)

    survey, step = ring(small, 0.0), 2e-3
    water = np.hypot(*(survey.sources - survey.receivers).T)
    delays = step * np.round((survey.times - water + noise(len(survey), 5e-4)) / step)
    assert np.mean(delays == 0) > 0.6
    result = br.reconstruct(timed(survey, water + delays))
    assert len(result.distrusted) < 0.05 * len(survey)
    assert result.medium.speed_at([0, 0]) == pytest.approx(1.05, abs=0.01)


def test_repeats_do_not_pass_for_evidence():
    once = ring(blob)
    twice = br.Survey(
        np.concatenate([once.sources, once.receivers]),
        np.concatenate([once.receivers, once.sources]),
        np.tile(once.times, 2),
    )
    freedom = br.reconstruct(twice)._tuning["freedom"]
    assert freedom == pytest.approx(default_result(blob)._tuning["freedom"], rel=0.15)


def test_clean_picks_get_no_delays():
    assert default_result(blob).delays.offset == 0
    assert len(default_result(blob).delays.sensors) == 0


def test_a_common_offset_is_found():
    survey = ring(blob)
    result = br.reconstruct(timed(survey, survey.times + 0.02))
    assert result.delays.offset == pytest.approx(0.02, abs=5e-4)
    assert relative_error(result, blob) < 0.07


def test_the_delay_of_each_sensor_is_found_and_used_in_predict():
    survey, given = ring(blob), noise(32, 3e-3, seed=2)
    given -= given.mean()
    first, second = np.triu_indices(32, 1)
    result = br.reconstruct(timed(survey, survey.times + given[first] + given[second]))
    assert result.delays.at(circle(32)) == pytest.approx(given, abs=8e-4)
    assert relative_error(result, blob) < 0.1

    to_a_new_sensor = between(circle(32)[:5], np.array([[0.1, 0.3]]))
    bare = br.travel_times(result.medium, to_a_new_sensor, domain=result.domain)
    assert result.predict(to_a_new_sensor) - bare == pytest.approx(given[:5], abs=8e-4)


def test_no_offset_is_sought_where_the_medium_could_mimic_it():
    survey = ring(blob, sensors=64)
    long_rays = survey[np.hypot(*(survey.sources - survey.receivers).T) > 1.7]
    assert br.reconstruct(timed(long_rays, long_rays.times + 0.01)).delays.offset == 0


def test_trust_gives_the_slope_of_the_loss():
    residuals = np.linspace(-40, 40, 161) + 0.01
    slope = (misfit.loss(residuals + 1e-6, 2.0) - misfit.loss(residuals - 1e-6, 2.0)) / 2e-6
    assert slope == pytest.approx(misfit.trust(residuals, 2.0) * residuals, abs=1e-6)


def test_spread_is_the_deviation_of_gaussian_noise():
    assert misfit.spread(noise(100_000, 2.0)) == pytest.approx(2, rel=0.01)


def test_a_dead_sensor_outside_the_image_changes_nothing():
    live = ring(blob, sensors=16)
    survey = br.Survey([(3, 3), *live.sources], [(1, 0), *live.receivers], [np.nan, *live.times])
    result = br.reconstruct(survey)
    without = br.reconstruct(timed(live, live.times))
    np.testing.assert_array_equal(result.medium.speed, without.medium.speed)

    rays = result.rays()
    assert (rays.status[0], rays.paths[0].shape) == ("left out", (0, 2))
    np.testing.assert_array_equal(rays.times, [np.nan, *without.rays().times])
    np.testing.assert_array_equal(rays.paths[-1], without.rays().paths[-1])
    np.testing.assert_array_equal(
        br.standard_deviation(result, samples=4), br.standard_deviation(without, samples=4)
    )
    assert br.reconstruct(survey, start=result).left_out == {"time missing": 1}


def test_a_stray_sensor_is_named_by_its_row_in_the_whole_survey():
    live = ring(blob, sensors=16)
    sources, times = live.sources.copy(), live.times.copy()
    sources[9], times[:4] = (3, 3), np.nan
    with pytest.raises(br.InputError, match=r"sources\[9\]"):
        br.reconstruct(br.Survey(sources, live.receivers, times), domain=br.Disk((0, 0), 1))


@pytest.mark.parametrize("error", [1e-30, 1e30])
def test_errors_of_any_size_count_only_relative_to_each_other(error):
    survey = ring(blob, sensors=16)
    expected = br.reconstruct(survey, delays="none")
    result = br.reconstruct(timed(survey, survey.times, error), delays="none")
    np.testing.assert_allclose(result.medium.speed, expected.medium.speed, rtol=1e-3)
    factor = max(result.noise / error, error / result.noise)
    assert f"The stated errors are {factor:.2g} times too" in result.warnings[0]
