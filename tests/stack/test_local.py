import csv
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy.io import netcdf_file

import bentray as br
from bentray.cli import main
from bentray.stack.child import Child
from bentray.stack.job import SliceError
from bentray.stack.names import doubt_order, name_slices
from results import assert_same, small_survey
from sabotage import DiesWriting, Fatal, stalled_stack

OPTIONS = {"grid": 0.1, "alpha": 1e-3}
FLAGS = ["--grid", "0.1", "--alpha", "1e-3", "--no-report"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def summary():
    with Path("out/summary.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def volume():
    with netcdf_file("out/volume.nc", mmap=False) as file:
        return file.variables["speed"][:].T


def statuses(picks, **keywords):
    keywords = {"options": OPTIONS, "report": False, "workers": 1} | keywords
    return [each.status for each in br.reconstruct_stack(picks, "out", **keywords)]


def test_one_bad_file_costs_only_itself(capsys):
    names = ["a.csv", "=1+1.csv", "c.csv"]
    for seed, name in enumerate(names):
        br.write_survey(small_survey(seed), name)
    Path(names[1]).write_text("sx,sy,rx,ry,t\n0,0,1,1,soon\n")
    assert main(["reconstruct", *names, *FLAGS, "--slice-spacing", "0.5"]) == 1
    printed = capsys.readouterr()
    assert "no usual speed" in summary()[0]["message"]
    assert "2 done, 0 skipped, 1 failed." in printed.out
    assert "failed on =1+1: =1+1.csv" in printed.err
    outcomes = [
        (row["slice"], row["status"], row["picks"], row["message"][:3]) for row in summary()
    ]
    assert outcomes[1] == ("'=1+1", "failed", "", "'=1")
    assert outcomes[2][:3] == ("c", "done", "120")

    alone = br.reconstruct(br.read_survey("c.csv"), **OPTIONS)
    assert_same(br.load_result("out/c/result.npz"), alone)
    assert volume()[10, 8, 2] == alone.medium.speed[10, 8] != volume()[10, 8, 0]
    assert np.isnan(volume()[..., 1]).all()

    br.write_survey(small_survey(1), names[1])
    assert main(["reconstruct", *names, *FLAGS]) == 0
    assert [row["status"] for row in summary()] == ["skipped", "done", "skipped"]
    assert np.isfinite(volume()[10, 8]).all()


def test_a_rerun_redoes_just_what_changed():
    picks = {name: small_survey(seed) for seed, name in enumerate("abcd")}
    assert statuses({"a": picks["a"]}) == ["done"]
    assert statuses({"a": picks["a"]}, options=OPTIONS | {"threads": 2}) == ["skipped"]
    for name in "bcd":
        shutil.copytree("out/a", f"out/{name}")
    Path("out/c/result.npz").write_bytes(b"cut short")
    Path("out/d/image.png").unlink()
    same = picks["a"]
    assert statuses(picks | {"c": same, "d": same}) == ["skipped", "done", "done", "done"]
    assert_same(br.load_result("out/c/result.npz"), br.load_result("out/d/result.npz"))
    Path("out/a/image.nc").touch()
    (changed,) = br.reconstruct_stack({"a": same}, "out", options={"grid": 0.2}, report=False)
    assert changed.status == "done"
    assert changed.warnings[-1].endswith("not up to date: image.nc.")


def test_an_export_is_not_taken_for_one_that_holds_the_deviation():
    surveys = {"a": small_survey()}
    statuses(surveys, deviation=True)
    statuses(surveys, export="csv")
    assert statuses(surveys, deviation=True, export="csv") == ["done"]
    assert Path("out/a/image.csv").read_text().startswith("x,y,speed,coverage,deviation\n")


def test_a_process_that_dies_costs_only_its_slice():
    survey = small_survey()
    picks = [survey, Fatal(survey.sources, survey.receivers, survey.times), survey]
    assert statuses(picks) == ["done", "failed", "done"]
    assert "process died, with status 7" in summary()[1]["message"]
    assert not psutil.Process().children()


def test_a_slice_on_a_grid_of_its_own_is_left_out_of_the_volume():
    survey = small_survey()
    larger = br.Survey(1.2 * survey.sources, 1.2 * survey.receivers, survey.times)
    odd, *others = br.reconstruct_stack(
        [larger, survey, survey], "out", options=OPTIONS, report=False
    )
    assert "Not in the volume" in odd.warnings[-1]
    assert np.isnan(volume()[..., 0]).all()
    assert volume()[10, 8, 1] == others[0].load().medium.speed[10, 8]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_the_slices_under_way_end_with_their_stack(how):
    with stalled_stack("workers=1") as (stack, child):
        stack.send_signal(getattr(signal, how))
        # The child shares this pipe, which therefore ends only when the child has.
        errors = stack.communicate(timeout=60)[1]
    assert (b"KeyboardInterrupt" in errors) == (how == "SIGINT")
    assert errors.count(b"Traceback") <= 1
    assert how == "SIGKILL" or not child.is_running()
    assert not Path("out").exists()


def test_a_child_ignores_the_users_modules_and_a_notebooks_backend(monkeypatch):
    Path("signal.py").write_text("raise SystemExit('a script that filters traces')")
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each])
    monkeypatch.setenv("MPLBACKEND", "of another environment")
    assert statuses([small_survey()]) == ["done"]


def test_a_process_that_dies_while_it_writes_leaves_no_scratch(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(SliceError, match="status 7"):
        Child().run(pickle.dumps(DiesWriting()))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("picks", "keywords", "message"),
    [
        ("a.csv", {}, "a list of files"),
        ([], {}, "empty"),
        (["a.csv", "a.csv"], {}, "Two slices are called 'a'"),
        ({"../a": "a.csv"}, {}, "cannot give its name"),
        (["a.csv"], {"options": {"alfa": 1}}, "'alfa'.*alpha"),
        (["a.csv"], {"reading": {"unit": "ms"}}, "time_unit"),
        (["a.csv"], {"options": ["alpha"]}, "a dictionary"),
        (["a.csv"], {"workers": 0}, "workers is 0"),
        (["a.csv"], {"slice_spacing": -1}, "slice_spacing"),
        (["a.csv"], {"export": ["jpg"]}, "'jpg'"),
    ],
)
def test_a_bad_call_is_refused_before_any_work(picks, keywords, message):
    with pytest.raises(br.InputError, match=message):
        br.reconstruct_stack(picks, "out", **keywords)
    assert not Path("out").exists()


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
@pytest.mark.parametrize("binding", [{"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "threads"}], ids=str)
def test_a_child_may_use_every_core_though_openmp_binds_its_parent(binding):
    script = (
        f"import sys; sys.path[:] = {sys.path!r}; import pickle, sabotage; "
        "from bentray.stack.child import Child; "
        "print(Child().run(pickle.dumps(sabotage.TellsCores())))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], env=os.environ | binding)
    assert printed.decode().strip() == str(sorted(os.sched_getaffinity(0)))


@pytest.mark.parametrize(
    ("names", "doubted"),
    [
        ("s-1 s-10 s-11 s-2", ["s-11"]),
        ("s-10 s-1 s-2", ["s-10"]),
        ("d1-s9 d2-s10 d2-s9", ["d2-s10"]),
        ("z10.5 z2.5", ["z10.5"]),
        ("s-1 s-2 s-10", []),
        ("s-01 s-02 s-10", []),
        ("s-10 s-9 s-8", []),
        ("z0.25 z0.5 z1", []),
        ("a10 b2", []),
    ],
)
def test_numbers_that_were_sorted_as_text_are_noticed(names, doubted):
    assert list(doubt_order(names.split())) == doubted


def test_slices_in_a_shells_order_keep_it_with_a_warning(capsys):
    names = ["slice-10.csv", "slice-2.csv"]
    for name in names:
        br.write_survey(small_survey(), name)
    assert main(["reconstruct", *names, *FLAGS]) == 0
    assert "slice-10 comes before slice-2" in capsys.readouterr().out
    assert [row["slice"] for row in summary()] == ["slice-10", "slice-2"]
    assert "comes before" in summary()[0]["message"]


def test_a_rerun_clears_what_a_kill_left_even_in_a_finished_slice():
    statuses({"a": small_survey()})
    for folder in ("out", "out/a"):
        Path(folder, ".partial-0123456789ab.npz").touch()
    assert statuses({"a": small_survey()}) == ["skipped"]
    assert not list(Path("out").rglob(".partial-*"))


def test_no_input_is_overwritten():
    for name in ("out/summary.csv", "out/residuals/residuals.csv"):
        br.write_survey(small_survey(), name)
        with pytest.raises(br.InputError, match="overwrite the input"):
            br.reconstruct_stack([name, "other.csv"], "out")


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["x/b.csv", "y/a.sgt"], ["b", "a"]),
        (["day1/picks.csv", "day2/picks.csv"], ["day1-picks", "day2-picks"]),
        (["scan.1", "scan.2"], ["scan.1", "scan.2"]),
    ],
)
def test_slices_are_named_after_their_files(files, names):
    assert list(name_slices(files)) == names
