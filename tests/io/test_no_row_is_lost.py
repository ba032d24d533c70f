"""Ways of writing a table that could cost rows without a word."""

import numpy as np
import openpyxl
import pytest

import bentray as br
from picks import SENSORS, assert_picks, text, time_matrix

HOLES = np.array([[0, s, 10, r, 5 + s + r / 8] for s in (1, 3, 5) for r in (1, 2, 3, 4)])
EXPECTED = HOLES * (1, 1, 1, 1, 1e-3)
HEADER = ["sx", "sy", "rx", "ry", "t (ms)"]


def workbook(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path / "book.xlsx")
    return br.read_survey(path / "book.xlsx")


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    merged = ["A2:A13", "B2:B5", "B6:B9", "B10:B13"]
    assert_picks(workbook(tmp_path, [HEADER, *HOLES.tolist()], merged), EXPECTED)


def test_a_header_of_two_rows_is_joined(tmp_path):
    header = [["Source", None, "Receiver", None, "Time"], [*["X (m)", "Depth (m)"] * 2, "[ms]"]]
    survey = workbook(tmp_path, header + HOLES.tolist(), ["A1:B1", "C1:D1"])
    assert_picks(survey, EXPECTED * (1, -1, 1, -1, 1))


def test_the_unified_format_on_a_sheet(tmp_path):
    rows = [[2, "# sensors"], ["#x", "y"], [0, 1], [4, 2], [1, "# picks"], ["#s", "g", "t"]]
    assert_picks(workbook(tmp_path, [*rows, [2, 1, 0.01]]), [[4, 2, 0, 1, 0.01]])


@pytest.mark.parametrize("separator", ",;\t")
def test_a_source_may_be_written_once_for_its_gather(read, separator):
    rows = HOLES.astype(str)
    rows[np.arange(12) % 4 > 0, :2] = ""
    assert_picks(read(text([HEADER, *rows], separator)), EXPECTED)


def test_one_empty_source_is_a_gap_and_no_ditto(read):
    rows = HOLES.astype(str)
    rows[4, :2] = ""
    survey = read(text([HEADER, *rows]))
    assert_picks(survey, np.delete(EXPECTED, 4, axis=0))
    assert survey.left_out == {"position missing": 1}


def test_a_note_that_starts_with_a_hash_is_no_comment(read):
    rows = [[f"#{k} noisy" if k % 3 else "ok", *row] for k, row in enumerate(HOLES)]
    assert_picks(read(text([["Note", *HEADER], *rows]) + "# the end\n"), EXPECTED)


def test_each_block_keeps_its_own_unit(read):
    second = text([[*HEADER[:4], "t (us)"], *(HOLES[8:] * (1, 1, 1, 1, 1e3))])
    assert_picks(read(text([HEADER, *HOLES[:8]]) + "\n" + second), EXPECTED)


def test_a_matrix_in_one_column(read, save):
    sensors = save("x,y\n" + text(SENSORS), "sensors.csv")
    assert_picks(read(text(time_matrix().reshape(-1, 1)), positions=sensors))


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF4"])
@pytest.mark.parametrize("limits", [{}, {"valid_range": np.int16([0, 2000])}, {"valid_max": 2000}])
def test_gaps_in_packed_netcdf_are_those_of_its_own_library(netcdf4, tmp_path, form, limits):
    with netcdf4.Dataset(tmp_path / "picks.nc", "w", format=form) as file:
        for name, size in (("source", 4), ("receiver", 4), ("axis", 2)):
            file.createDimension(name, size)
        file.createVariable("positions", "f8", ("source", "axis"))[:] = SENSORS
        times = file.createVariable("t", "i2", ("source", "receiver"))
        times.setncatts({"scale_factor": 1e-5, "add_offset": 1e-3, **limits})
        times[:] = np.ma.array(np.nan_to_num(time_matrix()), mask=np.isnan(time_matrix()))
    with netcdf4.Dataset(tmp_path / "picks.nc") as file:
        theirs = file["t"][:]
    assert theirs.count() == (4 if limits else 5)
    rows, columns = np.nonzero(~theirs.mask)
    expected = np.column_stack([SENSORS[rows], SENSORS[columns], theirs.compressed()])
    assert_picks(br.read_survey(tmp_path / "picks.nc"), expected)
