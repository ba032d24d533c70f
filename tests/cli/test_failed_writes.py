"""A disk that fills up, a run that is stopped, and two runs in one folder."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import bentray as br
from bentray.cli import writing
from bentray.io.export import FORMATS
from bentray.report import folder
from bentray.report.folder_lock import locked
from bentray.report.stale_files import NOTICE, STALE
from commands import files, run
from results import ring_result, small_survey

resource = pytest.importorskip("resource")

QUICK = "--grid 0.1 --alpha 1e-3 --no-report"
WRITERS = {
    **{f"a.{suffix}": br.write_image for suffix in FORMATS},
    "result.npz": br.Result.save,
    "residuals.csv": br.write_residuals,
    "picks.sgt": lambda result, path: br.write_survey(result.survey, path),
}


@pytest.fixture(autouse=True)
def beside_picks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        br.write_survey(small_survey(), f"{name}.csv")


@contextmanager
def room_for(size):
    """As on a full disk, the write that reaches the limit falls short, and only the next fails."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def failing_with(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("name", WRITERS)
def test_no_writer_replaces_a_file_with_part_of_one(name):
    result = ring_result()
    WRITERS[name](result, name)
    before, size = files(), Path(name).stat().st_size
    for room in (0, size // 2, size - 8):
        with pytest.raises(br.InputError, match="Free some space"), room_for(room):
            WRITERS[name](result, name)
        assert files() == before


@pytest.mark.parametrize(
    ("error", "status"), [(br.InputError("No room."), 1), (KeyboardInterrupt(), 130)]
)
def test_a_failure_names_the_stale_files(error, status, monkeypatch, capsys, caplog):
    line = f"reconstruct a.csv {QUICK} --export tif,nc"
    assert run(line) == 0
    with monkeypatch.context() as patch:
        patch.setattr(folder, "write_image", failing_with(error))
        assert run(line) == status
    assert f"{STALE}: image.nc, image.tif." in capsys.readouterr().err + caplog.text
    assert Path("out", NOTICE).exists()
    assert run(line) == 0
    assert not Path("out", NOTICE).exists()


def test_a_failure_that_replaces_nothing_leaves_the_folder_as_it_was(capsys):
    assert run(f"reconstruct a.csv {QUICK}") == 0
    before = files()
    with room_for(1000):
        assert run(f"reconstruct a.csv {QUICK}") == 1
    assert STALE not in capsys.readouterr().err
    assert files() == before


def test_a_killed_run_leaves_its_notice_and_frees_the_folder():
    assert run(f"reconstruct a.csv {QUICK}") == 0
    script = (
        "import os, sys; from bentray.cli import main, writing\n"
        "writing.write_views = lambda *_: os._exit(9); main(sys.argv[1:])"
    )
    words = [sys.executable, "-c", script, "reconstruct", "b.csv", *QUICK.split()]
    assert subprocess.run(words, stdout=subprocess.DEVNULL).returncode == 9
    assert Path("out", NOTICE).exists()
    assert run(f"reconstruct a.csv {QUICK}") == 0
    assert {x.name for x in Path("out").iterdir()} == {"result.npz", "image.png", "residuals.csv"}


def test_a_stack_names_its_stale_volume_and_the_files_of_a_failed_slice(monkeypatch):
    def stack(alpha):
        options = {"grid": 0.1, "alpha": alpha}
        return br.reconstruct_stack(["a.csv", "b.csv"], "out", options=options, report=False)

    stack(1e-3)
    with monkeypatch.context() as patch:
        patch.setattr("bentray.stack.run.write_volume", failing_with(br.InputError("No room.")))
        with pytest.raises(br.InputError, match=f"No room. {STALE}: volume.nc.$"):
            stack(1e-3)
    Path("b.csv").write_text("")
    assert stack(1e-3)[1].warnings == (f"{STALE}: result.npz, image.png, residuals.csv.",)
    assert not Path("out", NOTICE).exists()


@pytest.mark.parametrize("second", ["reconstruct b.csv", "reconstruct a.csv b.csv", "demo"])
def test_a_second_run_into_one_folder_is_refused(second, monkeypatch, capsys):
    statuses = []

    def solve(survey, **options):
        statuses.append(run(f"{second} -o out"))
        return br.reconstruct(survey, **options)

    monkeypatch.setattr(writing, "reconstruct", solve)
    assert run(f"reconstruct a.csv {QUICK}") == 0
    assert statuses == [1]
    assert "out: another run of bentray is writing" in capsys.readouterr().err
    assert {x.name for x in Path("out").iterdir()} == {"result.npz", "image.png", "residuals.csv"}


def test_a_stack_keeps_out_of_a_slices_folder_that_is_in_use():
    with locked(Path("out/a")):
        (only,) = br.reconstruct_stack(["a.csv"], "out", options={"grid": 0.2}, report=False)
    assert "another run" in only.error
