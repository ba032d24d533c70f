import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import bentray as br
from bentray.cli import main
from bentray.paper import experiments, trials

EXAMPLES = Path(__file__).resolve().parents[2] / "python" / "examples"


@pytest.fixture
def briefly(monkeypatch):
    """Every experiment, with few rays and two iterations."""

    def reconstruct(fan, **options):
        return br.reconstruct(fan, **(options | {"iterations": 2}))

    monkeypatch.setattr(trials, "reconstruct", reconstruct)
    monkeypatch.setattr(trials, "FINE_SPACING", 0.025)
    monkeypatch.setattr(experiments, "full_fan", lambda *_: br.paper.full_fan(20, 20))
    monkeypatch.setattr(experiments, "inward_fan", lambda *_: br.paper.inward_fan(20, 10))


def test_the_command_draws_every_figure_and_prints_every_claim(briefly, tmp_path, capsys):
    assert main(["paper", "-o", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    for name in experiments.EXPERIMENTS:
        assert (tmp_path / f"{name}-claims.md").read_text() in printed
    assert "| 346 " in printed and printed.count("| 317 ") == 2 and "nan" not in printed
    pictures = list(tmp_path.glob("*.png"))
    assert len(pictures) == 13 and "13 PNG files" in printed
    assert all(imread(picture).std() > 0.05 for picture in pictures)


def test_one_experiment_can_run_alone(briefly, tmp_path):
    assert main(["paper", "-o", str(tmp_path), "--only", "derivative", "--threads", "1"]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {
        "derivative-claims.md",
        "derivative-speeds.png",
    }


def test_a_folder_that_cannot_be_written_is_refused_at_once(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["paper", "-o", str(tmp_path / "file")]) == 1
    assert "cannot be written" in capsys.readouterr().err


def test_the_noise_is_a_tenth_of_the_times():
    exact, noisy = (
        trials.set_up(br.phantoms.ring, 0.05, br.paper.full_fan(), fine=False, threads=1, noise=n)
        for n in (0, 0.1)
    )
    noise = noisy.fan.times - exact.fan.times
    assert np.linalg.norm(noise) == pytest.approx(0.1 * np.linalg.norm(exact.fan.times))
    assert np.count_nonzero(noise) == 4900 and noisy.fan.times.min() < 0


def test_the_share_of_straight_rays_near_the_centre():
    uniform = br.Medium(br.Grid((-1, -1), 1, (3, 3)), 1.0)
    share = trials.share_near_centre(uniform, br.paper.inward_fan(1, 1000), 0.2)
    assert share == pytest.approx(2 / np.pi * np.arcsin(0.2), abs=0.002)


@pytest.mark.parametrize("name", ["alphas", "powers", "curvature", "noise"])
def test_the_drivers_fit_their_data(name, capsys):
    names = runpy.run_path(str(EXAMPLES / f"paper_{name}.py"), run_name="__main__")
    start, *steps = names["result"].history
    assert min(each.misfit for each in steps) < start.misfit
    assert "nan" not in capsys.readouterr().out
