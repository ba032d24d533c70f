"""Decay in trunks and columns with few sensors. The twins are timed on a graph of their own."""

import functools
from pathlib import Path

import numpy as np
import pytest

import bentray as br
import twins
from _trunks import trunk
from bentray.inverse.data.picks import arrange
from bentray.inverse.solve.mixture import Likelihood, PairTimes
from bentray.inverse.unknowns.defects import Defects, hollows
from bentray.layouts.recognition import recognise
from bentray.report.summary import describe_result
from results import assert_same, small_survey


@functools.cache
def hollow():
    twin = trunk(1, 8, ((0.25, 0.2),), cells=68)
    return twin, br.reconstruct(twin.survey, anisotropy="wood")


@functools.cache
def sound():
    twin = trunk(3, 12, cells=68)
    return twin, br.reconstruct(twin.survey, anisotropy="wood")


def test_eight_sensors_show_a_hollow_with_its_area_and_its_wall():
    twin, result = hollow()
    assert twin.overlap(result) > 0.7
    low, high = result.decay.share_range
    assert low < 0.25 < high < 2 * low
    points = twin.scored()
    wall = np.min(1 - np.hypot(*(points[twin.is_decayed(points)] / twin.half_axes).T)) * 0.3
    assert result.decay.wall == pytest.approx(wall, abs=0.04)
    summary = describe_result(result)
    assert "of the area" in summary["Decay"] and "no verdict" in summary["Caution"]


def test_sound_wood_shows_no_decay_and_says_what_would_have_shown():
    twin, result = sound()
    assert not twin.shown(result).any() and result.decay.share == 0
    assert 0.02 < result.decay.smallest_visible < 0.15
    assert "would have shown" in describe_result(result)["Decay"]
    assert 1.15 < result.medium.anisotropy.ratio < 1.5


def test_a_pith_off_the_centre_is_found_and_is_no_defect():
    first, second = np.nonzero(~np.eye(8, dtype=bool))
    sensors = 0.3 * np.exp(2j * np.pi * np.arange(8) / 8)
    one, other = (sensors[end] - (0.02 - 0.03j) for end in (first, second))
    turn = np.minimum(1.35 * np.abs(np.angle(one / other)), np.pi)
    times = np.abs(np.abs(one) - np.abs(other) * np.exp(1j * turn)) / 1500
    times *= 1 + 0.003 * np.random.default_rng(0).normal(size=56)
    places = np.column_stack([sensors.real, sensors.imag])
    result = br.reconstruct(br.Survey(places[first], places[second], times), anisotropy="wood")
    assert result.decay.share == 0
    assert result.medium.anisotropy.pith == pytest.approx((0.02, -0.03), abs=0.012)


def test_wood_that_is_taken_for_isotropic_gets_a_warning():
    result = br.reconstruct(sound()[0].survey)
    assert any("--anisotropy wood" in each for each in result.warnings)


@pytest.mark.parametrize(
    "defects",
    [[(0.1, 0.3, 0.45, 0.1), (0.1, 0.3, -0.45, -0.1)], [(0.2, 0.4, 0.1, 0.75)]],
    ids=["two", "at the bark"],
)
def test_a_column_needs_no_options(defects):
    twin = trunk(0, 12, defects, is_wood=False, cells=68)
    result = br.reconstruct(twin.survey)
    assert twin.overlap(result) > 0.7
    assert not any("--anisotropy" in each for each in result.warnings)


def test_a_blunder_or_a_late_clock_is_no_defect():
    twin = trunk(0, 12, is_wood=False, cells=68)
    times = twin.survey.times * np.where(np.arange(132) == 40, 1.8, 1) + 3e-5
    result = br.reconstruct(br.Survey(twin.survey.sources, twin.survey.receivers, times))
    assert result.decay.share == 0 and 40 in result.distrusted
    assert result.delays.offset == pytest.approx(3e-5, rel=0.3)


def test_exact_picks_of_a_smooth_body_get_an_image_of_nodes():
    assert br.reconstruct(small_survey()).decay is None


def test_it_is_stored_and_repeated_to_the_bit_on_any_threads(tmp_path):
    _, result = hollow()
    result.save(tmp_path / "result.npz")
    assert_same(br.load_result(tmp_path / "result.npz"), result)
    again = br.reconstruct(result.survey, **result.settings, threads=1)
    assert again.decay.share == pytest.approx(result.decay.share, rel=0.15)
    assert_same(br.reconstruct(result.survey, anisotropy="wood", threads=3), result)


def test_a_stored_trunk_opens_for_good():
    """Never write this file again. It is the trunk of `hollow`."""
    result = br.load_result(Path(__file__).with_name("version-2-trunk.npz"))
    assert result.decay.share_range[0] < 0.25 < result.decay.share_range[1]
    assert isinstance(result.medium.anisotropy, br.Wood) and result.anisotropy_deviations["pith"]


def test_the_maps_of_trust_doubt_the_edge_of_the_defect():
    _, result = hollow()
    relative = br.standard_deviation(result) / result.medium.speed
    chance = result.decay.probability
    assert np.nanmean(relative[np.abs(chance - 0.5) < 0.2]) > 5 * np.nanmean(relative[chance == 0])
    assert np.isfinite(br.checkerboard(result).recovered).all()


def test_the_option_overrules_the_choice_where_it_can():
    survey = hollow()[0].survey
    assert br.reconstruct(survey, defects=False).decay is None
    assert br.reconstruct(survey, alpha=1.0).decay is None
    with pytest.raises(br.InputError, match="image of nodes"):
        br.reconstruct(survey, defects=True, background=1500.0)


def test_a_hollow_delays_a_diameter_by_the_way_round_it_to_a_cell():
    disk, sensors = br.Disk((0, 0), 1), np.array([(-0.6, -0.8), (0.6, 0.8)])
    body = Defects(disk, sensors, np.array([(0, 1)]), None, 1)
    for radius in (0.3, 0.5, 0.7):
        radii = radius + body.cell * np.array([0, 1])
        least, most = np.sqrt(1 - radii**2) + radii * np.arcsin(radii)
        delay = body.delays(hollows(radius**2, np.zeros((1, 2)), disk))
        assert least < np.exp(delay.item()) < most


def test_the_likelihood_is_that_of_one_gaussian_over_all_the_unknowns():
    from scipy.stats import multivariate_normal

    pairs = PairTimes.of(arrange(hollow()[0].survey), has_errors=False, robust=False)
    generator = np.random.default_rng(0)
    columns, delays = generator.normal(size=(28, 3)), generator.normal(0, 0.02, (2, 28))
    likelihood = Likelihood(
        pairs, pairs.logs, {"a": columns}, {"a": [(0.1, 1)], "pair": [(0.01, 1)]}
    )
    densities = [
        case.log_prior
        + multivariate_normal.logpdf(
            delays, cov=np.diag(case.variances) + 0.01 * columns @ columns.T
        )
        for case in likelihood.cases
    ]
    expected = np.logaddexp.reduce(densities, axis=0) + 14 * np.log(2 * np.pi)
    assert likelihood(delays) == pytest.approx(expected)


def test_the_outline_of_a_trunk_is_smooth_but_a_square_column_keeps_its_corners():
    first, second = np.triu_indices(8, 1)
    angles = np.arange(8) * np.pi / 4
    oval = np.column_stack([0.33 * np.cos(angles), 0.27 * np.sin(angles)])
    outline = recognise(br.Survey(oval[first], oval[second])).enclosed.vertices
    assert np.hypot(*(outline / (0.33, 0.27)).T) == pytest.approx(1, abs=0.015)
    assert len(outline) >= 64
    square = np.sign(oval.round(6))
    assert np.abs(recognise(br.Survey(square[first], square[second])).enclosed.vertices).max() == 1


def test_soft_rot_is_not_drawn_as_a_hollow():
    twin = twins.trunk(1)
    result = br.reconstruct(twin.survey)
    assert result.decay.share > 0.1
    assert result.medium.speed.min() == pytest.approx(twin.truth.speed.min(), rel=0.15)


def test_a_penalty_that_defects_do_not_use_is_named_and_not_recorded():
    result = br.reconstruct(hollow()[0].survey, anisotropy="wood", defects=True, penalty="tv")
    assert any(each.startswith("penalty had no effect") for each in result.warnings)
    assert result.settings["penalty"] == "auto" and result.settings["alpha"] is None


def test_a_lower_bound_is_met_by_a_larger_defect_and_not_by_clipping():
    twin, free = hollow()
    bound = 0.75 * np.percentile(free.medium.speed, 90)
    held = br.reconstruct(twin.survey, anisotropy="wood", bounds=(bound, np.inf))
    clipped = br.Medium(
        free.medium.grid, np.maximum(free.medium.speed, bound), anisotropy=free.medium.anisotropy
    )
    of_clipped = twin.survey.times - br.travel_times(clipped, twin.survey, domain=free.domain)
    assert held.medium.speed.min() >= bound and held.decay.share > free.decay.share
    assert np.linalg.norm(held.residuals) < 0.8 * np.linalg.norm(of_clipped)
