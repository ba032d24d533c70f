"""Each export, opened by someone else's reader."""

import csv
import warnings

import numpy as np
import pytest
import scipy.io

import bentray as br
from bentray.io.rasters import WRITERS, Raster
from bentray.io.speeds import read_speeds
from results import fan_result, ring_result, section_result, slope
from volumes import pile_result, with_speed


def extra(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what a compiled reader says of its own build
        return pytest.importorskip(name)


def open_netcdf(path):
    extra("netCDF4")
    return extra("xarray").load_dataset(path, engine="netcdf4")


def netcdf_points(path):
    table = open_netcdf(path).to_dataframe().reset_index()
    return {name: table[name].to_numpy() for name in table}


def vtk_points(path):
    mesh = extra("meshio").read(path)
    values = {name: array.ravel() for name, array in mesh.point_data.items()}
    return dict(zip("xyz", mesh.points.T, strict=True)) | values


def matlab_points(path):
    arrays = scipy.io.loadmat(path, squeeze_me=True)
    axes = [name for name in "xyz" if name in arrays]
    places = np.meshgrid(*(arrays[name] for name in axes), indexing="ij")
    arrays |= dict(zip(axes, places, strict=True))
    return {name: array.ravel() for name, array in arrays.items() if name[0] != "_"}


def csv_points(path):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


READERS = {"nc": netcdf_points, "vtk": vtk_points, "mat": matlab_points, "csv": csv_points}


def expected_speed(points):
    inside = np.hypot(points["x"] - 10, points["y"] + 1) <= 1.9
    return np.where(inside, slope(np.column_stack([points["x"], points["y"]])), np.nan)


@pytest.mark.parametrize("suffix", READERS)
def test_each_value_lies_at_its_own_place(suffix, tmp_path):
    result, path = ring_result(), tmp_path / f"image.{suffix}"
    br.write_image(result, path, deviation=result.medium.speed / 100)
    points = READERS[suffix](path)
    assert len(points["speed"]) == 17 * 21
    np.testing.assert_allclose(points["speed"], expected_speed(points), rtol=1e-14)
    np.testing.assert_allclose(points["deviation"], expected_speed(points) / 100, rtol=1e-14)
    np.testing.assert_allclose(points["coverage"], points["x"] - 7, rtol=1e-14)


@pytest.mark.parametrize("suffix", READERS)
def test_each_value_of_a_3d_result_lies_at_its_own_place(suffix, tmp_path):
    def speed(x, y, z):
        return 4000 + 100 * x + 10 * y + z

    br.write_image(with_speed(pile_result(), speed), tmp_path / f"image.{suffix}")
    points = READERS[suffix](tmp_path / f"image.{suffix}")
    inside = np.isfinite(points["speed"])
    assert inside.mean() > 0.2
    expected = speed(*(points[axis][inside] for axis in "xyz"))
    np.testing.assert_allclose(points["speed"][inside], expected, rtol=1e-12)


@pytest.mark.parametrize("suffix", READERS)
def test_a_volume_keeps_the_place_of_a_missing_slice(suffix, tmp_path):
    first, path = ring_result(), tmp_path / f"volume.{suffix}"
    last = ring_result(medium=br.Medium(first.medium.grid, 2 * first.medium.speed))
    br.write_volume(iter([first, None, last]), path, slice_spacing=0.5)
    points = READERS[suffix](path)
    assert len(points["speed"]) == 17 * 21 * 3
    factor = np.array([1, np.nan, 2])[np.rint(points["z"] / 0.5).astype(int)]
    np.testing.assert_allclose(points["speed"], factor * expected_speed(points), rtol=1e-14)


def test_netcdf_has_coordinates_and_units(tmp_path):
    br.write_volume([section_result()] * 2, tmp_path / "a.nc")
    data = open_netcdf(tmp_path / "a.nc")
    assert data.speed.dims == ("slice", "y", "x")
    assert (data.speed.units, data.x.units, data.y.units) == ("m s-1", "m", "m")
    assert data.speed.sel(x=512310, y=390, slice=1) == 1500


@pytest.mark.parametrize("suffix", ["nc", "mat", "csv"])
def test_an_export_serves_as_a_speed_file(suffix, tmp_path):
    result = ring_result()
    br.write_image(result, tmp_path / f"a.{suffix}")
    points = result.medium.grid.nodes[4:12, 5:15]
    np.testing.assert_allclose(
        read_speeds(tmp_path / f"a.{suffix}").speed_at(points), slope(points)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,speed\n0,0,1\n1,0,1\n0,1,1\n", "not the nodes"),
        ("x,y,speed\n0,0,1\n1,0,1\n0,1,1\n0,1,1\n", "not the nodes"),
        ("x,y,speed\n0,0,1\n1,0,1\n3,0,1\n0,1,1\n1,1,1\n3,1,1\n", "evenly spaced"),
        ("x,y,speed\n0,0,1\n1,0,1\n0,1,1\n1,1,-1\n", "positive"),
        ("x,y,speed\n0,0,nan\n1,0,nan\n0,1,nan\n1,1,nan\n", "positive"),
        ("x,y,speed\n0,0,1\n1,,1\n0,1,1\n1,1,1\n", "line 3: x or y is missing"),
        ("x,y,speed\n", "header x,y,speed"),
        ("x (mm),y (mm),speed\n0,0,1\n1,0,1\n0,1,1\n1,1,1\n", "in metres"),
    ],
)
def test_a_speed_file_is_never_misread(text, message, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(br.InputError, match=rf"a\.csv.*{message}"):
        read_speeds(tmp_path / "a.csv")


def square_netcdf(netcdf4, path, version, order, units="m s-1", positive="up"):
    """The speed is 1 + x + 10 y; on a square, a wrong order of the axes would not show."""
    with netcdf4.Dataset(path, "w", format=version) as file:
        for name, dimension in (("x", "i"), ("y", "j")):
            file.createDimension(dimension, 3)
            file.createVariable(name, "f8", (dimension,))[:] = range(3)
        file["y"].units, file["y"].positive = "metres", positive
        speed = file.createVariable("speed", "f8", tuple(order))
        values = 1 + np.arange(3)[:, None] + 10 * np.arange(3)
        speed[:], speed.units = values if order == "ij" else values.T, units
    return path


@pytest.mark.parametrize("version", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("order", ["ij", "ji"])
@pytest.mark.parametrize(("positive", "y"), [("up", 1), ("down", -1)])
def test_netcdf_says_which_axis_is_which(netcdf4, tmp_path, version, order, positive, y):
    path = square_netcdf(netcdf4, tmp_path / "a.nc", version, order, positive=positive)
    assert read_speeds(path).speed_at([[2, y]]) == pytest.approx([13])


def test_an_export_that_xarray_saved_again_is_still_a_speed_file(tmp_path):
    result = ring_result()
    br.write_image(result, tmp_path / "a.nc")
    open_netcdf(tmp_path / "a.nc").isel(y=slice(2, 19)).to_netcdf(tmp_path / "square.nc")
    points = result.medium.grid.nodes[4:12, 5:15]
    np.testing.assert_allclose(read_speeds(tmp_path / "square.nc").speed_at(points), slope(points))


def test_a_netcdf_speed_in_another_unit_is_refused(netcdf4, tmp_path):
    with pytest.raises(br.InputError, match="speed is in 'km/s', but must be in m/s"):
        read_speeds(square_netcdf(netcdf4, tmp_path / "a.nc", "NETCDF4", "ji", "km/s"))


@pytest.mark.parametrize("suffix", ["nc", "mat"])
def test_more_nodes_than_a_format_can_count_are_refused(tmp_path, suffix):
    speed = np.broadcast_to(1.0, (512, 512, 1024))
    with pytest.raises(br.InputError, match=r"268,435,456 nodes.*\.vtk"):
        WRITERS[suffix](Raster({}, (), {"speed": speed}), tmp_path / f"a.{suffix}")


@pytest.mark.parametrize("make", [ring_result, fan_result])
def test_residuals_are_a_table_of_picks_too(make, tmp_path):
    result = make()
    br.write_residuals(result, tmp_path / "r.csv")
    table = csv_points(tmp_path / "r.csv")
    np.testing.assert_array_equal(table["residual"], table["t"] - table["predicted"])
    assert np.flatnonzero(table["distrusted"]).tolist() == [5]
    assert table["residual"][5] == pytest.approx(1e-4)
    assert np.isnan(table["predicted"][3])
    assert br.read_survey(tmp_path / "r.csv").times[-1] == result.survey.times[-1]


def test_refusals_write_nothing(tmp_path):
    ring = ring_result()
    with pytest.raises(br.InputError, match=r"\.nc, \.vtk, \.mat, \.csv"):
        br.write_image(ring, tmp_path / "a.jpg")
    with pytest.raises(br.InputError, match=r"deviation has shape \(21, 17\)"):
        br.write_image(ring, tmp_path / "a.nc", deviation=ring.coverage.T)
    with pytest.raises(br.InputError, match=r"results\[1\].*one grid"):
        br.write_volume([ring, section_result()], tmp_path / "a.nc")
    with pytest.raises(br.InputError, match=r"residuals are written as \.csv"):
        br.write_residuals(ring, tmp_path / "a.nc")
    with pytest.raises(br.InputError, match="no result"):
        br.write_volume([None], tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())
