"""`bentray plot`, with its figures read back as text or as pixels."""

import shlex
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.image import imread

import bentray as br
from bentray.cli import main
from bentray.report.folder import Outputs, write_views
from results import ring_result, small_survey


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid = ring_result().medium.grid
    ring_result().save("a.npz")
    for name, speed in ("slow", 1000.0), ("fast", 2000.0):
        Path(name).mkdir()
        ring_result(medium=br.Medium(grid, speed), warnings=()).save(f"{name}/result.npz")


def run(line):
    return main(["plot", *shlex.split(line)])


def words(path):
    return [each.text for each in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def share_of(colour, path):
    return (np.abs(imread(path)[..., :3] - colour[:3]).max(axis=-1) < 0.01).mean()


def test_the_options_reach_the_figure(capsys):
    title = "Oak <3> & $x^$ 橡树"
    assert run(f"a.npz -o f.svg --title '{title}' --contours 1593,1607 --exaggeration 2") == 0
    found = words("f.svg")
    assert {title, "1593", "1607", "Warning: Mind the gap."} <= set(found)
    assert any("exaggeration 2" in each for each in found)
    assert run("a.npz -o f.svg --no-warnings") == 0
    assert "Warning" not in str(words("f.svg"))
    assert capsys.readouterr().out.count("Mind the gap.") == 2

    assert run("slow -o f.png --limits 500,2500 --cmap magma") == 0
    assert share_of(mpl.colormaps["magma"](0.25), "f.png") > 0.3
    assert run("slow -o new/f.PDF") == 0
    assert Path("new/f.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("subject", "label"), [("time-distance", "modelled"), ("delays", "Delay (µs)")]
)
def test_other_pictures_can_be_drawn(subject, label):
    assert run(f"a.npz -o f.svg --show {subject}") == 0
    assert label in words("f.svg")


def test_several_results_share_one_colour_scale():
    viridis = mpl.colormaps["viridis"]
    assert run("slow fast -o 'f-{name}.png' --dpi 50") == run("slow fast -o f.png --dpi 50") == 0
    for name, end in ("slow", 0.0), ("fast", 1.0):
        assert share_of(viridis(end), f"f-{name}.png") > 0.3
        assert share_of(viridis(end), "f.png") > 0.15


def test_a_change_is_drawn_and_unlike_smoothing_is_warned_of(capsys):
    assert run("slow --baseline fast -o f.png --limits -100,100") == 0
    assert share_of(mpl.colormaps["RdBu"](0.25), "f.png") > 0.3
    assert "Warning" not in capsys.readouterr().out
    ring_result(settings={"penalty": "smooth"}).save("b.npz")
    assert run("b.npz --baseline fast -o f.svg") == 0
    assert "false change" in " ".join(words("f.svg"))


def test_a_stack_gives_its_finished_slices_in_order():
    surveys = {"=z": small_survey(), "broken": "missing.csv", "a": small_survey(1)}
    quick = {"iterations": 1, "alpha": 1e3, "grid": 0.1}
    br.reconstruct_stack(surveys, "scan", options=quick, report=False, export=["grd"], workers=1)
    assert Path("scan/a/image.grd").exists() and Path("scan/volume.nc").exists()
    assert run("scan -o f.svg") == 0
    assert [each for each in words("f.svg") if each in surveys] == ["=z", "a"]


def test_only_a_warning_that_bears_on_the_image_goes_on_it():
    def paper(result):
        result.save("stored.npz")
        write_views(br.load_result("stored.npz"), Path("slow"), Outputs(report=False), "", 1)
        return share_of(mpl.colors.to_rgb("#fff6e0"), "slow/image.png")

    noisy = small_survey()
    overstated = br.reconstruct(br.Survey(noisy.sources, noisy.receivers, noisy.times, 1.0))
    (on_errors,) = (x for x in overstated.warnings if "too large" in x)
    assert paper(ring_result(warnings=(on_errors,), _remarks=overstated._remarks)) < 1e-4
    assert paper(ring_result(warnings=("The stated errors hide a gap.",))) > 0.002


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a.npz -o f.jpg", ".png, .pdf or .svg"),
        ("missing.npz -o f.png", "missing.npz"),
        (". -o f.png", "holds no result.npz"),
        ("a.npz -o f.png --limits 2,1", "the lower first"),
        ("a.npz -o f.png --cmap Jet", "colour map"),
        ("a.npz -o f.png --contours 0", "from 1 to 50"),
        ("a.npz -o f.png --contours many", "a count such as"),
        ("a.npz -o f.png --exaggeration 0.5", "true scale"),
        ("a.npz -o f.png --dpi 90000", "from 50 to 1200"),
        ("a.npz -o f.png --show rays --cmap jet", "is for the image"),
        ("a.npz -o f.png --show speed", "one of image"),
        ("a.npz " * 37 + "-o f.png", "f-{name}.png"),
    ],
    ids=range(12),
)
def test_bad_input_is_explained_and_writes_nothing(line, message, capsys):
    assert run(line) == 1
    assert message in capsys.readouterr().err
    assert not list(Path().glob("f.*"))
