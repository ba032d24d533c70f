"""Delays against water."""

import numpy as np
import pytest

import bentray as br
import waves

PERIOD, DT = 2e-6, 2e-7


def body(sources, receivers):
    """Up to a period and a half, for the rays through the middle."""
    misses = np.hypot(*(sources + receivers).T) / 2
    return 1.5 * PERIOD * np.exp(-((misses / 0.025) ** 2))


@pytest.fixture(scope="module")
def scans():
    options = {"count": 24, "cycles": 1.5, "late": 3e-6, "level": 0.03}
    ring, onsets = waves.ring(delay=body, **options)
    return ring, br.Records(**waves.ring(seed=1, **options)[0]), onsets


def test_delays_are_found_to_a_fraction_of_a_sample_and_skip_no_cycle(scans, tmp_path):
    ring, water, onsets = scans
    survey = br.pick(br.Records(**ring), water=water, reference_speed=1500)
    assert survey.times == pytest.approx(onsets, abs=0.15 * DT)
    assert 0.4 < np.std((survey.times - onsets) / survey.errors) < 2.5
    assert survey[:9].frequency == pytest.approx(1 / PERIOD, rel=0.05)
    br.reconstruct(survey, iterations=1, alpha=1.0).save(tmp_path / "result.npz")
    assert br.load_result(tmp_path / "result.npz").survey.frequency == survey.frequency


@pytest.mark.parametrize(("count", "cycles"), [(8, 1), (16, 4)])
def test_no_cycle_is_skipped_between_few_sensors_or_in_a_long_burst(count, cycles):
    ring, onsets = waves.ring(count=count, cycles=cycles, delay=lambda *ends: -1.7 * body(*ends))
    water = br.Records(**waves.ring(count=count, cycles=cycles, seed=1)[0])
    survey = br.pick(br.Records(**ring), water=water, reference_speed=1500)
    assert np.nanmax(np.abs(survey.times - onsets)) < DT and np.isfinite(survey.times).mean() > 0.9


def test_the_speed_is_fitted_and_the_water_may_be_in_another_order(scans):
    ring, water, onsets = scans
    backward = br.Records(
        water.traces[::-1, 5:], DT, water.sources[::-1], water.receivers[::-1], start=5 * DT
    )
    assert br.pick(br.Records(**ring), water=backward).times == pytest.approx(onsets, rel=2e-3)


def test_it_abstains_where_the_pulse_is_lost(scans):
    ring, water, _ = scans
    traces = ring["traces"].copy()
    traces[::5] = waves.noise(traces[::5].shape, 10, np.random.default_rng(2))
    traces[0] = 0
    times = br.pick(br.Records(**ring | {"traces": traces}), water=water).times
    assert np.isfinite(times[::5]).mean() < 0.05
    assert np.isfinite(np.delete(times, np.s_[::5])).mean() > 0.98


def test_water_that_does_not_match_is_refused(scans):
    ring, water, _ = scans
    with pytest.raises(br.InputError, match="same source and receiver"):
        br.pick(br.Records(**ring | {"sources": 1.1 * ring["sources"]}), water=water)
    with pytest.raises(br.InputError, match="Record or resample both alike"):
        br.pick(br.Records(**ring | {"dt": 1e-7}), water=water)
    with pytest.raises(br.InputError, match="no records in water"):
        br.pick(water, reference_speed=1500)
