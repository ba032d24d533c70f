"""Seeded properties: what is written reads back, and damage raises only our own error."""

import io
import struct
import tracemalloc
import zipfile
import zlib
from contextlib import suppress

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io

import bentray as br
from bentray.io.summary import describe_survey
from gather_files import WRITERS
from picks import ROWS, SENSORS, rows_of, text, time_matrix


@pytest.mark.parametrize(
    ("kind", "name"), [(br.Survey, "a.csv"), (br.Survey, "a.SGT"), (br.FanSurvey, "a.csv")]
)
def test_write_then_read_keeps_every_bit(tmp_path, kind, name):
    random = np.random.default_rng(1)
    for _ in range(40):
        count = random.integers(1, 40)
        sensors = random.normal(size=(9, 2)) * 10.0 ** random.integers(-6, 7)
        sensors += random.choice([0, 512300])
        first = random.integers(0, 9, count)
        second = (first + random.integers(1, 9, count)) % 9
        measured = 10 ** random.uniform(-10, 3, (random.integers(0, 3), count))
        survey = kind(sensors[first], sensors[second], *measured)
        br.write_survey(survey, tmp_path / name)
        back = br.read_survey(tmp_path / name, times_required=False)
        np.testing.assert_equal({**vars(back), "notes": (), "frame": survey.frame}, vars(survey))


def test_the_unified_file_is_the_plainest_one(tmp_path):
    br.write_survey(br.Survey([[2, 0.5]], [[0, 0]], [0.01]), tmp_path / "a.sgt")
    expected = "2 # sensors\n#x y\n0.0 0.0\n2.0 0.5\n1 # picks\n#s g t\n2 1 0.01\n"
    assert (tmp_path / "a.sgt").read_text() == expected


@pytest.mark.parametrize("name", ["fan.sgt", "fan.txt"])
def test_what_cannot_be_written_leaves_nothing(tmp_path, name):
    with pytest.raises(br.InputError, match=r"\.csv"):
        br.write_survey(br.FanSurvey([[1, 0]], [[-1, 0]]), tmp_path / name)
    assert not list(tmp_path.iterdir())


def written(write):
    stream = io.BytesIO()
    _writer = write(stream)
    return stream.getvalue()


def workbook(stream):
    book = openpyxl.Workbook()
    for row in [["sx", "sy", "rx", "ry", "t"], *ROWS.tolist()]:
        book.active.append(row)
    book.save(stream)


def netcdf(stream):
    file = scipy.io.netcdf_file(stream, "w")
    file.createDimension("pick", len(ROWS))
    for name, values in zip(["sx", "sy", "rx", "ry", "t"], ROWS.T, strict=True):
        variable = file.createVariable(name, "d", ("pick",))
        variable[:], variable.missing_value = values, -999.0
    file.flush()
    return file  # closing it would close the stream


ARRAYS = {"tof": time_matrix(), "positions": SENSORS}
SAMPLES = {
    "table.csv": "Title\nsx,sy,rx,ry,t [ms]\n" + text(ROWS),
    "german.csv": ("sx;sy;rx;ry;t\n" + text(ROWS, ";").replace(".", ",")).encode("utf-16"),
    "fan.csv": "x,y,dx,dy,t\n" + text(ROWS),
    "line.sgt": "3 # a\n#x y z\n0 0 0\n2 1 1\n4 2 3\n"
    "2\n#s g t err/% valid\n1 2 .2 1 1\n1 3 .4 1 1\n0\n",
    "line.tom": "6.37 0 1.1 0 502.7 3.7 0 502.7\n7.1 0 1.1 0 502.7 4.7 1 502.9\n",
    "holes.dat": "0 0 -1 3 4 -2 40 0.5 1\n0 0 -2 3 4 -2 -1 -1 2\n0 0 -3 3 4 -1 44 0.5 3\n",
    **{name: write(ROWS * (unit, 1, unit, 1, 1)) for name, (write, unit) in WRITERS.items()},
    "panel.eas": "Title\n5\nsx\nsy\nrx\nry\nt\n" + text(ROWS, " "),
    "degrees.csv": "lon1,lat1,lon2,lat2,t\n" + text(ROWS / 10),
    "map.csv": "sx,sy,rx,ry,t\n" + text(ROWS * (1, 0.1, 1, 0.1, 1) + (4e5, 5e6, 4e5, 5e6, 0)),
    "once.csv": "sx,sy,rx,ry,t\n0,1,9,1,5\n,,9,2,6\n,,9,3,7\n0,2,9,1,6\n,,9,2,5\n",
    "paired-matrix.csv": text(time_matrix()),
    "paired-index.csv": "s,r,t\n1,2,0.1\n4,3,0.2\n",
    "paired.npy": written(lambda stream: np.save(stream, time_matrix())),
    "arrays.npz": written(lambda stream: np.savez(stream, **ARRAYS)),
    "four.mat": written(lambda stream: scipy.io.savemat(stream, ARRAYS, format="4")),
    "five.mat": written(lambda stream: scipy.io.savemat(stream, {"scan": ARRAYS})),
    "seven.mat": written(lambda stream: scipy.io.savemat(stream, ARRAYS, do_compression=True)),
    "picks.nc": written(netcdf),
    "book.xlsx": written(workbook),
}
SPLINTERS = [*b'\n , ; \t " # - 0 1e999 1e-320 nan 99999999999 \0 \xff ( / t x'.split(b" "), b" "]


def damage(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        at = random.integers(len(data) + 1)
        match random.integers(5):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + random.integers(1, 20)]
            case 2:
                data[at:at] = SPLINTERS[random.integers(len(SPLINTERS))]
            case _:
                data[at : at + 1] = random.bytes(1)
    return bytes(data)


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_raises_only_our_own_error(save, name):
    options = {"time_unit": "ms"}
    if name.startswith("paired"):
        options["positions"] = save("x,y\n" + text(SENSORS), "sensors.csv")
    path = save(SAMPLES[name], name)
    assert len(br.read_survey(path, **options)) > 1
    whole, random = path.read_bytes(), np.random.default_rng(2)
    for _ in range(150):
        try:
            survey = br.read_survey(save(damage(whole, random), name), **options)
        except br.InputError as error:
            assert str(path.parent) in str(error)
        else:
            assert np.isfinite(survey.times).all()
            assert describe_survey(survey)


@pytest.mark.parametrize(
    "files",
    [
        {"path": "0 4 .01\n0 8 .02\n8 2 .015\n", "profile": "0 10 0\n4 11 4.1\n9 12 9.2\n"},
        {
            "path": "1 1 .01 .009 .011\n1 2 .02 .018 .022\n2 1 .03 .029 .031\n",
            "sources": "1 -5 0 1.5\n2 17 0 2\n",
            "receivers": "1 0 0 1 Z\n2 4 0 1.25 Z\n",
        },
    ],
    ids=["profile", "pyrefra"],
)
def test_damage_to_any_of_several_files_raises_only_our_own_error(save, files):
    random, read = np.random.default_rng(4), 0
    for name in [*files] * 100:
        contents = files | {name: damage(files[name].encode(), random)}
        with suppress(br.InputError):
            survey = br.read_survey(**{k: save(each, f"{k}.geo") for k, each in contents.items()})
            assert np.isfinite(rows_of(survey)).all()
            read += 1
    assert read > 10


def huge_npz(path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "t.npy", written(lambda s: np.lib.format.write_array_header_1_0(s, header))
        )


def huge_matlab(path):
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(1000))
    path.write_bytes(
        b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed
    )


def huge_hdf5(path):
    with h5py.File(path, "w") as store:
        store.create_dataset("t", shape=(10**6, 10**6), dtype="f8", compression="gzip")


def huge_file(path):
    with path.open("wb") as stream:
        stream.truncate(2**31 + 1)


def huge_count(path):
    path.write_text("100000000000\n#x y\n0 0\n")


@pytest.mark.parametrize("make", [huge_npz, huge_matlab, huge_hdf5, huge_file, huge_count])
def test_a_size_past_the_limits_is_refused_before_allocating(tmp_path, read, make):
    read(SAMPLES["table.csv"])  # so that no import is counted
    make(tmp_path / "huge")
    tracemalloc.start()
    try:
        with pytest.raises(br.InputError, match="the limit is"):
            br.read_survey(tmp_path / "huge")
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()
