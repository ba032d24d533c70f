"""`reconstruct` with no options, on each kind of layout."""

import functools
import pickle

import numpy as np
import pytest

import bentray as br
from inverse_cases import (
    DISK,
    INNER,
    between,
    blob,
    block,
    circle,
    default_result,
    noise,
    relative_error,
    ring,
    timed,
)


def test_a_ring_recovers_a_smooth_inclusion_and_its_noise():
    result = default_result(blob)
    assert relative_error(result, blob) < 0.06
    assert result.noise == pytest.approx(3e-4, rel=0.2)
    assert result.layout == "a ring of 32 sensors"
    assert result.warnings == ()
    assert result.stop_reason.startswith("converged")


def test_history_starts_at_the_uniform_guess_and_ends_at_the_result():
    result, seen = default_result(blob), []
    survey = result.survey
    straight = np.hypot(*(survey.sources - survey.receivers).T) / result.background[0, 0]
    assert result.history[0].misfit == pytest.approx(
        np.sqrt(np.mean((survey.times - straight) ** 2))
    )
    assert result.history[-1].misfit == pytest.approx(np.sqrt(np.mean(result.residuals**2)))
    assert br.reconstruct(survey, progress=seen.append).history == tuple(seen)


def test_predict_gives_the_fitted_times_and_those_of_unseen_pairs():
    result = default_result(blob)
    assert result.predict(result.survey) == pytest.approx(result.predicted, abs=1e-4)
    unseen = ring(blob, 0.0, 13)
    assert np.std(result.predict(unseen) - unseen.times) < 5e-4


def test_an_inclusion_of_a_third_of_a_percent_is_recovered_without_noise():
    faint = functools.partial(block, contrast=0.003)
    result = br.reconstruct(ring(faint, 0.0))
    assert result.medium.speed_at([0.2, -0.1]) - 1 == pytest.approx(0.003, rel=0.1)
    assert relative_error(result, faint) < 0.35


def test_the_bits_depend_neither_on_the_run_nor_on_the_threads():
    for threads in (1, 2, 5):
        again = br.reconstruct(ring(block), threads=threads)
        assert np.array_equal(again.medium.speed, default_result(block).medium.speed)
        assert again.history == default_result(block).history


@pytest.mark.parametrize(("metres", "seconds", "shift"), [(0.05, 3e-5, 0), (40, 3e-7, 512300)])
def test_units_and_map_coordinates_change_nothing(metres, seconds, shift):
    survey = ring(blob)
    ends = metres * survey.sources + shift, metres * survey.receivers + shift
    result = br.reconstruct(br.Survey(*ends, seconds * survey.times, seconds * survey.errors))
    speed = result.medium.speed_at(metres * INNER + shift) * seconds / metres
    assert speed == pytest.approx(default_result(blob).medium.speed_at(INNER), abs=3e-4)


def test_unusable_picks_are_counted_and_the_rest_inverted():
    survey = ring(blob)
    times, receivers = survey.times.copy(), survey.receivers.copy()
    times[:3], receivers[3] = (-1e-4, 0, np.nan), survey.sources[3]
    result = br.reconstruct(br.Survey(survey.sources, receivers, times))
    causes = ["time negative", "time zero", "time missing", "source on its receiver"]
    assert result.left_out == dict.fromkeys(causes, 1)
    assert np.flatnonzero(np.isnan(result.predicted)).tolist() == [0, 1, 2, 3]
    assert relative_error(result, blob) < 0.06


def test_pairs_that_no_ray_joins_are_left_out_when_shooting_is_forced():
    notched = br.Polygon([(-1, -1), (1, -1), (1, 1), (0, 0), (-1, 1)])
    sensors = np.array([(x, y) for x in (-1, 1) for y in (-0.8, -0.3, 0.4, 0.8)])
    layout = between(sensors[:4], sensors[4:])
    uniform = br.Medium(br.Grid((-1, -1), 0.05, (41, 41)), 1.0)
    survey = timed(layout, br.travel_times(uniform, layout, domain=notched))
    result = br.reconstruct(survey, domain=notched, engine="shooting")
    hidden = np.sum(layout.sources[:, 1] + layout.receivers[:, 1] > 1e-9)
    assert (
        result.left_out["no ray"]
        >= hidden
        == np.sum(survey.times > np.hypot(*(layout.sources - layout.receivers).T) + 1e-9)
    )
    assert result.medium.speed_at([0, -0.5]) == pytest.approx(1, abs=0.01)


def ground(speed, layout, size, domain=None):
    grid = br.Grid((0, -30), 0.2, (301, 201))
    truth = br.Medium(grid, speed(*np.moveaxis(grid.nodes, -1, 0)))
    domain = domain or br.Polygon([(0, 0), (60, 0), (60, -30), (0, -30)])
    times = br.travel_times(truth, layout, domain=domain, tolerance=1e-5)
    return br.reconstruct(timed(layout, times + noise(len(times), size)))


LINE = np.column_stack([np.arange(0, 61.0, 2), np.zeros(31)])


def test_a_line_over_a_contrast_of_twenty_finds_both_layers():
    result = ground(lambda x, y: np.where(y > -4, 250, 5000), between(LINE[::5], LINE), 2e-4)
    assert "surface line" in result.layout
    assert result.medium.speed_at([30, -0.5]) == pytest.approx(250, rel=0.2)
    assert result.medium.speed_at([30, -10]) == pytest.approx(5000, rel=0.3)
    assert result.history[-1].misfit < 4e-4


def test_shots_along_the_surface_into_one_well():
    well = np.column_stack([np.full(20, 30.0), -np.arange(1, 21.0)])
    result = ground(lambda x, y: 1000 - 50 * y, between(LINE[1::2], well), 5e-5)
    assert "1 well" in result.layout
    assert result.medium.speed_at([(30, -5), (30, -15)]) == pytest.approx([1250, 1750], rel=0.03)


def test_no_ray_of_a_valley_crosses_the_air():
    slopes = np.column_stack([LINE[:, 0], 0.3 * np.abs(LINE[:, 0] - 30)])
    valley = br.Polygon([(0, 9), (30, 0), (60, 9), (60, -30), (0, -30)])
    result = ground(lambda x, y: 1000 + 0 * x, between(slopes[::5], slopes), 2e-5, valley)
    x, y = np.concatenate(result.rays().paths).T
    assert (y <= 0.3 * np.abs(x - 30) + 1e-9).all()
    assert result.medium.speed_at([(15, 4), (30, -0.5)]) == pytest.approx(1000, rel=0.02)


def test_beds_between_boreholes_get_a_layered_penalty():
    holes = [np.column_stack([np.full(21, x), -np.arange(21.0)]) for x in (20, 30)]
    result = ground(lambda x, y: 2000 + 100 * np.sin(y), between(*holes), 1e-5)
    assert "2 boreholes" in result.layout
    assert result.settings["layering"] > 1
    depths = np.arange(-18, -2.0)
    found = result.medium.speed_at(np.column_stack([np.full(16, 25), depths]))
    assert found == pytest.approx(2000 + 100 * np.sin(depths), abs=30)


def test_a_result_pickles():
    result = default_result(blob)
    again = pickle.loads(pickle.dumps(result))
    assert np.array_equal(again.predict(result.survey), result.predict(result.survey))


def test_few_picks_give_a_sober_image():
    layout = between(circle(5), circle(5))
    times = np.hypot(*(layout.sources - layout.receivers).T) + noise(len(layout), 0.01)
    assert br.reconstruct(timed(layout, times)).medium.speed == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"alpha": -1}, "alpha is -1"),
        ({"penalty": "huber"}, "'smooth', 'tv', 'lp'"),
        ({"p": 0.5}, "1 or more"),
        ({"p": 1.5, "penalty": "tv"}, "p is for"),
        ({"bounds": (2, 1)}, "lowest < highest"),
        ({"bounds": (1400, 1600)}, "Check the units"),
        ({"step": 0.1}, "landweber"),
        ({"iterations": 0}, "whole number"),
        ({"grid": 0}, "spacing"),
        ({"grid": br.Grid((0, 0), 0.1, (11, 11))}, "off the grid"),
        ({"domain": br.Disk((0, 0), 0.5)}, "outside the domain"),
        ({"known": br.Known(br.Disk((0, 0), 9), 1.0)}, "whole domain"),
        ({"known": br.Known(br.Disk((50, 0), 1), 1.0)}, "covers no node"),
        ({"known": DISK}, "bentray.Known"),
        ({"start": -3.0}, "positive and finite"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(br.InputError, match=words):
        br.reconstruct(ring(blob), **options)


def test_a_survey_without_times_is_refused():
    with pytest.raises(br.InputError, match="no times"):
        br.reconstruct(between(circle(8), circle(8)))
