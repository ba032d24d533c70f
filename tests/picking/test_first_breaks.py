"""The first clear arrival is picked where it starts, whatever follows or surrounds it."""

import numpy as np
import pytest

import _gathers
import bentray as br
from _gathers import noise, wavelet
from picking import hump_scores, seam_scores, sharp_onset_biases
from picks import notes

DT, PERIOD = 2.5e-4, 0.01
CLOCK = DT * np.arange(1200)


def pick_line(traces, places, seed=0):
    """In noise of unit size."""
    traces = traces + noise(traces.shape, PERIOD / DT, np.random.default_rng(seed))
    return br.pick(br.Records(traces, DT, np.zeros((len(places), 2)), np.c_[places, 0 * places]))


def test_sharp_onsets_have_no_bias():
    assert np.abs(sharp_onset_biases(range(16))).max() < 4e-4


def test_the_error_of_a_sharp_onset_is_within_that_stated():
    for records, onsets, _ in map(_gathers.sharp_onsets, range(4)):
        survey = br.pick(records)
        assert (np.abs(survey.times - onsets) < survey.errors).all()


def test_ringing_at_the_frequency_of_the_mains_is_not_taken_for_hum():
    places, clock = 2.0 * np.arange(1, 25), CLOCK[:560]
    traces = wavelet(clock - places[:, None] / 600, 0.0195, cycles=2)
    survey = br.pick(br.Records(traces, DT, np.zeros((24, 2)), np.c_[places, 0 * places]))
    assert survey.times[:12] == pytest.approx(places[:12] / 600, abs=4e-4)


def test_a_long_wave_that_fills_a_short_record_is_no_noise():
    places = np.arange(2.0, 26)
    traces = 40 * wavelet(CLOCK[:260] - places[:, None] / 1500, PERIOD, cycles=2)
    assert pick_line(traces, places).times == pytest.approx(places / 1500, abs=4e-4)


def test_humps_are_picked_at_their_first_breaks():
    right, elsewhere = np.array(hump_scores(range(16))).T
    assert right.min() >= 0.8 and elsewhere.mean() <= 0.03


@pytest.mark.parametrize("strength", [10, 300, 10_000])
@pytest.mark.parametrize("lag", [0.6, 1.2, 2, 6])
def test_the_strength_of_later_waves_does_not_matter(strength, lag):
    places = np.arange(10.0, 58)
    # Over the hump, it comes 12 ms sooner within 10 m.
    onsets = 0.03 + places / 2500 - 0.016 * np.exp(-(((places - 35) / 7) ** 2))
    since = CLOCK - onsets[:, None]
    traces = wavelet(since, PERIOD) + strength * wavelet(since - lag * PERIOD, 4 * PERIOD, 1)
    survey = pick_line(12 * traces, places)
    assert survey.times == pytest.approx(onsets, abs=PERIOD / 8)
    assert "Warning" not in notes(survey)


def test_a_faint_air_wave_ahead_of_slow_soil_is_passed_over():
    places = np.arange(1.0, 25)
    onsets = np.minimum(places / 340 + 0.008, 0.045 + places / 2000)
    traces = 4000 * wavelet(CLOCK - onsets[:, None], PERIOD, 1)
    traces += 100 * wavelet(CLOCK - places[:, None] / 340, PERIOD / 6)
    assert pick_line(traces, places).times == pytest.approx(onsets, abs=PERIOD / 4)


def test_clear_traces_through_a_seam_are_picked():
    assert {score.right for score in seam_scores(range(12))} == {1}


@pytest.mark.parametrize("shift", [-3, -1, 1, 8])
@pytest.mark.parametrize("rows", [[0], [11], [11, 12], [21, 22, 23]], ids=str)
def test_a_clear_trace_that_disagrees_with_its_neighbours_is_picked(shift, rows):
    places = np.arange(20.0, 44)
    onsets = 0.04 + places / 2500
    onsets[rows] += shift * PERIOD
    survey = pick_line(60 * wavelet(CLOCK - onsets[:, None], PERIOD), places)
    assert survey.times == pytest.approx(onsets, abs=PERIOD / 8)


def test_a_seam_in_the_log_of_three_pairs_of_tubes():
    tubes, depths = np.array([(0, 0), (0.8, 0), (0.4, 0.7)]), np.repeat(0.05 * np.arange(40), 3)
    sources, receivers = (
        np.c_[np.tile(tubes[x], (40, 1)), -depths] for x in ([0, 0, 1], [1, 2, 2])
    )
    in_seam = np.abs(depths - 1) < 0.16
    onsets = np.linalg.norm(sources - receivers, axis=1) / np.where(in_seam, 1600, 4000)
    traces = wavelet(1e-6 * np.arange(900) - onsets[:, None], 2e-5, 1, 2)
    traces *= np.where(in_seam, 30, 200)[:, None]
    traces += noise(traces.shape, 20, np.random.default_rng(0))
    survey = br.pick(br.Records(traces, 1e-6, sources, receivers))
    assert in_seam.sum() == 21 and survey.times == pytest.approx(onsets, abs=4e-6)
    assert "Warning" not in notes(survey)


def test_where_noise_buries_the_first_arrival_a_clear_later_wave_is_not_picked():
    places = np.arange(20.0, 44)
    onsets = 0.02 + places / 2500
    traces = wavelet(CLOCK - onsets[:, None], PERIOD)
    traces += 40 * wavelet(CLOCK - places[:, None] / 300, 2 * PERIOD)
    is_noisy = np.isin(np.arange(24), [7, 15, 16])
    times = pick_line(np.where(is_noisy, 1, 30)[:, None] * traces, places).times
    assert np.isnan(times[is_noisy]).all()
    assert times[~is_noisy] == pytest.approx(onsets[~is_noisy], abs=PERIOD / 8)


@pytest.mark.parametrize("fault", ["spikes", "last bit"])
def test_lone_samples_ahead_of_the_arrival_are_no_clear_break(fault):
    random, places = np.random.default_rng(1), np.arange(20.0, 68)
    onsets = 0.03 + places / 2500
    traces = 100 * wavelet(CLOCK - onsets[:, None], PERIOD, 1)
    traces += noise(traces.shape, PERIOD / DT, random) * (1 if fault == "spikes" else 0.25)
    traces[range(48), random.integers(5, 150, 48)] += 100 * (fault == "spikes")
    records = br.Records(traces.round(), DT, np.zeros((48, 2)), np.c_[places, 0 * places])
    assert br.pick(records).times == pytest.approx(onsets, abs=PERIOD / 8)


def test_a_burst_of_noise_before_the_arrival_is_not_picked():
    places = np.arange(20.0, 44)
    onsets = 0.08 + places / 2500
    traces = 60 * wavelet(CLOCK - onsets[:, None], PERIOD)
    traces[9] += 40 * wavelet(CLOCK - 0.03, PERIOD, cycles=0.5)
    assert pick_line(traces, places).times == pytest.approx(onsets, abs=PERIOD / 8)
