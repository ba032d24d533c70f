"""Outlines that are inferred from the sensors and their times."""

import numpy as np
import pytest

import bentray as br
from bentray.layouts.recognition import recognise
from bentray.model.domain import area
from scenes import all_pairs, distances, each_to_each, outside_by, ring, shortest_lengths

WALLS = {
    "L": [(0, 0), (10, 0), (10, 2), (2, 2), (2, 10), (0, 10)],
    "T": [(4, 0), (6, 0), (6, 8), (10, 8), (10, 10), (0, 10), (0, 8), (4, 8)],
    "U": [(0, 0), (10, 0), (10, 10), (8, 10), (8, 2), (2, 2), (2, 10), (0, 10)],
    "Z": [(0, 0), (6, 0), (6, 8), (10, 8), (10, 10), (4, 10), (4, 2), (0, 2)],
    "bend": [(0, 0), (10, 0), (17, 7), (15.6, 8.4), (9.2, 2), (0, 2)],
}
DEPTHS = np.arange(1.0, 41)


def round_a_wall(corners, spacing):
    """No sensor stands on a corner."""
    edges = np.roll(corners, -1, axis=0) - corners
    counts = np.rint(np.hypot(*edges.T) / spacing).astype(int)
    sensors = np.vstack(
        [
            corner + edge * (np.arange(count)[:, None] + 0.5) / count
            for corner, edge, count in zip(corners, edges, counts, strict=True)
        ]
    )
    return sensors, shortest_lengths(corners, sensors) / 3500


@pytest.mark.parametrize("name", WALLS)
def test_a_wall_keeps_its_inner_corners_however_it_is_turned(name):
    rng, corners = np.random.default_rng(1), np.array(WALLS[name]) / 5
    sensors, times = round_a_wall(corners, 0.2)
    for angle in (0, np.pi / 2, *rng.uniform(0, 2 * np.pi, 4)):
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        pairs = all_pairs(sensors @ turn + rng.normal(0, 1e-3, sensors.shape))
        noisy = times + rng.normal(0, 2e-6, len(times))
        found = recognise(br.Survey(pairs.sources, pairs.receivers, noisy)).domain(0)
        middles = (found.vertices + np.roll(found.vertices, 1, axis=0)) / 2
        assert outside_by(corners @ turn, middles).max() < 0.01  # a cut corner gives 0.05
        assert area(found) > 0.95 * area(br.Polygon(corners))


def test_a_sound_wall_is_imaged_as_sound():
    sensors, times = round_a_wall(np.array(WALLS["L"]) / 5, 0.25)
    pairs, noise = all_pairs(sensors), np.random.default_rng(0).normal(0, 2e-6, len(times))
    result = br.reconstruct(br.Survey(pairs.sources, pairs.receivers, times + noise), grid=0.04)
    assert result.medium.speed[result.coverage > 0] == pytest.approx(3500, rel=0.03)


def test_a_smooth_flute_gains_no_corner():
    sensors = ring(60, 0.4 + 0.07 * np.cos(2 * np.pi * np.arange(60) / 20))
    assert len(recognise(all_pairs(sensors)).domain(0).vertices) == 60


@pytest.mark.parametrize("seed", range(8))
def test_stations_spread_over_a_region_have_no_air_between_them(seed):
    rng = np.random.default_rng(seed)
    pairs = all_pairs(rng.uniform(size=(rng.integers(8, 30), 2)))
    times = distances(pairs) * rng.normal(1, 0.01, len(pairs))
    domain = recognise(br.Survey(pairs.sources, pairs.receivers, times)).domain(0)
    middles = (pairs.sources + pairs.receivers) / 2
    assert outside_by(domain.vertices, middles).max() < 0.03


@pytest.mark.parametrize(
    ("aside", "drift", "is_uphole"), [(0, 0, False), (0, 0, True), (1.5, 0, False), (0, 0.3, False)]
)
def test_a_shot_at_the_head_of_a_well_gives_speed_against_depth(aside, drift, is_uphole):
    grid = br.Grid((-2, -41), 0.25, (65, 165))
    truth = br.Medium(grid, np.where(grid.nodes[..., 1] > -12, 600.0, 2800.0))
    ends = np.array([(aside, 0.0)]), np.column_stack([drift * DEPTHS, -DEPTHS])
    survey = br.simulate(truth, each_to_each(*ends[:: -1 if is_uphole else 1]), noise=5e-5)
    result = br.reconstruct(survey)
    assert "one well" in result.layout
    speeds = result.medium.speed_at(ends[1])
    assert np.median(speeds[:9]) == pytest.approx(600, rel=0.03)
    assert np.median(speeds[16:]) == pytest.approx(2800, rel=0.08)


def test_a_well_whose_depths_were_taken_for_heights_is_refused():
    upside_down = each_to_each(np.zeros((1, 2)), np.column_stack([0 * DEPTHS, DEPTHS]))
    with pytest.raises(br.InputError, match="pass --depth"):
        recognise(upside_down)
