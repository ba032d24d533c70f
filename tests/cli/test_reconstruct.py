import html
import io
import re
import subprocess
import sys
from inspect import signature
from pathlib import Path

import numpy as np
import pytest

import bentray as br
from bentray.cli import main, writing
from bentray.report import folder
from commands import files, run
from results import assert_same, ring_result, small_survey

QUICK = "--grid 0.1 --alpha 1e-3 --no-report"


@pytest.fixture(autouse=True)
def beside_picks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    br.write_survey(small_survey(), "my picks.csv")


@pytest.fixture
def keywords(monkeypatch):
    """What the command passes to `reconstruct`. Nothing is solved or written."""
    passed = {}

    def record(survey, **options):
        passed.update(options)
        raise br.InputError("far enough")

    monkeypatch.setattr(writing, "reconstruct", record)
    return passed


def test_the_command_gives_what_python_does_and_its_report_repeats_it(capsys):
    with Path("my picks.csv").open("a") as file:
        file.write("0,1,1,0,-1,0.001\n")
    assert run("reconstruct 'my picks.csv' -o a/b --grid 0.1 --export nc,csv --export vtk") == 0
    printed = capsys.readouterr()
    names = "result.npz, image.png, residuals.csv, image.nc, image.csv, image.vtk, report.html"
    assert {path.name for path in Path("a/b").iterdir()} == set(names.split(", "))
    for expected in ("Implied speed: 1", "a ring of 16", "120 used", "time negative: 1", names):
        assert expected in printed.out
    for heading in ("Misfit", "Noise", "Weight", "Delays", "Speed"):
        assert f"\n{heading}: " in printed.out
    assert not printed.err
    first = br.load_result("a/b/result.npz")
    assert_same(first, br.reconstruct(br.read_survey("my picks.csv"), grid=0.1))

    (command,) = re.findall("<pre>bentray (.*)</pre>", Path("a/b/report.html").read_text("utf-8"))
    Path("a/b/result.npz").unlink()
    assert run(html.unescape(command)) == 0
    assert_same(br.load_result("a/b/result.npz"), first)


def test_trust_maps_come_on_request_and_leftovers_are_named(capsys):
    assert run(f"reconstruct 'my picks.csv' {QUICK} --deviation --checkerboard --export csv") == 0
    assert Path("out/image.csv").read_text().startswith("x,y,speed,coverage,deviation\n")
    assert run(f"reconstruct 'my picks.csv' {QUICK}") == 0
    assert "not up to date: deviation.png, checkerboard.png, image.csv." in capsys.readouterr().out


def test_the_trust_maps_keep_to_the_threads_given(monkeypatch):
    asked = []
    for name in ("standard_deviation", "checkerboard"):

        def record(result, threads=None, real=getattr(br, name)):  # noqa: B008
            asked.append(threads)
            return real(result, threads=threads)

        monkeypatch.setattr(folder, name, record)
    assert run(f"reconstruct 'my picks.csv' {QUICK} --deviation --checkerboard --threads 1") == 0
    assert asked == [1, 1]


def test_every_option_has_a_flag_of_its_name(keywords):
    earlier = ring_result()
    earlier.save("earlier.npz")
    Path("outline.csv").write_text("x;y\n0;0\n1,5;0\n0;1\n")
    run(
        "reconstruct 'my picks.csv' --grid box:-1,-2,1,2,5,3 --domain outline.csv --bounds 0.5,inf "
        "--known 1.5:outside:disk:0,-1,2 --known 2:inside:box:0,0,1,1 --start earlier.npz "
        "--background 1.25 --interpolation cubic --method landweber --penalty lp --alpha 0.3 "
        "--p 1.5 --layering 4 --no-robust --delays offset --iterations 7 --step 0.01 "
        "--inner-steps 2 --adjoint transpose --engine shooting --tolerance 1e-4 --threads 1 "
        "--layers 0 --no-defects --anisotropy wood:1.3,0,-1,0.05 --frequency 7e5 --split-over here"
    )
    assert set(keywords) == set(signature(br.reconstruct).parameters) - {"survey"}
    assert_same(keywords["start"], earlier)
    expected = {
        "grid": br.Grid((-1, -2), (0.5, 2), (5, 3)),
        "domain": br.Polygon([(0, 0), (1.5, 0), (0, 1)]),
        "bounds": (0.5, np.inf),
        "known": [
            br.Known(br.Disk((0, -1), 2), 1.5, outside=True),
            br.Known(br.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]), 2),
        ],
        "background": 1.25,
        "frequency": 7e5,
        "scheduler": "here",
        "robust": False,
        "alpha": 0.3,
        "anisotropy": br.Wood(1.3, (0, -1), 0.05),
    }
    assert {name: keywords[name] for name in expected} == expected


def test_no_flag_leaves_every_default_to_reconstruct(keywords):
    run("reconstruct 'my picks.csv'")
    assert list(keywords) == ["progress"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--grid 0,1", "--grid is '0,1', but must look like SPACING"),
        ("--grid box:0,0,1,1,2.5,3", "whole number"),
        ("--domain disk:0,0", "disk:X,Y,RADIUS"),
        ("--domain circle", "no file has that name"),
        ("--domain disk:0,0,0.5", "sources[0], at (1, 0)"),
        ("--bounds 2,1", "bounds is"),
        ("--known 1500", "SPEED:inside:REGION"),
        ("--start 'my picks.csv'", "x, y, speed"),
        ("--alpha -1", "alpha is -1"),
        ("--step 0.1", "step is for --method landweber"),
        ("--method landweber --deviation", "default method"),
        ("--export jpg", "'jpg'"),
        ("--time-unit days", "--time-unit"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(flags, message, capsys):
    assert run(f"reconstruct 'my picks.csv' {flags}") == 1
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("'my picks.csv' -o 'my picks.csv/out'", "cannot be written"),
        ("out/residuals.csv", "overwrite the input"),
        ("link.csv", "overwrite the input"),
        ("'my picks.csv' --start out/result.npz", "overwrite the input"),
        ("'my picks.csv' --export nc", "cannot be replaced"),
    ],
)
def test_the_folder_is_checked_before_the_solve(line, message, keywords, capsys):
    ring_result().save("out/result.npz")
    br.write_survey(small_survey(), "out/residuals.csv")
    Path("link.csv").symlink_to("out/residuals.csv")
    Path("out/image.nc").mkdir()
    before = files()
    assert run(f"reconstruct {line}") == 1
    assert message in capsys.readouterr().err
    assert not keywords
    assert files() == before


@pytest.mark.parametrize(
    "line",
    [
        "refraction/koenigsee.sgt",
        "refraction/field_example_01.sgt",
        "refraction/rst.data",
        "refraction/s1-2d.sgt",
        "refraction/line1s.tom",
        "arrenaes/AM13_data.mat --columns t=d_obs --time-unit ns --depth",
        "ust-ring/example_delta_tof.mat --positions ust-ring/example_element_positions.mat "
        "--reference-speed 1480 --grid 0.006",
    ],
)
def test_other_peoples_files_become_images(line, shared_data):
    words = [str(shared_data / "originals" / w) if "/" in w else w for w in line.split()]
    assert main(["reconstruct", *words, "--iterations", "3", "--no-report"]) == 0
    start, *_, last = br.load_result("out/result.npz").history
    assert last.misfit < 0.7 * start.misfit


def test_a_terminal_gets_a_progress_bar(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    writing.solve(small_survey(), {"grid": 0.2, "alpha": 1e-3})
    assert "Reconstructing" in terminal.getvalue()


def test_the_demo_recovers_its_phantom_with_no_display():
    script = (
        "import sys; from bentray.cli import main; status = main(['demo', '--no-report']); "
        "assert 'matplotlib.pyplot' not in sys.modules; sys.exit(status)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    # The best uniform speed is 32 m/s off.
    assert float(re.search(r"Error: (\S+) m/s", printed)[1]) < 8
    assert len(br.read_survey("demo/simulated.csv")) == len(
        br.load_result("demo/result.npz").survey
    )
    assert Path("demo/comparison.png").read_bytes().startswith(b"\x89PNG")
