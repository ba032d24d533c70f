"""Images that heed the wavelength. The picks come from the exact series for a disc."""

from pathlib import Path

import numpy as np
import pytest

import bentray as br
import scattering
from bentray.cli import main
from bentray.report.summary import describe_result

WATER, DISC, RADIUS, CENTRE, FREQUENCY = 1500.0, 1540.0, 0.004, np.array([0.012, -0.006]), 4e5


def scan(count=40, turn=0.0, seed=0):
    angles = turn + np.arange(count) * 2 * np.pi / count
    sensors = 0.04 * np.column_stack([np.cos(angles), np.sin(angles)])
    sources, receivers = sensors[np.array(np.triu_indices(count, 1))]
    times = np.linalg.norm(sources - receivers, axis=1) / WATER
    times += scattering.delays(sources - CENTRE, receivers - CENTRE, RADIUS, WATER, DISC, FREQUENCY)
    return br.Survey(
        sources, receivers, times + np.random.default_rng(seed).normal(0, 2e-9, len(times))
    )


def error(result):
    nodes = result.medium.grid.nodes
    truth = np.where(np.linalg.norm(nodes - CENTRE, axis=-1) < RADIUS, DISC, WATER)
    return rms((result.medium.speed - truth)[np.linalg.norm(nodes, axis=-1) < 0.035])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.fixture(scope="module")
def survey():
    return scan()


@pytest.fixture(scope="module")
def result(survey):
    return br.reconstruct(survey, frequency=FREQUENCY, threads=1)


@pytest.fixture(scope="module")
def by_rays(survey):
    return br.reconstruct(survey)


def test_a_disc_narrower_than_the_zone_comes_back_at_its_speed(result, by_rays):
    assert result.medium.speed_at(CENTRE) == pytest.approx(DISC, abs=0.2 * (DISC - WATER))
    assert error(result) < 0.5 * error(by_rays)
    assert result.noise == pytest.approx(2e-9, rel=0.3) and not result.warnings


def test_a_ball_comes_back_in_a_volume():
    turns, heights = 2.39996 * np.arange(48), np.linspace(-0.98, 0.98, 48)
    sensors = 0.03 * np.column_stack(
        [*np.sqrt(1 - heights**2) * (np.cos(turns), np.sin(turns)), heights]
    )
    sources, receivers = sensors[np.array(np.triu_indices(48, 1))]
    centre, radius = np.array([0.006, -0.003, 0.004]), 0.006
    times = np.linalg.norm(sources - receivers, axis=1) / WATER
    times += scattering.delays(sources - centre, receivers - centre, radius, WATER, DISC, 2e5)
    survey = br.Survey(
        sources, receivers, times + np.random.default_rng(0).normal(0, 2e-9, len(times))
    )
    waves, rays = (br.reconstruct(survey, grid=0.0025, frequency=each) for each in (2e5, None))
    nodes = waves.medium.grid.nodes
    truth = np.where(np.linalg.norm(nodes - centre, axis=-1) < radius, DISC, WATER)
    is_inner = np.linalg.norm(nodes, axis=-1) < 0.025
    by_waves, by_rays = (rms((each.medium.speed - truth)[is_inner]) for each in (waves, rays))
    assert by_waves < 0.6 * by_rays
    assert waves.medium.speed_at(centre) == pytest.approx(DISC, abs=0.25 * (DISC - WATER))
    assert waves.predict(survey) == pytest.approx(waves.predicted, abs=1e-12)


def test_on_a_line_the_kernels_explain_their_own_times():
    """The ground's strong gradient must not keep the iteration from nearing the noise."""
    grid = br.Grid((0, -30), 1.0, (70, 31))
    x, y = np.moveaxis(grid.nodes, -1, 0)
    truth = br.Medium(grid, (600 - 50 * y) * (1 + 0.15 * np.sin(x / 8) * np.exp(y / 10)))
    places = np.column_stack([3.0 * np.arange(24), np.zeros(24)])
    layout = br.Survey(*places[np.array(np.triu_indices(24, 1))])
    found = br.reconstruct(br.simulate(truth, layout, frequency=120, noise=1e-4), frequency=120)
    points = grid.nodes[(np.abs(x - 35) < 22) & (y > -9)]
    assert found.noise < 2e-4 and not found.interfaces
    assert rms(found.medium.speed_at(points) / truth.speed_at(points) - 1) < 0.04


def test_a_stored_image_from_kernels_opens_for_good():
    """Never write this file again. It is of `scan(20)`."""
    stored = br.load_result(Path(__file__).with_name("version-2-waves.npz"))
    assert stored.settings["frequency"] == FREQUENCY
    assert stored.medium.speed_at((0, 0.02)) == pytest.approx(WATER, abs=2)
    assert stored.medium.speed_at(CENTRE) > (WATER + DISC) / 2
    by_rays = br.travel_times(stored.medium, stored.survey, domain=stored.domain)
    assert rms(stored.predict(stored.survey) - stored.predicted) < 0.2 * rms(
        by_rays - stored.predicted
    )


def test_threads_change_no_bit(survey, result):
    again = br.reconstruct(survey, frequency=FREQUENCY, threads=2)
    assert np.array_equal(again.medium.speed, result.medium.speed)


def test_every_instruction_set_solves_alike(survey, result, monkeypatch):
    monkeypatch.setenv("BENTRAY_SIMD", "portable")
    assert rms(br.reconstruct(survey, frequency=FREQUENCY).medium.speed - result.medium.speed) < 0.2


def test_the_survey_s_own_frequency_is_not_used(survey, by_rays):
    noted = br.Survey(survey.sources, survey.receivers, survey.times, frequency=FREQUENCY)
    assert np.array_equal(br.reconstruct(noted).medium.speed, by_rays.medium.speed)
    assert "frequency" not in by_rays.settings and "Waves" not in describe_result(by_rays)


def test_a_stored_result_predicts_with_its_kernels(survey, result, tmp_path):
    result.save(tmp_path / "result.npz")
    stored = br.load_result(tmp_path / "result.npz")
    assert stored.settings["frequency"] == FREQUENCY
    assert stored.predict(survey) == pytest.approx(result.predicted, abs=1e-12)
    assert stored.predict(survey[:30]) == pytest.approx(result.predicted[:30], abs=1e-9)
    unseen = scan(15, turn=0.05, seed=1)
    by_kernels = rms(stored.predict(unseen) - unseen.times)
    assert by_kernels < 4e-9
    assert (
        rms(br.travel_times(stored.medium, unseen, domain=stored.domain) - unseen.times)
        > 3 * by_kernels
    )


def test_coverage_shares_out_the_rays_more_evenly(survey, result, by_rays):
    lengths = np.linalg.norm(survey.sources - survey.receivers, axis=1)
    assert result.coverage.sum() == pytest.approx(lengths.sum(), rel=1e-3)
    is_inner = np.linalg.norm(result.medium.grid.nodes, axis=-1) < 0.025
    assert result.coverage[is_inner].std() < 0.5 * by_rays.coverage[is_inner].std()


def test_the_maps_of_trust_use_the_kernels(survey):
    """At one weight, squares of a wavelength come back along rays better than waves can show."""
    waves, rays = (
        br.reconstruct(survey, frequency=frequency, alpha=3.0, delays="none")
        for frequency in (1e5, None)
    )
    is_inner = np.linalg.norm(waves.medium.grid.nodes, axis=-1) < 0.025
    boards = [br.checkerboard(each, size=0.005, amplitude=0.02) for each in (waves, rays)]
    by_waves, by_rays = (rms(each.recovered[is_inner]) for each in boards)
    assert by_waves < 0.5 * by_rays
    by_waves, by_rays = (
        np.mean(br.standard_deviation(each, samples=8)[is_inner]) / each.noise
        for each in (waves, rays)
    )
    assert by_waves > 1.1 * by_rays


def test_outliers_and_delays_are_still_found(survey, result):
    late = np.random.default_rng(1).normal(0, 5e-8, 40)
    times = survey.times + late[np.array(np.triu_indices(40, 1))].sum(axis=0)
    skipped = np.arange(7, len(survey), 60)
    times[skipped] += 1 / FREQUENCY
    found = br.reconstruct(br.Survey(survey.sources, survey.receivers, times), frequency=FREQUENCY)
    assert set(skipped) <= set(found.distrusted) and found.settings["delays"] == "sensors"
    assert error(found) < 1.3 * error(result)


def test_a_repeat_survey_keeps_the_frequency_and_a_ray_image_may_be_the_start(result, by_rays):
    repeat = br.reconstruct(scan(seed=2), start=result)
    assert repeat.settings == result.settings | {"tolerance": repeat.settings["tolerance"]}
    assert error(repeat) < 1.2 * error(result)
    assert error(br.reconstruct(result.survey, start=by_rays, frequency=FREQUENCY)) < 1.2 * error(
        result
    )
    assert error(br.reconstruct(result.survey, **result.settings)) < 1.2 * error(result)


def test_the_report_gives_the_width_of_the_zone(survey, result):
    typical = np.median(np.linalg.norm(survey.sources - survey.receivers, axis=1))
    width = np.sqrt(WATER / FREQUENCY * typical)
    assert f"the Fresnel zone is {width:.3g} m wide" in describe_result(result)["Waves"]


def test_an_implausible_frequency_gets_its_wavelength(survey):
    with pytest.raises(br.InputError, match=r"wavelength of 3.75 m .* in hertz"):
        br.reconstruct(survey, frequency=FREQUENCY / 1e3)
    warnings = br.reconstruct(survey, frequency=FREQUENCY * 1e3, iterations=2).warnings
    assert any("wavelength of 3.75e-06 m" in each for each in warnings)


@pytest.mark.parametrize(
    "other",
    [{"method": "landweber"}, {"anisotropy": "elliptic"}, {"defects": True}],
    ids=str,
)
def test_what_does_not_go_with_a_frequency_is_refused(survey, other):
    with pytest.raises(br.InputError, match="frequency"):
        br.reconstruct(survey, frequency=FREQUENCY, **other)


def test_the_commands_take_a_frequency_or_a_band(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert not main(
        ["simulate", "tissue", "--sensors", "20", "--frequency", "2e5", "-o", "ring.csv"]
    )
    assert not main(["reconstruct", "ring.csv", "--frequency", "1.5e5,2.5e5", "--no-report"])
    assert "Fresnel zone" in capsys.readouterr().out
    stored = br.load_result("out/result.npz")
    assert stored.settings["frequency"] == [1.5e5, 2.5e5]
    assert not main(["simulate", "out/result.npz", "--layout", "ring.csv", "-o", "again.csv"])
    again = br.read_survey("again.csv")
    assert again.times == pytest.approx(
        br.travel_times(stored.medium, again, domain=stored.domain, frequency=(1.5e5, 2.5e5)), 1e-7
    )
    assert main(["reconstruct", "ring.csv", "--frequency", "700,000"]) == 1
    assert "LOW,HIGH" in capsys.readouterr().err


@pytest.mark.parametrize("source", ["breast-waves.csv", "breast-waves.npz"])
def test_the_breast_from_the_wave_equation(shared_data, source, tmp_path, capsys):
    picks, most = shared_data / source, 6.5
    if source.endswith(".npz"):
        picks, most = tmp_path / "picks.csv", 6.8
        main(["pick", str(shared_data / source), "--reference-speed", "1525", "-o", str(picks)])
        assert "--frequency 6" in capsys.readouterr().out
    found = br.reconstruct(br.read_survey(picks), frequency=7e5)
    with np.load(shared_data / "breast-ring-truth.npz") as truth:
        assert rms(found.medium.speed_at(truth["points"]) - truth["speed"]) < most
