"""Exports, read back by GDAL."""

from dataclasses import replace

import numpy as np
import pytest

import bentray as br
import lines
from results import ring_result, section_result, slope

rasterio = pytest.importorskip("rasterio")

each_format = pytest.mark.parametrize("suffix", ["grd", "tif"])
all_that_gdal_reads = pytest.mark.parametrize("suffix", ["grd", "tif", "nc"])


def exported(result, path):
    """The pixels' centres, their values with NaN for a blank, and the coordinate system."""
    br.write_image(result, path)
    with rasterio.open(f"netcdf:{path}:speed" if path.suffix == ".nc" else path) as file:
        rows, columns = np.indices(file.shape)
        x, y = file.xy(rows.ravel(), columns.ravel())
        return np.column_stack([x, y]), file.read(1, masked=True).filled(np.nan).ravel(), file.crs


def ring_from_file(save, header, centre, radius):
    ring = centre + radius * (ring_result().delays.sensors - (10, -1))
    rows = [(*a, *b, 1.0) for k, a in enumerate(ring) for b in ring[:k]]
    survey = br.read_survey(save(header + "".join(",".join(map(str, x)) + "\n" for x in rows)))
    times = np.hypot(*(survey.sources - survey.receivers).T) / 2000
    timed = br.Survey(survey.sources, survey.receivers, times, frame=survey.frame)
    return br.reconstruct(timed, iterations=1, defects=False), ring


@all_that_gdal_reads
def test_each_pixel_has_the_speed_of_its_place(suffix, tmp_path):
    places, speeds, _ = exported(ring_result(), tmp_path / f"a.{suffix}")
    inside = np.hypot(*(places - (10, -1)).T) <= 1.9
    assert len(places) == 17 * 21
    assert np.array_equal(np.isfinite(speeds), inside)
    assert speeds[inside] == pytest.approx(slope(places[inside]), rel=1e-7)


@all_that_gdal_reads
def test_map_coordinates_keep_their_digits(suffix, tmp_path):
    grid = br.Grid((512300.123456, 380.0), 1.0, (101, 21))
    places, _, _ = exported(
        replace(section_result(), medium=br.Medium(grid, 1.0)), tmp_path / f"a.{suffix}"
    )
    assert places.min(axis=0) == pytest.approx(grid.origin, rel=0, abs=1e-8)


@each_format
def test_a_section_through_a_map_has_its_chainage(suffix, tmp_path):
    line = lines.between(lines.on_map(0.5, 0.05 * lines.PLACES))
    places, speeds, _ = exported(
        br.reconstruct(line, iterations=1, layers=0), tmp_path / f"a.{suffix}"
    )
    x = places[np.isfinite(speeds), 0]
    assert (x.min(), x.max()) == pytest.approx((0, np.ptp(lines.PLACES)), abs=1)


@each_format
def test_a_map_in_feet_stays_in_feet(suffix, save, tmp_path):
    header = "source easting (ft),source northing (ft),receiver easting,receiver northing,t\n"
    result, _ = ring_from_file(save, header, np.array([2e6, 7e5]), 100)
    places, speeds, _ = exported(result, tmp_path / f"a.{suffix}")
    assert places[np.isfinite(speeds)].mean(axis=0) == pytest.approx((2e6, 7e5), abs=5)


@each_format
def test_a_tilted_map_lies_under_its_sensors(suffix, tmp_path):
    result, corners = lines.tilted_map()
    places, speeds, _ = exported(result, tmp_path / f"a.{suffix}")
    imaged = places[np.isfinite(speeds)]
    assert np.array([imaged.min(axis=0), imaged.max(axis=0)]) == pytest.approx(corners, abs=1.5)


@each_format
@pytest.mark.parametrize("bearing", [0, 45, 120, 225])
def test_each_pixel_of_a_steep_map_lies_under_its_node(suffix, bearing, tmp_path):
    gradient = np.tan(np.radians(40)) * np.exp(1j * np.radians(bearing))
    result, corners = lines.tilted_map((gradient.real, gradient.imag))
    grid, centre = result.medium.grid, corners.mean(axis=0)
    on_map = result.survey.frame.to_file(grid.nodes)[..., :2] - centre
    for axis in (0, 1):  # a speed that tells the easting, and one that tells the northing
        telling = replace(result, medium=br.Medium(grid, 100 + on_map[..., axis]))
        places, speeds, _ = exported(telling, tmp_path / f"a.{suffix}")
        errors = np.abs(speeds - 100 - (places - centre)[:, axis])
        assert np.nanmax(errors) < 0.5 * grid.spacing[0]
        assert np.hypot(*(places - centre)[np.isfinite(speeds)].T).max() == pytest.approx(40, abs=1)


@pytest.mark.parametrize("suffix", ["tif", "nc"])
def test_picks_in_degrees_give_a_file_that_knows_its_place(suffix, save, tmp_path):
    from rasterio.warp import transform

    result, ring = ring_from_file(save, "slon,slat,rlon,rlat,t\n", np.array([-120.5, 47.2]), 0.3)
    _, _, system = exported(result, tmp_path / f"a.{suffix}")
    x, y = transform("EPSG:4326", system, *ring[1:2].T)
    assert (x[0], y[0]) == pytest.approx(result.survey.sources[0], abs=0.01)


def test_netcdf_has_the_cf_name_of_the_survey_foot(save, tmp_path):
    header = "source easting (usft),source northing (usft),receiver easting,receiver northing,t\n"
    br.write_image(ring_from_file(save, header, np.array([2e6, 7e5]), 100)[0], tmp_path / "a.nc")
    with rasterio.open(f"netcdf:{tmp_path / 'a.nc'}:file_x") as file:
        assert file.units == ("US_survey_foot",)


@each_format
def test_a_volume_is_refused(suffix, tmp_path):
    with pytest.raises(br.InputError, match="one plane"):
        br.write_volume([ring_result()] * 2, tmp_path / f"a.{suffix}")
