"""Layers under a refraction line, against the closed forms for head waves."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bentray as br
from bentray.cli import main
from bentray.inverse.data.picks import arrange
from bentray.inverse.posing.ground import trial_picks
from bentray.inverse.results.delays import added_delays
from bentray.inverse.strata import Drawing, Strata
from bentray.report.summary import describe_result
from grounds import (
    GEOPHONES,
    NOISE,
    fastest,
    level_layers,
    over_rock,
    reversal,
    rock_depth,
    shot_line,
    steady_rise,
)
from manual import BLOCK, ROOT, read
from results import assert_same, small_survey

MIDDLE = GEOPHONES[3:-3]
LONG = np.arange(40) * 2.0
DIPPING = over_rock(depth=4, dip=0.05)


@functools.cache
def dipping():
    return br.reconstruct(shot_line(DIPPING))


def test_a_dipping_refractor_is_found_with_both_speeds():
    result = dipping()
    assert result.settings["layers"] == 2 and result.warnings == ()
    assert (np.diff(result.interfaces[0][:, 0]) > 0).all()
    assert rock_depth(result) == pytest.approx(4 + 0.05 * MIDDLE, abs=0.2)
    assert result.medium.speed_at([(23, -2), (23, -7)]) == pytest.approx([500, 2000], rel=0.03)


def test_three_layers_are_told_from_two():
    ground = level_layers([400, 1300, 3200], [2.5, 6])
    result = br.reconstruct(shot_line(ground, LONG[::6], LONG))
    depths = [-np.interp(LONG[5:-5], *each.T) for each in result.interfaces]
    assert np.mean(depths, axis=1) == pytest.approx([2.5, 8.5], abs=0.3)


def test_a_smooth_rise_gets_no_interface():
    result = br.reconstruct(shot_line(steady_rise(), GEOPHONES[::3]))
    assert result.interfaces == [] and result.settings["layers"] == 0
    depths = np.arange(1, 12.0)
    found = result.medium.speed_at([(23, -depth) for depth in depths])
    assert found == pytest.approx(500 + 100 * depths, rel=0.04)


def test_a_layer_that_pinches_out_leaves_the_rock_shallow_and_no_slow_lens_in_it():
    grid = br.Grid((0, -20), 0.25, (313, 81))
    x, y = np.moveaxis(grid.nodes, -1, 0)
    basin = 2.5 + 4 * (np.tanh((x - 22) / 5) - np.tanh((x - 58) / 5))
    speed = np.where(y > -2.4, 700, np.where(y > -basin, 2400, 4000))
    layout = shot_line(DIPPING, LONG[::3], LONG)
    picks = br.simulate(br.Medium(grid, speed), layout, noise=NOISE)
    result = br.reconstruct(picks)
    assert rock_depth(result, [10, 40, 70]) == pytest.approx([2.5, 10.5, 2.5], abs=1.5)
    assert reversal(result) < 1.05 and fastest(result) < 4500


@pytest.mark.parametrize("count", [0, 1, 3])
def test_a_count_that_is_given_overrules_the_choice(count):
    result = br.reconstruct(shot_line(DIPPING), layers=count)
    assert len(result.interfaces) == max(count - 1, 0)


@pytest.mark.parametrize("option", [{"penalty": "tv"}, {"alpha": 10.0}, {"layering": 4.0}])
def test_an_option_for_nodes_asks_for_nodes(option):
    assert br.reconstruct(shot_line(DIPPING), **option).interfaces == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layers": -1}, "layers is -1"),
        ({"layers": 9}, "a count of up to 5"),
        ({"layers": "two"}, 'must be "auto"'),
        ({"layers": 2, "background": 900.0}, "for an image of nodes"),
    ],
)
def test_bad_counts_are_refused(options, message):
    with pytest.raises(br.InputError, match=message):
        br.reconstruct(shot_line(DIPPING), **options)


def test_exact_picks_are_fitted_exactly():
    layout = shot_line(DIPPING)
    picks = br.Survey(layout.sources, layout.receivers, DIPPING(layout.sources, layout.receivers))
    result = br.reconstruct(picks)
    assert rock_depth(result) == pytest.approx(4 + 0.05 * MIDDLE, rel=0.005)
    assert result.noise < 1e-4 * np.median(picks.times)


def test_layers_are_found_under_a_fixed_anisotropy():
    # A level ellipse is the same as isotropic ground that is stretched in depth.
    picks = shot_line(over_rock(depth=4 * 1.25, dip=0.05 * 1.25))
    result = br.reconstruct(picks, anisotropy=br.Elliptic(1.25))
    assert rock_depth(result) == pytest.approx(4 + 0.05 * MIDDLE, abs=0.2)
    assert result.medium.anisotropy == br.Elliptic(1.25)
    used = np.isfinite(result.predicted)
    assert result.predict(picks[used]) == pytest.approx(result.predicted[used], abs=0.01 * NOISE)


def test_layers_are_found_with_a_frequency():
    grid, layout = br.Grid((0, -16), 0.125, (369, 129)), shot_line(DIPPING, GEOPHONES[::3])
    x, y = np.moveaxis(grid.nodes, -1, 0)
    truth = br.Medium(grid, np.where(y > -4 - 0.05 * x, 500.0, 2000.0))
    picks = br.simulate(truth, layout, frequency=400, noise=NOISE)
    result = br.reconstruct(picks, frequency=400, layers=2)
    assert result.settings["frequency"] == 400
    assert rock_depth(result) == pytest.approx(4 + 0.05 * MIDDLE, abs=0.3)
    used = np.isfinite(result.predicted)
    assert result.predict(picks[used]) == pytest.approx(result.predicted[used], abs=0.1 * NOISE)


def test_known_regions_and_bounds_hold_for_layers():
    log = br.Known(br.Polygon([(20, -3), (24, -3), (24, -1), (20, -1)]), 505.0)
    result = br.reconstruct(shot_line(DIPPING), layers=2, known=log, bounds=(300, 1900))
    assert result.medium.speed_at((22, -2)) == pytest.approx(505) and fastest(result) <= 1900
    used = np.isfinite(result.predicted)
    times = br.travel_times(result.medium, result.survey[used], domain=result.domain)
    delays = result.predicted[used] - times
    assert delays == pytest.approx(added_delays(result.delays, result.survey[used]), abs=NOISE)


@pytest.mark.parametrize(
    "option", [{"alpha": 10.0}, {"penalty": "tv"}, {"layering": 4.0}, {"defects": True}]
)
def test_an_option_that_layers_do_not_use_is_named_and_not_recorded(option):
    ((name, value),) = option.items()
    result = br.reconstruct(shot_line(DIPPING), layers=2, **option)
    (warning,) = result.warnings
    assert warning.startswith(f"{name} had no effect") and result.settings[name] != value
    assert br.reconstruct(result.survey, **result.settings).warnings == ()


def test_defects_on_a_line_are_named_as_unused():
    result = br.reconstruct(shot_line(steady_rise(), GEOPHONES[::3]), defects=True)
    assert any(each.startswith("defects had no effect") for each in result.warnings)


def test_layers_have_the_same_bits_on_any_threads_and_heed_a_tolerance():
    one, three = (br.reconstruct(shot_line(DIPPING), threads=n, tolerance=2e-5) for n in (1, 3))
    assert (one.medium.speed == three.medium.speed).all() and one.settings["tolerance"] == 2e-5
    assert rock_depth(one) == pytest.approx(rock_depth(dipping()), abs=0.05)


def test_a_ring_has_no_layers():
    with pytest.raises(br.InputError, match="only a refraction line has layers"):
        br.reconstruct(small_survey(), layers=2)


def test_the_settings_repeat_the_run():
    again = br.reconstruct(dipping().survey, **dipping().settings)
    assert rock_depth(again) == pytest.approx(rock_depth(dipping()), abs=0.1)


def test_a_repeat_survey_shows_the_soil_change_over_the_same_rock():
    wetter = shot_line(over_rock(soil=560, depth=4, dip=0.05), seed=1)
    again = br.reconstruct(wetter, start=dipping())
    assert again.medium.grid == dipping().medium.grid
    assert again.medium.speed_at((23, -2)) == pytest.approx(560, rel=0.02)
    assert rock_depth(again) == pytest.approx(4 + 0.05 * MIDDLE, abs=0.2)


def test_layers_are_saved_whole_and_predict_their_own_times(tmp_path):
    dipping().save(tmp_path / "result.npz")
    loaded = br.load_result(tmp_path / "result.npz")
    assert_same(loaded, dipping())
    used = np.isfinite(loaded.predicted)
    assert loaded.predict(loaded.survey[used]) == pytest.approx(
        loaded.predicted[used], abs=0.01 * NOISE
    )


def test_stored_layers_open_for_good():
    """Never write this file again. It is rock at 4 m that falls by 5 %, with late triggers."""
    result = br.load_result(Path(__file__).with_name("version-1-layers.npz"))
    assert rock_depth(result) == pytest.approx(4 + 0.05 * MIDDLE, abs=0.3)
    assert result.delays.of_shots([(12, 0)]) + result.delays.offset == pytest.approx(3e-3, abs=3e-4)
    assert len(br.reconstruct(result.survey, start=result).interfaces) == 1


def test_stored_sharp_layers_open_for_good():
    """Never write this file again. It is the same ground, with the splines that were traced."""
    result = br.load_result(Path(__file__).with_name("version-1-sharp-layers.npz"))
    survey = result.survey[np.isfinite(result.predicted)]
    assert result.predict(survey) == pytest.approx(
        DIPPING(survey.sources, survey.receivers), abs=NOISE
    )
    assert result.rays().times == pytest.approx(result.predicted, abs=1e-8, nan_ok=True)


def test_the_checkerboard_shows_only_what_layers_can():
    """A layer has one speed in each column, so squares one above the other cancel."""
    board, y = br.checkerboard(dipping(), size=1.5, amplitude=0.1), dipping().medium.grid.axes[1]
    soil = board.recovered[:, (y > -3) & (y < -0.3)]
    assert np.ptp(soil, axis=1).max() < 1e-3


def test_the_maps_of_trust_doubt_the_interface_most():
    result = dipping()
    deviation = br.standard_deviation(result)
    depth = -result.medium.grid.axes[1][np.nanargmax(deviation[len(deviation) // 2])]
    assert depth == pytest.approx(5.15, abs=0.5)
    # Direct waves show the squares at the surface; no ray shows those deep in the rock.
    board = br.checkerboard(result, size=10)
    top, bottom = (np.polyfit(board.given[:, k], board.recovered[:, k], 1)[0] for k in (-1, 0))
    assert top > 0.3 > abs(bottom)


def test_the_table_of_depths_has_honest_deviations(tmp_path):
    br.write_interfaces(dipping(), tmp_path / "depths.csv")
    table = np.genfromtxt(tmp_path / "depths.csv", delimiter=",", names=True)
    seen = table[table["seen_1"] == 1]
    assert len(seen) > 0.8 * len(table)
    assert seen["elevation_1"] == pytest.approx(seen["elevation"] - seen["depth_1"])
    scores = (seen["depth_1"] - 4 - 0.05 * seen["x"]) / seen["deviation_1"]
    assert 0.1 < np.sqrt(np.mean(scores**2)) < 2
    with pytest.raises(br.InputError, match="layers=2"):
        br.write_interfaces(replace(dipping(), _strata=None), tmp_path / "none.csv")


def test_the_summary_gives_each_layer_and_what_could_hide():
    summary = describe_result(dipping())
    assert "m deep" in summary["Layer 2"] and "slow" in summary["Caution"]


@pytest.mark.parametrize("name", ["speeds", "thicknesses", "rises"])
def test_the_derivatives_of_a_drawing_match_differences(name):
    strata = Strata(
        surface=np.array([0.0, 0.3]),
        thicknesses=np.array([[2.1, 2.2], [3.3, 4.1]]),
        speeds=np.array([[400.0, 450], [1200, 1300], [3000, 3100]]),
        rises=np.array([0.3, 0.2, 0.4]),
        rise_depths=np.array([4.0, 7, 20]),
    )
    heights, step = np.arange(-12.03, 0.5, 0.5), 1e-6
    drawing = Drawing(strata, heights)
    slopes = {
        "speeds": drawing.by_log_speed(),
        "thicknesses": drawing.by_log_thickness(),
        "rises": drawing.by_rise(),
    }[name]
    for k, slope in enumerate(slopes):
        values = getattr(strata, name).copy()
        values[k] += step * (1 if name == "rises" else values[k])
        change = Drawing(replace(strata, **{name: values}), heights).slowness - drawing.slowness
        assert change / step == pytest.approx(slope, rel=1e-4, abs=1e-9)


def test_rounding_does_not_change_the_count_of_layers_under_picked_records(tmp_path, monkeypatch):
    """Three graded layers stop short of converging here, with a promise that they cannot keep."""
    monkeypatch.chdir(tmp_path)
    exec(BLOCK.search(read(ROOT / "docs/raw-records.md"))[2], {})
    assert main(["pick", "line.npz", "--no-report"]) == 0
    picks = br.read_survey("picks.csv")
    for seed in range(4, 8):
        times = picks.times * (1 + 1e-6 * np.random.default_rng(seed).normal(size=len(picks)))
        rounded = br.Survey(picks.sources, picks.receivers, times, picks.errors)
        assert br.reconstruct(rounded._keeping(picks._zero_offset)).settings["layers"] == 2


def test_a_long_lines_trial_shots_keep_their_own_times():
    places = np.column_stack([np.arange(90.0), np.zeros(90)])
    first, second = np.nonzero(1 - np.eye(90))
    survey = br.Survey(places[first], places[second], np.abs(first - second) + first / 1000)
    trial = trial_picks(arrange(survey, by_gather=True))
    shots, geophones = trial.sensors[trial.ends[trial.ray_of].T, 0]
    assert len(set(shots)) < 30
    assert trial.times * trial.unit == pytest.approx(np.abs(shots - geophones) + shots / 1000)
    assert (trial.rays.sources[trial.ray_of, 0] == shots).all()
