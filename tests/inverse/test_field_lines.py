"""Spreads as crews lay them, and the faults that they bring home."""

import numpy as np
import pytest

import bentray as br
from grounds import (
    FOOT,
    GEOPHONES,
    NOISE,
    SHOTS,
    change_of_image,
    fastest,
    in_two_units,
    over_rock,
    reversal,
    rock_depth,
    shot_line,
    steady_rise,
)

ROLLING = np.arange(60) * 2.0
SPREADS = {
    "holes under geophones": {"hole": 2.0},
    "holes between geophones": {"hole": 2.0, "shots": [1, 13, 23, 35, 45]},
    "far shots": {"shots": [-30, *SHOTS, 76]},
    "rolling": {"shots": ROLLING[::5], "geophones": ROLLING, "reach": 30},
}


@pytest.mark.parametrize("spread", SPREADS)
def test_any_spread_gives_level_ground_and_the_same_layers(spread):
    result = br.reconstruct(shot_line(over_rock(), **SPREADS[spread]))
    assert rock_depth(result) == pytest.approx(5, abs=0.25)
    under_geophones = np.column_stack([GEOPHONES + 1, np.full(24, -0.1)])[:-1]
    assert result.domain.contains(under_geophones).all()
    assert result.medium.speed_at(under_geophones) == pytest.approx(500, rel=0.03)
    assert abs(result.delays.offset) < 3 * NOISE


def test_a_late_clock_is_found_from_the_picks_at_zero_offset():
    result = br.reconstruct(shot_line(over_rock(), late=10e-3))
    assert result.delays.offset == pytest.approx(10e-3, abs=2 * NOISE)
    assert result.medium.speed_at((23, -1)) == pytest.approx(500, rel=0.02)


@pytest.mark.parametrize("layers", ["auto", 0])
def test_each_late_trigger_is_told_from_the_geophone_at_its_place(layers):
    shots = GEOPHONES[::3]
    late = np.random.default_rng(0).uniform(1e-3, 3e-3, len(shots))
    result = br.reconstruct(shot_line(over_rock(rock=2500), shots, late=late), layers=layers)
    found = result.delays.of_shots(np.column_stack([shots, 0 * shots]))
    assert found - found.mean() == pytest.approx(late - late.mean(), abs=2 * NOISE)
    assert np.abs(result.delays.times).max(initial=0) < 2 * NOISE
    assert reversal(result) < 1.2
    assert not layers or fastest(result) == pytest.approx(2500, rel=0.05)


def test_the_one_late_shot_is_named():
    shots = GEOPHONES[::3]
    result = br.reconstruct(shot_line(over_rock(), shots, late=8e-3 * (shots == 18)))
    (warning,) = result.warnings
    assert "(18, 0) m, 8 ms late" in warning
    assert rock_depth(result) == pytest.approx(5, abs=0.25)


@pytest.mark.parametrize("moves", [{18: 22}, {18: 24, 24: 18}], ids=["misplaced", "swapped"])
def test_a_shot_that_stood_elsewhere_is_named_with_its_true_place(moves):
    picks = shot_line(over_rock(), GEOPHONES[::3])
    stated = picks.sources.copy()
    for true, wrong in moves.items():
        stated[picks.sources[:, 0] == true, 0] = wrong
    warnings = " ".join(br.reconstruct(br.Survey(stated, picks.receivers, picks.times)).warnings)
    for true, wrong in moves.items():
        assert f"({wrong}, 0) m fits near ({true}, 0) m" in warnings


def test_no_predicted_time_is_negative_though_triggers_are_early():
    early = np.array([0, -3.5e-3, 0, -3.5e-3, 0])
    result = br.reconstruct(shot_line(over_rock(), SHOTS + 0.5, late=early))
    assert np.nanmin(result.predicted) >= 0
    assert result.predict(br.Survey([(12.5, 0)], [(12, 0)])) >= 0


def test_boreholes_still_show_a_slow_layer():
    grid = br.Grid((0, -20), 0.25, (41, 81))
    speed = 2000 - 400 * np.exp(-(((grid.nodes[..., 1] + 10) / 2) ** 2))
    left, right = np.indices((21, 21)).reshape(2, -1)
    layout = br.Survey(np.column_stack([0 * left, -left]), np.column_stack([10 + 0 * left, -right]))
    result = br.reconstruct(br.simulate(br.Medium(grid, speed), layout, noise=1e-5))
    assert result.medium.speed_at([(5, -4), (5, -10)]) == pytest.approx([2000, 1600], rel=0.04)


def test_misplaced_sensors_on_a_ring_are_found_and_leave_no_spots():
    angles = np.arange(48) * np.pi / 24
    stated = 0.1 * np.column_stack([np.cos(angles), np.sin(angles)])
    true = stated + np.random.default_rng(0).normal(0, 3e-4, stated.shape)
    first, second = np.triu_indices(48, 1)
    times = np.hypot(*(true[first] - true[second]).T) / 1500
    times += np.random.default_rng(1).normal(0, 2e-8, len(times))
    result = br.reconstruct(br.Survey(stated[first], stated[second], times))
    assert any("from their stated places" in each for each in result.warnings)
    assert result.medium.speed[result.coverage > 0] == pytest.approx(1500, abs=15)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("layers", ["auto", 0])
def test_other_units_and_rounding_leave_the_image_as_it_is(layers, seed):
    picks = shot_line(over_rock(depth=4, dip=0.05), GEOPHONES[::3], seed=seed)
    change = change_of_image(*in_two_units(picks, seed, layers=layers))
    assert np.sqrt(np.mean(change**2)) < 0.003 and np.abs(change).max() < 0.03


@pytest.mark.parametrize("seed", range(4))
def test_other_units_and_rounding_leave_the_image_of_a_smooth_rise_as_it_is(seed):
    picks = shot_line(steady_rise(), GEOPHONES[::3], seed=seed)
    change = change_of_image(*in_two_units(picks, seed))
    assert np.sqrt(np.mean(change**2)) < 0.003 and np.abs(change).max() < 0.03


@pytest.mark.parametrize("seed", range(6))
def test_neither_they_nor_a_mirror_move_an_interface(seed):
    picks = shot_line(over_rock(depth=4, dip=0.05), GEOPHONES[::3], seed=seed)
    first, second = in_two_units(picks, seed)
    moved = np.abs(FOOT * second.interfaces[0] - first.interfaces[0])[:, 1]
    assert (moved < first._strata.depth_deviations[0]).all() and moved.max() < 0.005
    mirrored = br.reconstruct(br.Survey(-picks.sources, -picks.receivers, picks.times))
    assert mirrored.interfaces[0][::-1] * (-1, 1) == pytest.approx(first.interfaces[0], abs=0.005)
