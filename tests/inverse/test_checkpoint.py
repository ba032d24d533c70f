"""A solve that is killed goes on from its checkpoint, and ends with the same image."""

import pytest

import bentray as br
from bentray.forward.model import ForwardModel
from bentray.inverse.data import picks
from bentray.inverse.select import coarse_to_fine
from bentray.inverse.solve import checkpoint
from grounds import over_rock, shot_line, steady_rise
from inverse_cases import blob, block, ring


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "INTERVAL", 0)
    return tmp_path / "state.npz"


def solve(survey, path, killed_at=None, **options):
    """The result, and how many times rays were traced for it."""
    traces, steps, real = [], [], ForwardModel.trace

    def progress(iteration):
        steps.append(iteration)
        if len(steps) == killed_at:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, checkpoint.keeping_checkpoint(path):
        patch.setattr(ForwardModel, "trace", lambda *a, **k: traces.append(1) or real(*a, **k))
        return br.reconstruct(survey, progress=progress, **options), len(traces)


@pytest.mark.parametrize("kind", ["plain", "levels", "packed", "kernels", "repeat"])
@pytest.mark.parametrize("steps_left", [0, 2])
def test_it_resumes_to_the_same_image_with_less_work(path, monkeypatch, kind, steps_left):
    options = {"frequency": 15, "grid": 0.05} if kind == "kernels" else {}
    if kind == "repeat":
        options = {"start": br.reconstruct(ring(blob, sensors=24))}
    if kind == "packed":
        monkeypatch.setattr(picks, "_MANY_ENTRIES", 0)
    if kind == "levels":
        monkeypatch.setattr(coarse_to_fine, "_LARGE", 0)
        monkeypatch.setattr(coarse_to_fine, "_FEWEST_NODES_ACROSS", 20)
    survey = ring(block, sensors=24)
    whole, traces = solve(survey, path, **options)
    assert not path.exists()
    with pytest.raises(KeyboardInterrupt):
        solve(survey, path, killed_at=len(whole.history) - steps_left, **options)
    resumed, fewer = solve(survey, path, **options)
    assert fewer < traces and len(resumed.history) == len(whole.history)
    assert resumed.medium.speed == pytest.approx(whole.medium.speed, rel=1e-6)


def test_a_large_solve_killed_in_its_last_tracing_repeats_only_that(path, monkeypatch):
    monkeypatch.setattr(picks, "_MANY_ENTRIES", 0)
    survey = ring(block, sensors=24)
    whole, _ = solve(survey, path, alpha=1e3, delays="none")
    with pytest.raises(KeyboardInterrupt):
        solve(survey, path, killed_at=len(whole.history), alpha=1e3, delays="none")
    resumed, traces = solve(survey, path, alpha=1e3, delays="none")
    assert traces == 1 and resumed.history == whole.history
    assert (resumed.medium.speed == whole.medium.speed).all()


@pytest.mark.parametrize("change", ["picks", "options", "damage"])
def test_that_of_another_run_is_ignored(path, change):
    survey = ring(block, sensors=24)
    with pytest.raises(KeyboardInterrupt):
        solve(survey, path, killed_at=len(br.reconstruct(survey).history))
    if change == "damage":
        path.write_bytes(path.read_bytes()[:1000])
    survey, options = survey[1:] if change == "picks" else survey, {"robust": change != "options"}
    found, _ = solve(survey, path, **options)
    assert (found.medium.speed == br.reconstruct(survey, **options).medium.speed).all()


@pytest.mark.parametrize("kind", ["layers", "nodes under a line", "defects", "landweber"])
def test_every_model_resumes_to_the_same_image_and_says_so(path, kind):
    survey, options = {
        "layers": (shot_line(over_rock(depth=4, dip=0.05)), {}),
        "nodes under a line": (shot_line(steady_rise()), {}),
        "defects": (ring(block, sensors=8), {"defects": True}),
        "landweber": (ring(block, sensors=16), {"method": "landweber", "iterations": 8}),
    }[kind]
    steps, said = [], []
    whole = br.reconstruct(survey, progress=steps.append, **options)
    with pytest.raises(KeyboardInterrupt):
        solve(survey, path, killed_at=len(steps) - 1, **options)
    with checkpoint.keeping_checkpoint(path, lambda: said.append(True)):
        resumed = br.reconstruct(survey, **options)
    assert said == [True] and len(resumed.history) == len(whole.history)
    assert resumed.medium.speed == pytest.approx(whole.medium.speed, rel=1e-6)
