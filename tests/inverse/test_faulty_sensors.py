"""Sensors that cannot be right are named and left out, and no sound one is."""

from functools import cache

import numpy as np
import pytest

import bentray as br
import lines
from bentray.cli import main
from bentray.io.summary import describe_doubts
from bentray.model.durations import show_length
from bentray.model.faults.finding import MISPLACED, STUCK
from bentray.model.screening import screen
from scenes import ring

TRUNK = 0.3 * ring(12)
S, R = np.nonzero(~np.eye(12, dtype=bool))
CHORDS = np.linalg.norm(TRUNK[S] - TRUNK[R], axis=1)


def noisy(times, size):
    return times + np.random.default_rng(0).normal(0, size, len(times))


@cache
def wood():
    sound = br.Medium(
        br.Grid((-0.31, -0.31), 0.02, (32, 32)), 1600, anisotropy=br.Wood(1.3, (0, 0))
    )
    pairs = br.Survey(TRUNK[S], TRUNK[R])
    return noisy(br.travel_times(sound, pairs, domain=br.Disk((0, 0), 0.3)), 4e-6)


def layered(offsets):
    return np.minimum(offsets / 500, offsets / 2000 + 0.019)


def usable(sources, receivers, times):
    return screen(br.Survey(sources, receivers, times))[0]


def doubts(survey):
    return " ".join(describe_doubts(survey))


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.15g", ",", header=header, comments="")
    return path


def test_a_dead_sensor_makes_no_decay_in_a_sound_trunk():
    is_dead = (S == 3) | (R == 3)
    survey = br.Survey(TRUNK[S], TRUNK[R], np.where(is_dead, 999e-6, wood()))
    result = br.reconstruct(survey, anisotropy="wood")
    assert result.left_out == {STUCK: 22}
    assert "The sensor at (0, 0.3) m reads about 999 us at every distance" in result.warnings[0]
    assert not any("were left out" in each for each in result.warnings)
    assert result.decay.share < 0.01
    assert result.medium.speed_at((0, 0)) > 1300


@pytest.mark.parametrize(
    ("is_dead", "reading", "jitter"),
    [
        (R == 5, 2e-3, 0),
        (S == 5, 2e-3, 0),
        ((S == 5) | (R == 5), 3e-4, 0),
        ((S == 5) | (R == 5), 999e-6, 5e-6),
        ((S == 5) | (R == 5), 30e-6, 3e-6),
        (np.isin(S, (1, 2, 7)) | np.isin(R, (1, 2, 7)), 999e-6, 0),
    ],
)
def test_just_the_picks_of_stuck_sensors_are_left_out(is_dead, reading, jitter):
    times = np.where(is_dead, noisy(np.full(len(S), reading), jitter), wood())
    assert np.array_equal(usable(TRUNK[S], TRUNK[R], times), ~is_dead)


def test_a_dead_geophone_keeps_the_shot_beside_it():
    line, is_dead = lines.level_line(), lines.R == 12
    times = np.where(is_dead, 0.25, line.times)
    assert np.array_equal(usable(line.sources, line.receivers, times), ~is_dead)


@pytest.mark.parametrize("factor", [100, 10, -1, 0])
def test_a_sensor_out_of_its_ring_is_left_out_before_the_layout_is_guessed(factor):
    stated = TRUNK * np.where(np.arange(12) == 1, factor or 1e-3, 1)[:, None] + 1e-9 * TRUNK[::-1]
    survey = br.Survey(stated[S], stated[R], noisy(CHORDS / 1500, 3e-6))
    result = br.reconstruct(survey, defects=False)
    assert (result.layout, result.left_out) == ("a ring of 11 sensors", {MISPLACED: 22})
    assert "stands where its times cannot put it" in result.warnings[0]
    assert result.medium.speed_at((0, 0)) == pytest.approx(1500, rel=0.03)


@pytest.mark.parametrize("far", [[11], [23], [6], [3, 17]])
def test_check_names_a_far_sensor_of_a_line_and_leaves_it_out(far, tmp_path, capsys):
    x = lines.PLACES * np.where(np.isin(np.arange(24), far), 100, 1)
    path = table(tmp_path / "a.csv", "sx,rx,t", x[lines.S], x[lines.R], lines.level_line().times)
    assert main(["check", str(path)]) == 0
    printed = capsys.readouterr().out
    assert f"a surface line, {24 - len(far)} sensors" in printed
    assert all(f"at ({x[k]:g}, 0) m stands where" in printed for k in far)


@pytest.mark.parametrize(
    "wrong", [(412_000, 532_000, 120), (0, 0, 0), (412_020, 5_320_010, 12_000)]
)
def test_a_far_sensor_has_no_say_in_the_plane(wrong, tmp_path):
    places = lines.on_map(0.5)
    places[11] = wrong
    columns = places[lines.S], places[lines.R], lines.level_line().times
    survey = br.read_survey(table(tmp_path / "a.csv", "sx,sy,sz,rx,ry,rz,t", *columns))
    assert survey.left_out == {MISPLACED: 5}
    assert np.ptp(survey.receivers, axis=0) == pytest.approx((46, 0), abs=1e-3)


def test_arrays_that_were_flattened_with_a_far_sensor_say_so():
    places = lines.on_map(0.5)
    places[11, 1] += 3000
    assert "had a say in whether the survey was flattened" in doubts(lines.between(places))


def test_a_sensor_with_no_fix_is_named_in_degrees(tmp_path):
    degrees = (-120.5, 47.2) + TRUNK / 100
    degrees[4] = 0
    columns = degrees[S], degrees[R], noisy(CHORDS, 1e-3)
    survey = br.read_survey(table(tmp_path / "a.csv", "slon,slat,rlon,rlat,t", *columns))
    assert survey.left_out == {MISPLACED: 22}
    assert "The sensor at (0, 0) stands where" in doubts(survey)


@pytest.mark.parametrize(
    "times",
    [
        np.where((S == 0) | (R == 0), 0.6, CHORDS) / 1500,  # from a crack's mouth, round its tip
        CHORDS / 1500 + 6e-4 * ((S == 0) | (R == 0)),  # a loose nail, or rot under it
        CHORDS / 1500 * np.where((S == 0) | (R == 0), 3, 1),
        np.maximum(CHORDS, 0.6 * np.arcsin(np.minimum(CHORDS / 0.6, 1))) / 1500,  # round a hollow
    ],
)
def test_defects_cost_no_sensor(times):
    assert doubts(br.Survey(TRUNK[S], TRUNK[R], noisy(times, 4e-6))) == ""


@pytest.mark.parametrize(
    ("x", "times"),
    [
        (-500, 0.019 + (lines.PLACES + 500) / 6000),  # deep down, it finds faster rock
        (-60, np.full(24, 0.07)),  # up a bed that dips at the critical angle
        (-40, layered(lines.PLACES + 40) - 0.015),  # an early trigger, or an outcrop
        (23, layered(np.abs(lines.PLACES - 23)) + 0.07),  # a late one
    ],
)
def test_an_unusual_shot_is_kept(x, times):
    line, geophones = lines.level_line(), np.column_stack([lines.PLACES, np.zeros(24)])
    ends = [*line.sources, *[(x, 0)] * 24], [*line.receivers, *geophones]
    assert doubts(br.Survey(*ends, np.append(line.times, noisy(times, 2e-4)))) == ""


def test_the_public_surveys_lose_no_sensor(shared_data):
    for path in [*shared_data.glob("*.csv"), *shared_data.glob("originals/refraction/*.sgt")]:
        assert not {STUCK, MISPLACED} & set(br.read_survey(path).left_out), path


def test_equal_times_put_the_column_in_doubt():
    survey = br.Survey(TRUNK[S], TRUNK[R], np.full(len(S), 3e-4))
    for said in (doubts(survey), br.reconstruct(survey, iterations=1, defects=False).warnings[0]):
        assert "All the times are the same, 300 us" in said and "column" in said
    level = np.column_stack([np.zeros(9), np.arange(9)])
    assert doubts(br.Survey(level, np.add(level, (1, 0)), np.full(9, 3e-4))) == ""


def grid_of(side, times_of):
    places = 100.0 * np.indices((side, side)).reshape(2, -1).T
    sources, receivers = (places[end] for end in np.triu_indices(side**2, 1))
    times = times_of(np.linalg.norm(receivers - sources, axis=1), (sources + receivers) / 2)
    return br.Survey(sources, receivers, noisy(times, 1e-3))


@pytest.mark.parametrize(
    "times_of",
    [
        lambda d, _: 2 / 3 * np.arcsinh(3 * d / 2000),  # 1,000 m/s, and 3 more each metre down
        lambda d, middle: np.minimum(d / 900, d / 1500 + 0.12) * (1 + middle[:, 0] / 8000),
    ],
)
def test_a_flat_grid_that_is_taken_for_boreholes_names_the_flag(times_of):
    survey = grid_of(7, times_of)
    for said in (doubts(survey), " ".join(br.reconstruct(survey, iterations=1).warnings)):
        assert "taken for 7 boreholes" in said and "--dimensions 3" in said


@pytest.mark.parametrize("kind", ["late clock", "gradient", "fast middle"])
def test_true_boreholes_are_not_taken_for_a_flat_grid(kind):
    pairs, grid = grid_of(7, lambda d, _: d), br.Grid((0, 0), 20.0, (31, 31))
    speed = {
        "late clock": 1000,
        "gradient": 3000 - 4 * grid.nodes[..., 1],
        "fast middle": 1000 + 600 * (np.linalg.norm(grid.nodes - 300, axis=-1) < 180),
    }[kind]
    times = br.travel_times(br.Medium(grid, speed), pairs, tolerance=1e-2)
    assert doubts(br.Survey(pairs.sources, pairs.receivers, times + 0.1 * ("late" in kind))) == ""


def test_a_shot_whose_times_fall_only_on_its_far_side_is_named():
    line = lines.level_line()
    elsewhere = layered(np.abs(lines.PLACES[lines.R] - 47))
    times = np.where(lines.S == 6, np.minimum(elsewhere, line.times + 0.004), line.times)
    survey = br.Survey(line.sources, line.receivers, np.where(lines.S == 0, elsewhere, times))
    kept = (lines.S != 6) | (lines.R < 5) | (lines.R > 17)
    assert all(f"({x}, 0) m" in " ".join(br.reconstruct(survey[kept]).warnings) for x in (0, 12))


def test_both_wrong_shots_of_a_public_line_are_named(shared_data):
    survey = br.read_survey(shared_data / "originals/refraction/collio1.sgt")
    assert "ones: 2 at (0, 799.96) m, 8 at (12, 799.74) m." in doubts(survey)


def test_unpicked_traces_cast_no_doubt_on_the_reading(tmp_path):
    times = np.where(np.arange(len(S)) % 3, wood(), np.nan)
    survey = br.read_survey(table(tmp_path / "a.csv", "sx,sy,rx,ry,t", TRUNK[S], TRUNK[R], times))
    assert (survey.left_out, doubts(survey)) == ({"time missing": 44}, "")


def test_shifts_of_a_wide_array_are_told_in_kilometres():
    true = 2e5 * ring(32)
    stated = true + np.random.default_rng(1).normal(0, 1500, true.shape)
    s, r = np.triu_indices(32, 1)
    times = noisy(np.linalg.norm(true[s] - true[r], axis=1) / 3000, 0.02)
    (warning,) = (
        x for x in br.reconstruct(br.Survey(stated[s], stated[r], times)).warnings if "RMS" in x
    )
    assert " km (RMS) from their stated places" in warning
    assert [show_length(x) for x in (0, 2e-5, 0.012, 999, 1400)] == [
        "0 m",
        "20 um",
        "12 mm",
        "999 m",
        "1.4 km",
    ]
