"""Picks of synthetic records, against the onsets that they were made with."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import bentray as br
import waves
from bentray.picking.path import best_path
from picks import notes
from record_files import seg2_line

PERIOD = 0.012


def pick(arguments, **changed):
    return br.pick(br.Records(**arguments | changed))


def assert_close(survey, onsets, period, picked=0.95):
    errors = np.abs(survey.times - onsets)[np.isfinite(survey.times)] / period
    assert len(errors) >= picked * len(onsets)
    assert np.mean(errors < 0.25) >= 0.95 and np.median(errors) < 0.1
    assert np.mean(errors > 0.5) <= 0.015


@pytest.mark.parametrize("seed", range(5))
def test_the_path_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    scores, costs, steps = random.normal(size=(4, 6)), random.random(4), random.integers(-6, 7, 4)

    def total(path):
        return scores[range(4), path].sum() - costs[1:] @ np.abs(np.diff(path) - steps[1:])

    path, found = best_path(scores, costs, steps)
    best = max(map(total, itertools.product(range(6), repeat=4)))
    assert (total(path), found) == pytest.approx((best, best))


@pytest.mark.parametrize(
    "options",
    [
        {"level": 0},
        {"start": 0},
        {"start": -0.2},
        {"dt": 2e-3},
        {"dt": 4e-5, "shots": 2},
        {"spacing": 5, "period": 0.006, "level": 0.005},
    ],
    ids=str,
)
def test_a_fading_head_wave_is_picked_ahead_of_stronger_waves(options):
    line, onsets = waves.line(**options)
    survey = pick(line)
    assert_close(survey, onsets, options.get("period", PERIOD))
    assert "Warning" not in notes(survey)


@pytest.mark.parametrize(("count", "level"), [(5, 0.02), (8, 0.05), (32, 0.1)])
def test_a_ring_however_sparse(count, level):
    ring, onsets = waves.ring(count=count, level=level)
    survey = pick(ring)
    assert_close(survey, onsets, 2e-6)
    assert "Warning" not in notes(survey)


def test_crosstalk_at_the_trigger_is_no_arrival():
    ring, onsets = waves.ring()
    leak = 3 * waves.pulse(ring["dt"] * np.arange(500), 2e-6, 0.3)
    assert_close(pick(ring, traces=ring["traces"] + leak), onsets, 2e-6)


@pytest.mark.parametrize("start", [0.0, -0.01])
@pytest.mark.parametrize("size", [0.3, 10])
def test_the_pulse_of_the_trigger_is_not_picked_on_a_line(start, size):
    line, onsets = waves.line(start=start)
    steps = np.arange(line["traces"].shape[1]) + round(start / line["dt"])
    pulse = (steps >= 0) * np.exp(-np.abs(steps) / 2) * np.cos(steps)
    gains = np.random.default_rng(9).normal(0, size, (168, 1))
    assert_close(pick(line, traces=line["traces"] + gains * pulse), onsets, PERIOD)


def test_noise_that_dies_away_does_not_make_the_start_of_a_record_an_onset():
    line, onsets = waves.line(start=0.0, level=1e-4)
    noise = waves.noise(line["traces"].shape, PERIOD / line["dt"], np.random.default_rng(10))
    noise *= 0.02 * np.exp(-line["dt"] * np.arange(noise.shape[1]) / 0.05)
    assert_close(pick(line, traces=line["traces"] + noise), onsets, PERIOD)


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_as_strong_as_the_far_arrivals_is_taken_off(mains):
    line, onsets = waves.line()
    phases = np.random.default_rng(8).uniform(0, 7, (168, 1))
    hum = 0.1 * np.sin(2 * np.pi * mains * line["dt"] * np.arange(line["traces"].shape[1]) + phases)
    assert_close(pick(line, traces=line["traces"] + hum), onsets, PERIOD)


def test_neither_order_nor_gain_nor_polarity_nor_clipping_matters():
    (line, onsets), random = waves.line(), np.random.default_rng(1)
    order, gains = random.permutation(168), 10 ** random.uniform(-9, 9, (168, 1))
    gains[5::24] *= -1
    line["traces"] = (np.clip(line["traces"], -1, 1) + 3) * gains
    shuffled = {name: line[name][order] for name in ("traces", "sources", "receivers")}
    assert_close(pick(line, **shuffled), onsets[order], PERIOD)


def test_one_receiver_or_one_trace_for_each_shot():
    line, onsets = waves.line(shots=1)
    assert_close(pick(line, sources=line["receivers"], receivers=line["sources"]), onsets, PERIOD)
    depths = np.c_[0 * onsets, -np.arange(24)]
    assert_close(pick(line, sources=depths, receivers=np.add(depths, (8, 0))), onsets, PERIOD, 0.9)


def test_each_trace_may_have_its_own_start():
    line, onsets = waves.line(start=-0.05)
    cut = np.random.default_rng(2).integers(0, 160, len(onsets))
    traces = [trace[k : k + 900] for trace, k in zip(line["traces"], cut, strict=True)]
    assert_close(pick(line, traces=traces, start=-0.05 + cut * line["dt"]), onsets, PERIOD)


def test_a_pick_follows_its_own_trace():
    line, _ = waves.line()
    shifts = np.random.default_rng(3).integers(-6, 7, 168)
    shifted = [np.roll(trace, k) for trace, k in zip(line["traces"], shifts, strict=True)]
    moves = (pick(line, traces=shifted).times - pick(line).times) / line["dt"]
    is_picked = np.isfinite(moves)
    assert is_picked.mean() > 0.9
    assert np.polyfit(shifts[is_picked], moves[is_picked], 1)[0] == pytest.approx(1, abs=0.1)


def test_it_abstains_on_dead_and_noisy_traces_among_good_ones():
    (line, onsets), random = waves.line(), np.random.default_rng(4)
    bad = np.arange(3, 168, 7)
    line["traces"][bad] = waves.noise(line["traces"][bad].shape, 48, random)
    line["traces"][bad[:3]] = [[0], [7], [np.nan]]
    survey = pick(line)
    assert np.isnan([survey.times[bad], survey.errors[bad]]).all()
    good = np.delete(np.arange(168), bad)
    assert_close(survey[good], onsets[good], PERIOD)


@pytest.mark.parametrize("smoothing", [0.01, 2, 8])
def test_it_picks_nothing_in_pure_noise(smoothing):
    line, _ = waves.line()
    noise = np.random.default_rng(5).normal(size=line["traces"].shape)
    assert np.isfinite(pick(line, traces=gaussian_filter1d(noise, smoothing)).times).mean() < 0.02


def test_a_lone_glitch_and_a_jump_to_a_later_wave_are_not_picked():
    ends = np.c_[[3] * 40, -0.3 * np.arange(40)]
    onsets, clock = np.hypot(*ends.T) / 1e8, 5e-10 * np.arange(500)
    traces = waves.pulse(clock - onsets[:, None], 1e-8, 0.5)
    traces[20:22] = np.roll(traces[20:22], 60, axis=1)
    traces[22:] = 0
    traces[30, 150:] = 1
    traces += 0.01 * waves.noise(traces.shape, 20, np.random.default_rng(7))
    times = br.pick(br.Records(traces, 5e-10, 0 * ends, ends)).times
    assert times[:20] == pytest.approx(onsets[:20], abs=1e-9)
    assert np.isnan(times[20:]).all()


def test_errors_grow_with_the_noise_and_cover_the_scatter():
    typical, scatter = [], []
    for level in (0.02, 0.12):
        ring, onsets = waves.ring(level=level)
        survey = pick(ring)
        typical.append(np.nanmedian(survey.errors))
        scatter.append(np.sqrt(np.nanmean(((survey.times - onsets) / survey.errors) ** 2)))
    assert typical[1] > 1.3 * typical[0] and 0.5 < scatter[1] < 2
    # Clean traces get the least error that is ever claimed, and do better.
    assert typical[0] == pytest.approx(2e-6 / 30, rel=0.1) and scatter[0] < 1


def test_reciprocals_that_conflict_are_both_dropped():
    line, _ = waves.line(level=0.002)
    line["traces"][20:24, 24:] = line["traces"][20:24, :-24].copy()  # half a period late
    survey = pick(line)
    assert np.isnan(survey.times[[23, 144]]).all()  # between the first geophone and the last
    assert "2 of them conflicted" in notes(survey)


@pytest.mark.parametrize("shape", [(1, 1), (1, 500), (2, 3), (30, 2), (5, 12), (300, 40)])
def test_records_of_any_size_get_a_row_for_each_trace(shape):
    traces = np.random.default_rng(6).normal(size=shape) * (np.arange(shape[1]) > shape[1] / 2)
    places = np.c_[np.arange(shape[0]) + 1, np.zeros(shape[0])]
    assert len(br.pick(br.Records(traces, 1e-3, 0 * places, places))) == shape[0]


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"traces": np.zeros((2, 3, 4))}, "Reshape a cube"),
        ({"dt": 0}, "dt is 0"),
        ({"start": [0, 1]}, "one for each of the 24 traces"),
        ({"sources": [(0, 0)]}, r"must have shape \(24, 2\) or \(24, 3\)"),
    ],
)
def test_bad_records(changed, message):
    with pytest.raises(br.InputError, match=message):
        br.Records(**waves.line(shots=1)[0] | changed)


def test_memory_does_not_grow_with_the_files(tmp_path):
    peaks = []
    for shots in (6, 6, 24):  # the first run imports
        line, _ = waves.line(shots=shots, dt=1e-4)
        paths = seg2_line(tmp_path, line)
        tracemalloc.start()
        done = []
        br.pick(br.read_records(paths), progress=done.append)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert done == [24] * shots
    assert peaks[2] < 1.15 * peaks[1]
