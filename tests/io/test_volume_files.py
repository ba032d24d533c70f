"""Picks, speeds and images in three dimensions."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.io

import bentray as br
from bentray.io.speeds import read_speeds
from bentray.io.summary import describe_survey
from volumes import array, pile, pile_result, with_speed


def rows(*columns):
    return "".join(",".join(map(repr, row)) + "\n" for row in np.column_stack(columns).tolist())


@pytest.mark.parametrize("suffix", ["csv", "sgt"])
@pytest.mark.parametrize(("survey", "dimensions"), [(pile(), None), (array(), 3), (array(0.2), 3)])
def test_a_survey_comes_back_to_the_bit(survey, dimensions, suffix, tmp_path):
    br.write_survey(survey, tmp_path / f"a.{suffix}")
    back = br.read_survey(tmp_path / f"a.{suffix}", dimensions=dimensions)
    for name in ("sources", "receivers", "times"):
        np.testing.assert_array_equal(getattr(back, name), getattr(survey, name))


@pytest.mark.parametrize(("header", "axes"), [("sx,sy,rx,ry,t", 2), ("sx,sy,sz,rx,ry,rz,t", 3)])
@pytest.mark.parametrize("depth", [False, True])
def test_level_ground_keeps_its_map(header, axes, depth, read):
    given = array()
    table = rows(given.sources[:, :axes], given.receivers[:, :axes], given.times)
    survey = read(f"{header}\n{table}", dimensions=3, depth=depth, length_unit="ft")
    np.testing.assert_allclose(survey.receivers, 0.3048 * given.receivers)
    np.testing.assert_allclose(survey.frame.to_file(survey.receivers), given.receivers, atol=1e-9)


@pytest.mark.parametrize("header", ["sx,sz,rx,rz,t", "sx,s_depth,rx,r_depth,t", "x,y,dx,dy,t"])
def test_a_section_cannot_be_made_a_volume(header, read):
    with pytest.raises(br.InputError, match="one section"):
        read(f"{header}\n0,1,5,2,0.01\n", dimensions=3)


def test_check_names_the_flag_only_if_the_waves_dive(read):
    given = array()
    straight = np.linalg.norm(given.receivers - given.sources, axis=1) / 600

    def described(times, **options):
        table = rows(given.sources, given.receivers, times)
        survey = read(f"sx,sy,s_elevation,rx,ry,r_elevation,t\n{table}", **options)
        return " ".join(describe_survey(survey))

    assert "--dimensions 3" in described(given.times)
    assert "--dimensions 3" not in described(straight)
    assert "--dimensions 3" not in described(given.times, dimensions=3)


@pytest.mark.parametrize("suffix", ["nc", "mat", "csv"])
def test_an_exported_volume_is_a_speed_file(suffix, tmp_path):
    result = with_speed(pile_result(), lambda x, y, z: 4000 + 100 * x + 10 * y + z)
    br.write_image(result, tmp_path / f"a.{suffix}")
    back = read_speeds(tmp_path / f"a.{suffix}")
    inside = result.domain.contains(result.medium.grid.nodes)
    np.testing.assert_allclose(back.grid.nodes, result.medium.grid.nodes, atol=1e-12)
    np.testing.assert_array_equal(back.speed[inside], result.medium.speed[inside])


def test_exports_and_tables_have_the_files_feet_and_depths(read, tmp_path):
    ends = [end / 0.3048 * (1, 1, -1) for end in (pile().sources, pile().receivers)]
    table = rows(*ends, pile().times)
    survey = read(f"sx,sy,sz,rx,ry,rz,t\n{table}", length_unit="ft", depth=True)
    result = replace(pile_result(), survey=survey)
    for write, prefix, z in (
        (br.write_image, "", "z"),
        (br.write_delays, "", "z"),
        (br.write_residuals, "receiver_", "rz"),
    ):
        write(result, tmp_path / "out.csv")
        found = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
        assert np.isfinite(found[z]).sum() > 30
        np.testing.assert_allclose(found[f"{prefix}file_z"], -found[z] / 0.3048, atol=1e-8)


@pytest.mark.parametrize(
    ("anisotropy", "expected"),
    [
        (br.Ellipsoid(0.8, (0, 3, 4)), {"speed_across": 5000, "axis_y": 0.6, "axis_z": 0.8}),
        (br.Wood(1.25, grain=2), {"speed_across": 3200, "speed_along_grain": 8000}),
    ],
)
def test_an_anisotropic_volume_is_exported(anisotropy, expected, tmp_path):
    result = with_speed(pile_result(), lambda *_: 4000, anisotropy=anisotropy)
    br.write_image(result, tmp_path / "a.mat")
    found = scipy.io.loadmat(tmp_path / "a.mat")
    assert {name: np.nanmean(found[name]) for name in expected} == pytest.approx(expected)
    pytest.importorskip("xarray")
    assert result.to_xarray().speed_across.dims == ("z", "y", "x")


def test_what_holds_a_plane_refuses_a_volume(tmp_path):
    for name in ("a.grd", "a.tif"):
        with pytest.raises(br.InputError, match="one plane"):
            br.write_image(pile_result(), tmp_path / name)
    with pytest.raises(br.InputError, match="volume already"):
        br.write_volume([pile_result()], tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("heading", "is_turned"), [("", False), ("Geophones", True)])
def test_a_matrix_with_its_positions_along_the_borders(heading, is_turned, read):
    survey = read(
        f";;x;10;10;11;\n;;y;-1;-2;-3\n{heading};;;a;b;c\nx;y;tape;7;8;9\n"
        "0;-1;0;5,5;;5,2\n0;-2;1;5,1;5\n"
    )
    ends = np.array([survey.sources, survey.receivers])[:: -1 if is_turned else 1]
    assert sorted(np.column_stack([*ends, survey.times]).tolist()) == [
        [0, -2, 10, -2, 5],
        [0, -2, 10, -1, 5.1],
        [0, -1, 10, -1, 5.5],
        [0, -1, 11, -3, 5.2],
    ]


def test_the_mine_and_the_four_holes_as_published(shared_data):
    mine = br.read_survey(shared_data / "originals/mine/bukov.xlsx", time_unit="ms")
    published = br.read_survey(shared_data / "mine.csv")
    np.testing.assert_allclose(np.sort(mine.times), np.sort(published.times))
    path = shared_data / "originals/arrenaes/AM1234_data.eas"
    holes = br.read_survey(path, time_unit="ns", depth=True)
    published = br.read_survey(shared_data / "arrenaes3d.csv")
    np.testing.assert_allclose(holes.receivers, published.receivers)
    np.testing.assert_allclose(holes.times, published.times)


@pytest.mark.parametrize(("given", "dimensions"), [(pile(), None), (array()[:70], 3)])
def test_records_in_space_are_picked(given, dimensions):
    dt = given.times.max() / 300
    late = (np.arange(500) - given.times[:, None] / dt).clip(0)
    noise = np.random.default_rng(0).normal(0, 0.003, late.shape)
    traces = np.sin(late * np.pi / 10) * np.exp(-late / 30) + noise
    survey = br.pick(br.Records(traces, dt, given.sources, given.receivers), dimensions=dimensions)
    np.testing.assert_array_equal(survey.receivers, given.receivers)
    assert np.nanmedian(np.abs(survey.times - given.times)) < 2 * dt
