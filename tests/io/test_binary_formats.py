"""MATLAB, NumPy, HDF5 and NetCDF files, written by other people's libraries."""

import struct
import sys
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import bentray as br
from bentray.io.readers.containers.detect import open_container
from picks import PAIRS, ROWS, SENSORS, assert_picks, time_matrix

S, R, T = ROWS[:, :2], ROWS[:, 2:4], ROWS[:, 4]
SOURCE, RECEIVER = np.transpose(PAIRS)


def save_v73(file, arrays):
    with h5py.File(file.name, "w", userblock_size=512) as store:
        for name, array in arrays.items():
            if scipy.sparse.issparse(array):
                group = store.create_group(name)
                group.attrs["MATLAB_sparse"] = np.uint64(array.shape[0])
                group.attrs["MATLAB_class"] = np.bytes_("double")
                group["jc"], group["ir"] = np.uint64(array.indptr), np.uint64(array.indices)
                group["data"] = array.data
            else:
                store.create_dataset(name, data=np.atleast_2d(array).T, compression="gzip")
    file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "npz": lambda file, arrays: np.savez_compressed(file, **arrays),
    "v4": lambda file, arrays: scipy.io.savemat(file, arrays, format="4"),
    "v5": scipy.io.savemat,
    "v7": lambda file, arrays: scipy.io.savemat(file, arrays, do_compression=True),
    "v7.3": save_v73,
}


@pytest.fixture
def store(tmp_path):
    def write(arrays, kind="v7", name="picks.mat"):
        with (tmp_path / name).open("wb") as file:
            WRITERS[kind](file, arrays)
        return tmp_path / name

    return write


@pytest.mark.parametrize("kind", WRITERS)
def test_a_matrix_and_its_positions_in_two_files(store, kind):
    positions = store({"anything": SENSORS.T}, kind, "sensors.mat")
    assert_picks(br.read_survey(store({"a": time_matrix()}, kind), positions=positions))


@pytest.mark.parametrize(
    ("arrays", "columns"),
    [
        ({"a": time_matrix(), "b": SENSORS, "rate": 5.0}, None),
        ({"tof_us": time_matrix() * 1e6, "gain": np.eye(4), "pos_mm": SENSORS * 1e3}, None),
        ({"a": time_matrix(), "x": SENSORS[:, 0], "z": SENSORS[:, 1]}, None),
        ({"scan": {"tof": time_matrix(), "array": {"positions": SENSORS}, "by": "me"}}, None),
        ({"a": scipy.sparse.csc_array(np.nan_to_num(time_matrix())), "b": SENSORS}, None),
        (dict(zip(["sx", "sy", "rx", "ry", "t"], ROWS.T, strict=True)), None),
        ({"sources": S, "receivers": R, "times": T}, None),
        ({"S": S, "R": R, "d": T, "covariance": np.eye(5)}, None),
        ({"s": SOURCE + 1, "g": RECEIVER + 1, "t": T, "sensors": SENSORS}, None),
        ({"s": 4 - SOURCE, "r": 4 - RECEIVER, "t": T, "pos": SENSORS, "id": [4, 3, 2, 1]}, None),
        ({"a": S, "b": R, "c": T, "d": T * 2}, "s=a,r=b,t=c"),
        ({"a": S, "b": R, "c": T}, "sx=a,sy=a,rx=b,ry=b"),
        ({"a": time_matrix(), "b": SENSORS, "c": SENSORS * 2}, "positions=b"),
        ({"table": ROWS}, "sx=1,sy=2,rx=3,ry=4,t=5"),
    ],
)
def test_ways_to_lay_out_arrays(store, arrays, columns):
    assert_picks(br.read_survey(store(arrays), columns=columns))


@pytest.mark.parametrize("transposed", [False, True])
def test_sources_and_receivers_apart(store, transposed):
    receivers = np.vstack([SENSORS, [50, 0]])
    matrix = np.column_stack([time_matrix(), np.full(4, np.nan)])
    positions = store({"a": SENSORS, "b": receivers}, name="sensors.mat")
    path = store({"m": matrix.T if transposed else matrix})
    assert_picks(br.read_survey(path, positions=positions, columns="s=a,r=b"))


def test_errors_go_with_their_times(store):
    path = store({"S": S, "R": R, "d_obs": T * 1e3, "d_std": T * 10})
    survey = br.read_survey(path, columns="t=d_obs", time_unit="ms")
    np.testing.assert_allclose(survey.errors, T / 100)


def test_npy_with_positions_as_text(tmp_path, save):
    np.save(tmp_path / "times.npy", time_matrix())
    np.savetxt(tmp_path / "sensors.txt", SENSORS)
    assert_picks(br.read_survey(tmp_path / "times.npy", positions=tmp_path / "sensors.txt"))


def test_a_fan_as_arrays(store):
    fan = br.read_survey(store({"points": S, "dx": R[:, 0], "dy": R[:, 1], "t": T}))
    np.testing.assert_array_equal(np.column_stack([fan.points, fan.directions, fan.times]), ROWS)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"S": S, "R": R, "a": T, "b": T}, r"'a' \(5\), 'b' \(5\) could each be the times.*t=a"),
        ({"a": time_matrix()}, "--positions FILE"),
        ({"a": S, "b": R, "t": T}, "--columns s=NAME,r=NAME"),
        ({"a": time_matrix(), "b": SENSORS, "id": [1, 2, 2, 3]}, "the same id.*--columns id="),
        ({"a": np.ones((6, 6)), "b": SENSORS}, r"4 x 4.*'a' \(6 x 6\)"),
        ({"a": time_matrix() * 1j, "b": "text"}, "complex numbers are not read"),
    ],
)
def test_unclear_arrays_are_listed(store, arrays, message):
    with pytest.raises(br.InputError, match=r"picks\.mat: .*" + message):
        br.read_survey(store(arrays))


def test_files_that_matlab_itself_wrote():
    """scipy ships some, from several versions and both byte orders."""
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    paths = [
        path
        for kind in ("double", "matrix", "3dmatrix", "minus", "multi", "sparse", "sparsefloat")
        for path in folder.glob(f"test{kind}_[67].[1-5]*.mat")
    ]
    if not paths:
        pytest.skip("this scipy ships without its test files")
    for path in [*paths, folder / "logical_sparse.mat"]:
        arrays, theirs = open_container(path), scipy.io.loadmat(path)
        assert set(arrays) == {name for name, _, _ in scipy.io.whosmat(path)}
        for name, array in arrays.items():
            dense = theirs[name].toarray() if scipy.sparse.issparse(theirs[name]) else theirs[name]
            np.testing.assert_array_equal(np.nan_to_num(array), dense.squeeze())
    v7, v73 = (open_container(folder / f"test{kind}_7.4_GLNX86.mat") for kind in ("double", "hdf5"))
    np.testing.assert_equal(dict(v73), dict(v7))


def test_a_compressed_variable_may_lack_its_end_but_no_number(store, save):
    plain = store({"a": time_matrix()}, "v5").read_bytes()
    positions = store({"b": SENSORS}, name="sensors.mat")

    def unended(variable):
        deflater = zlib.compressobj()
        packed = deflater.compress(variable) + deflater.flush(zlib.Z_SYNC_FLUSH)
        return save(plain[:128] + struct.pack("=II", 15, len(packed)) + packed, "picks.mat")

    assert_picks(br.read_survey(unended(plain[128:]), positions=positions))
    with pytest.raises(br.InputError, match="cut short"):
        br.read_survey(unended(plain[128:-8]), positions=positions)


@pytest.mark.parametrize("kind", ["v7", "v7.3"])
def test_what_a_sparse_matrix_does_not_store_is_no_delay_of_zero(store, kind):
    delays = scipy.sparse.csc_array(np.nan_to_num(time_matrix()))
    survey = br.read_survey(store({"a": delays, "b": SENSORS}, kind), reference_speed=1000)
    assert_picks(survey, np.column_stack([S, R, T + np.hypot(*(S - R).T) / 1000]))


def test_the_handle_of_a_matlab_object_is_no_times(store):
    path = store({"S": S, "R": R, "when": np.arange(1, 6, dtype=np.uint32)}, "v7.3")
    with h5py.File(path, "r+") as file:
        file["when"].attrs["MATLAB_object_decode"] = 3
    with pytest.raises(br.InputError, match="no array has the shape"):
        br.read_survey(path)


@pytest.mark.parametrize("block", [0, 512, 4096])
def test_a_table_of_records_in_hdf5_after_any_user_block(tmp_path, block):
    with h5py.File(tmp_path / "picks.h5", "w", userblock_size=block) as file:
        file["scan/picks"] = np.rec.fromarrays(ROWS.T, names="sx,sy,rx,ry,t")
    assert_picks(br.read_survey(tmp_path / "picks.h5"))


@pytest.mark.parametrize("version", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("packed", [False, True])
def test_netcdf_states_units_gaps_packing_and_the_vertical(netcdf4, tmp_path, version, packed):
    with netcdf4.Dataset(tmp_path / "picks.nc", "w", format=version) as file:
        for name in ("source", "receiver", "n"):
            file.createDimension(name, 4)
        for name in ("source", "receiver"):
            file.createVariable(name, "i4", (name,))[:] = range(4)
        x, z = (file.createVariable(name, "f8", ("n",)) for name in "xz")
        x.units, z.units, z.positive = "mm", "m", "down"
        x[:], z[:] = 1000 * SENSORS[:, 0], -SENSORS[:, 1]
        kind, fill = ("i2", 9999) if packed else ("f4", None)
        times = file.createVariable("tof", kind, ("source", "receiver"), fill_value=fill)
        times.units = "milliseconds"
        if packed:
            times.scale_factor, times.add_offset = 0.125, 10.0
        for source, receiver, time in zip(SOURCE, RECEIVER, T, strict=True):
            times[source, receiver] = 1000 * time
    assert_picks(br.read_survey(tmp_path / "picks.nc"))


@pytest.mark.parametrize(
    ("version", "width"),
    [("NETCDF3_CLASSIC", 4), ("NETCDF3_64BIT_OFFSET", 4), ("NETCDF3_64BIT_DATA", 8)],
)
def test_streamed_netcdf_does_not_count_its_records(netcdf4, tmp_path, version, width):
    path = tmp_path / "picks.nc"
    with netcdf4.Dataset(path, "w", format=version) as file:
        file.createDimension("pick", None)
        for name, column in zip(["sx", "sy", "rx", "ry", "t"], ROWS.T, strict=True):
            file.createVariable(name, "f8", ("pick",))[:] = column
        file.createVariable("stacks", "i2", ("pick",))[:] = 1  # padded to four bytes
    stored = path.read_bytes()
    streamed = stored[:4] + b"\xff" * width + stored[4 + width :]
    for whole in (streamed, streamed[:-2]):
        path.write_bytes(whole)
        assert_picks(br.read_survey(path))
    path.write_bytes(streamed[:-12])
    with pytest.raises(br.InputError, match="ends within a record"):
        br.read_survey(path)


def test_a_missing_extra_gives_the_command(store, monkeypatch):
    path = store({"t": T}, "v7.3")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(br.InputError, match="pip install h5py"):
        br.read_survey(path)
