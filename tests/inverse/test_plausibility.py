"""The last check on an image: it speaks when the picks cannot have come from it."""

from dataclasses import replace

import numpy as np
import pytest

import bentray as br
import lines
from bentray.inverse.results.plausibility import with_doubts
from scenes import all_pairs, distances, each_to_each, ring, shortest_lengths


def said(result):
    return " ".join(result.warnings)


def doubts(result, **changes):
    return said(with_doubts(replace(result, warnings=(), **changes), is_outline_inferred=True))


@pytest.fixture(scope="module")
def sound():
    return br.reconstruct(lines.level_line())


def test_a_sound_line_raises_no_doubt(sound):
    assert doubts(sound) == ""


def test_shots_given_by_their_own_numbers_are_named(tmp_path):
    own = np.searchsorted(lines.SHOTS, lines.S) + 1
    picks = [
        f"{s} {r + 1} {t}" for s, r, t in zip(own, lines.R, lines.level_line().times, strict=True)
    ]
    sensors = [f"{x} 0" for x in lines.PLACES]
    path = tmp_path / "line.sgt"
    path.write_text("\n".join(["24", "#x y", *sensors, "115", "#s g t", *picks]))
    warning = br.reconstruct(br.read_survey(path)).warnings[0]
    assert "The misfit is still" in warning
    assert "ones: 2 at (2, 0) m, 3 at (4, 0) m, 4 at (6, 0) m, 5 at (8, 0) m." in warning


def test_a_pile_that_was_flattened_by_hand_is_doubted():
    tubes = [
        np.column_stack([np.tile(plan, (12, 1)), -0.4 * np.arange(12)])
        for plan in [(0, 0), (0.8, 0), (0.4, 0.69)]
    ]
    pairs = [
        (tubes[a][i], tubes[b][j])
        for a, b in [(0, 1), (1, 2), (0, 2)]
        for i in range(12)
        for j in range(max(i - 1, 0), min(i + 2, 12))
    ]
    sources, receivers = np.transpose(pairs, (1, 0, 2))
    times = np.linalg.norm(receivers - sources, axis=1) / 4000
    result = br.reconstruct(br.Survey(sources[:, ::2], receivers[:, ::2], times))
    assert "that they lie in one plane" in result.warnings[0]


@pytest.mark.parametrize("offset", [0.02, -0.02, 0.006])
def test_a_delay_that_swallows_the_times_is_doubted(sound, offset):
    assert "A common delay" in doubts(sound, delays=br.Delays(offset=offset))


def test_the_usual_delay_of_an_instrument_is_not():
    pairs = all_pairs(ring(24))
    times = distances(pairs) + 0.3 + np.random.default_rng(0).normal(0, 1e-3, len(pairs))
    result = br.reconstruct(br.Survey(pairs.sources, pairs.receivers, times))
    assert result.delays.offset == pytest.approx(0.3, rel=0.02)
    assert doubts(result) == ""


@pytest.mark.parametrize("factor", [10, 0.1])
def test_speeds_far_from_the_apparent_ones_are_doubted(sound, factor):
    medium = br.Medium(sound.medium.grid, factor * sound.medium.speed)
    assert "far beyond the apparent speeds" in doubts(sound, medium=medium)


def test_a_misfit_that_the_stated_errors_explain_is_not_doubted():
    pairs = all_pairs(ring(20))
    times = np.abs(distances(pairs) + np.random.default_rng(0).normal(0, 0.2, len(pairs)))
    bare, stated = (br.Survey(pairs.sources, pairs.receivers, times, each) for each in (None, 0.2))
    assert "misfit is still" in said(br.reconstruct(bare))
    assert "misfit is still" not in said(br.reconstruct(stated))


def test_waves_that_dive_below_a_map_are_named_as_the_cause():
    geophones = np.column_stack([np.random.default_rng(0).uniform(0, 60, (25, 2)), np.full(25, 9)])
    pairs = all_pairs(geophones + lines.ON_MAP)
    times = np.minimum(distances(pairs) / 300, distances(pairs) / 3000 + 0.06)
    survey = br.Survey(pairs.sources, pairs.receivers, times, frame=pairs.frame)
    assert "dive below it" in said(br.reconstruct(survey))


def test_a_false_spot_at_a_corner_that_cannot_be_inferred_names_the_flag():
    """Each face of this cross has two sensors, which fix no corner."""
    arm = np.array([1 + 1j, 1 + 3j, -1 + 3j])
    corners = np.concatenate([arm * 1j**turn for turn in range(4)])
    sensors = (corners[:, None] + np.outer(np.roll(corners, -1) - corners, [0.25, 0.75])).ravel()
    corners, sensors = (np.column_stack([each.real, each.imag]) for each in (corners, sensors))
    pairs = all_pairs(sensors)
    times = shortest_lengths(corners, sensors) + np.random.default_rng(0).normal(0, 5e-3, 276)
    survey = br.Survey(pairs.sources, pairs.receivers, times)
    assert "--domain" in said(br.reconstruct(survey))
    given = br.reconstruct(survey, domain=br.Polygon(corners))
    assert "--domain" not in said(given)
    assert given.medium.speed[given.coverage > 0] == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize(("lost", "warns"), [(9, False), (12, True)])
def test_losing_more_than_a_tenth_of_the_picks_is_a_warning(lost, warns):
    holes = (np.column_stack([np.full(10, x), -np.arange(10.0)]) for x in (0, 5))
    pairs = each_to_each(*holes)
    times = np.where(np.arange(100) % 7 + np.arange(100) // (7 * lost) == 0, np.nan, 1.0)
    result = br.reconstruct(br.Survey(pairs.sources, pairs.receivers, times * distances(pairs)))
    assert result.left_out == {"time missing": lost}
    assert (f"{lost} of the 100 picks" in said(result)) == warns
