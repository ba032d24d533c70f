"""The commands, in three dimensions."""

from pathlib import Path

import numpy as np
import pytest

import bentray as br
from bentray.cli import main, values
from bentray.cli.solving import _anisotropy
from bentray.report.redraw import SUBJECTS
from results import ring_result
from volumes import array, hill_result, pile, pile_result, with_speed

QUICK = "--alpha 1 --iterations 1"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    br.write_survey(pile(), "pile.csv")
    br.write_survey(array(), "flat.csv")
    Path("heights.csv").write_text("x,y,z\n0,0,1\n9,0,2\n0,9,3\n9,9,9\n")


def run(line):
    return main(line.split())


def test_a_pile_from_picks_to_every_file():
    flags = "--grid 0.15 --deviation --checkerboard --export nc,vtk --delays sensors"
    assert run(f"reconstruct pile.csv {QUICK} {flags} --domain cylinder:0.4,0.25,0.6,0,-5") == 0
    assert len(list(Path("out").iterdir())) == 9
    assert "<b>Sensors.</b>" in Path("out/report.html").read_text()
    assert br.load_result("out/result.npz").medium.speed_at((0.4, 0, -2)) == pytest.approx(
        4000, 0.01
    )


def test_the_depth_to_a_speed_under_a_flat_array():
    assert run("reconstruct flat.csv --dimensions 3 --grid 2.5 --depth-to 950 --no-report") == 0
    table = np.genfromtxt("out/depth-950.csv", delimiter=",", names=True)
    assert np.nanmedian(table["depth"]) == pytest.approx(5, abs=0.4)
    np.testing.assert_allclose(table["elevation"], -table["depth"], atol=1e-5)
    assert Path("out/depth-950.png").exists()


def test_a_plane_format_is_refused_before_the_solve(capsys):
    assert run("reconstruct pile.csv --export tif") == 1
    assert "one plane" in capsys.readouterr().err and not Path("out").exists()


@pytest.mark.parametrize(
    "flags",
    [
        *(f"--show {each}" for each in SUBJECTS),
        "--depth-to 900",
        "--slices depth=2,x=9 --contours 4",
    ],
)
def test_every_picture_can_be_drawn_again(flags):
    hill_result().save("a.npz")
    assert run(f"plot a.npz -o a.svg {flags}") == 0
    assert "</text>" in Path("a.svg").read_text()


def test_volumes_share_a_figure_only_with_volumes(capsys):
    for name, result in (("a", pile_result()), ("b", pile_result(0.05)), ("c", ring_result())):
        result.save(f"{name}.npz")
    assert run("plot a.npz b.npz -o a.svg") == 0
    assert Path("a.svg").read_text().count(">Holes 1 to 2<") == 2
    assert run("plot a.npz c.npz -o b.svg") == 1
    assert "cannot share" in capsys.readouterr().err


def test_volumes_are_not_stacked():
    surveys, options = {"a": pile(), "b": pile()}, {"grid": 0.2, "alpha": 1.0, "iterations": 1}
    slices = br.reconstruct_stack(surveys, "out", options=options, report=False, workers=1)
    assert [each.status for each in slices] == ["done", "done"]
    assert sorted(each.name for each in Path("out").glob("[!.]*")) == ["a", "b", "summary.csv"]


def test_simulating_through_a_volume(capsys):
    grid = br.Grid((0, 0, -30), (20, 20, 0.25), (3, 3, 121))
    np.savez(
        "v.npz", **dict(zip("xyz", grid.axes, strict=True)), speed=600 - 70 * grid.nodes[..., 2]
    )
    assert run("simulate v.npz --layout flat.csv -o a.csv --truth t.nc") == 0
    assert "--dimensions 3" in capsys.readouterr().out
    np.testing.assert_allclose(br.read_survey("a.csv").times, array().times, rtol=2e-3)

    with_speed(pile_result(), lambda *_: 2000).save("r.npz")
    for medium in ("r.npz", "uniform --speed 2000"):
        assert run(f"simulate {medium} --layout pile.csv -o b.sgt") == 0
        np.testing.assert_allclose(br.read_survey("b.sgt").times, 2 * pile().times, rtol=1e-5)
    for line in ("simulate v.npz", "simulate tissue --layout pile.csv"):
        assert run(line) == 1
        assert "is 2-D" in capsys.readouterr().err


def test_regions_grids_and_anisotropy():
    points = np.loadtxt("heights.csv", delimiter=",", skiprows=1)
    for text, expected in {
        "box:1,0,-1,0,2,-3": br.Box((0, 0, -3), (1, 2, -1)),
        "ball:1,2,3,4": br.Ball((1, 2, 3), 4),
        "cylinder:1,2,0.5,0,-9": br.Cylinder((1, 2, -9), 0.5, 9),
        "hull:heights.csv": br.Hull(points),
        "terrain:-20:heights.csv": br.Terrain(points, -20),
    }.items():
        assert values.Files().region(text, "--domain") == expected
    assert values.grid("box:0,0,0,2,4,-6,3,3,3") == br.Grid((0, 0, -6), (1, 2, 3), (3, 3, 3))
    assert _anisotropy("ellipsoid:0.9,0,1,1,0.02") == br.Ellipsoid(0.9, (0, 1, 1), 0.02)
    assert _anisotropy("wood:1.3,1,2,0,2.5") == br.Wood(1.3, (1, 2), grain=2.5)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--domain heights.csv", "terrain:FLOOR:heights.csv"),
        ("--domain terrain:heights.csv", "terrain:FLOOR:FILE"),
        ("--domain ball:0,0,1", "ball:X,Y,Z,RADIUS"),
        ("--known 1500:outside:disk:0,0,1", "picks are 3-D, but the region of --known"),
        ("--depth-to 0", "--depth-to"),
    ],
)
def test_a_wrong_value_names_the_right_form(flags, message, capsys):
    assert run(f"reconstruct pile.csv {flags}") == 1
    assert message in capsys.readouterr().err
