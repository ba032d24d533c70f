"""Instruments' files: their samples against ObsPy's, their geometry, and their damage."""

import pickle
import struct
import tracemalloc
from contextlib import suppress

import h5py
import numpy as np
import pytest
import scipy.io

import bentray as br
import waves
from picks import notes, text
from record_files import mala, pulseekko, seg2, seg2_line

SAMPLES = np.random.default_rng(0).integers(-30_000, 30_000, (6, 40))
LINE = waves.line(shots=3, dt=2e-3)[0]


def fields(channel):
    return {"SAMPLE_INTERVAL": 2.5e-4, "SOURCE_LOCATION": -3, "RECEIVER_LOCATION": 2 * channel}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_seg2_samples_are_those_of_obspy(obspy, save, code, order):
    samples = SAMPLES * {2: 60_001, 4: 0.37, 5: 1e-3 / 3}.get(code, 1)
    path = save(seg2(samples, fields, code=code, order=order), "1.dat")
    records, theirs = br.read_records(path), obspy.read(path, format="SEG2")
    assert np.array_equal(records.traces, [trace.data for trace in theirs])
    assert records.dt == theirs[0].stats.delta
    assert records.receivers.tolist() == [[2 * channel, 0] for channel in range(6)]


def write_segy(obspy, path, kind, encoding=5, order=">", **header):
    from obspy.io.segy.segy import SEGYTraceHeader

    stream = obspy.Stream()
    for channel, samples in enumerate(SAMPLES.astype({2: "i4", 3: "i2"}.get(encoding, "f4"))):
        trace, own = obspy.Trace(samples, {"delta": 2.5e-4}), SEGYTraceHeader()
        for name, value in {"group_coordinate_x": 200 * channel, **header}.items():
            setattr(own, name, value)
        trace.stats[kind.lower()] = {"trace_header": own}
        stream += trace
    options = {"data_encoding": encoding} if kind == "SEGY" else {}
    stream.write(str(path), format=kind, byteorder=order, **options)
    return path


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("kind", "name", "encoding"),
    [*(("SEGY", "a.sgy", code) for code in (1, 2, 3, 5)), ("SEGY", "a.1", 5), ("SU", "a.su", 5)],
)
def test_segy_and_su_as_obspy_writes_them(obspy, tmp_path, kind, name, encoding, order):
    header = {
        "scalar_to_be_applied_to_all_coordinates": -100,
        "source_coordinate_x": -350,
        "scalar_to_be_applied_to_all_elevations_and_depths": 10,
        "receiver_group_elevation": 12,
        "surface_elevation_at_source": 13,
        "source_depth_below_surface": 2,
        "delay_recording_time": -10,
    }
    records = br.read_records(write_segy(obspy, tmp_path / name, kind, encoding, order, **header))
    assert np.array_equal(records.traces, SAMPLES)
    assert (records.dt, set(records.start)) == (2.5e-4, {-0.01})
    assert records.sources == pytest.approx(np.tile((-3.5, 110), (6, 1)))
    assert records.receivers == pytest.approx(np.c_[2 * np.arange(6), [120] * 6])


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16])
def test_every_format_of_segy_with_long_traces_and_extended_headers(tmp_path, code, endian):
    segyio = pytest.importorskip("segyio")
    spec, samples = segyio.spec(), np.arange(80_000).reshape(2, -1) % 101
    spec.format, spec.endian, spec.ext_headers = code, endian, 2
    spec.tracecount, spec.samples = 2, range(40_000)
    with segyio.create(tmp_path / "a.sgy", spec) as file:
        for row in range(2):
            file.header[row] = {segyio.su.dt: 40_000}  # past the largest signed number
            file.trace[row] = samples[row].astype(file.dtype)
    records = br.read_records(tmp_path / "a.sgy")
    assert np.array_equal(records.traces, samples) and records.dt == 0.04


def test_su_traces_may_be_long_and_of_several_lengths(save):
    traces = [np.arange(length, dtype="<f4") for length in (40_000, 7, 300)]
    data = b"".join(struct.pack("<114x2H122x", len(x), 250) + x.tobytes() for x in traces)
    for found, trace in zip(br.read_records(save(data, "a.su")).traces, traces, strict=True):
        assert np.array_equal(found[np.isfinite(found)], trace)


@pytest.mark.parametrize("folder", ["refrapy", "pyrefra", "soda-lakes", "segy"])
def test_real_samples_are_those_of_obspy(obspy, shared_data, folder):
    for path in sorted((shared_data / "records" / folder).glob("*[0-9d].*[2ty]"))[:2]:
        assert np.array_equal(br.read_records(path).traces, [x.data for x in obspy.read(path)])
    assert path.is_file()


@pytest.mark.parametrize("name", ["a.rd3", "a.rd7"])
def test_mala_with_its_places(tmp_path, name):
    path = mala(tmp_path / name, SAMPLES, 5e-10, "0 2 0.0 1.0 3.0\n3 5 1.0 0.0 3.5\n")
    records = br.read_records([path.with_suffix(".rad"), path], separation=4)
    assert np.array_equal(records.traces, SAMPLES)
    assert records.dt == pytest.approx(5e-10)
    assert records.sources.tolist() == [[0, -3]] * 3 + [[0, -3.5]] * 3
    assert records.receivers.tolist() == [[4, -depth] for depth in (0, 0.5, 1, 1, 0.5, 0)]
    assert np.isnan(br.read_records(path).receivers[:, 0]).all()


def test_pulseekko_in_feet(tmp_path, save):
    path = pulseekko(tmp_path / "A.DT1", SAMPLES, 4e-10, np.arange(6), 12.5, "ft")
    records = br.read_records(path, sources=save("x,depth\n0,2\n"), separation=5)
    assert np.array_equal(records.traces, SAMPLES)
    assert (records.dt, *set(records.start)) == pytest.approx((4e-10, -5e-9))
    assert records.sources.tolist() == [[0, -2]] * 6
    assert records.receivers == pytest.approx(np.c_[[5] * 6, -0.3048 * np.arange(6)])


def test_pulseekko_traces_have_their_own_time_zero_and_may_be_zeroed(tmp_path):
    shifts = np.array([0, 3, 6, -2, 0, 1.5])
    path = pulseekko(tmp_path / "a.dt1", SAMPLES, 4e-10, range(6), 10, "m", shifts, shifts < 0)
    records = br.read_records(path)
    assert records.start == pytest.approx(-4e-10 * (10 + shifts[shifts >= 0]), rel=1e-9, abs=0)
    assert "1 dead trace" in notes(records)


@pytest.mark.parametrize(("name", "said"), [("a.DZT", "GSSI"), ("a.segd", "SEG-D"), ("a.bin", "")])
def test_a_format_that_is_not_read_is_called_so(save, name, said):
    with pytest.raises(br.InputError, match=f"{said}.* not read") as error:
        br.read_records(save(b"\xff\0\0\4" + SAMPLES.astype("<i2").tobytes(), name))
    assert "bentray pick" not in str(error.value)


def write_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update({f"scan/{name}": array for name, array in arrays.items()})


CUBE_WRITERS = {
    "a.npz": lambda path, arrays: np.savez(path, **arrays),
    "a.mat": scipy.io.savemat,
    "a.h5": write_hdf5,
}
SHOTS, GEOPHONES = np.array([[0, 1], [9, 2.0]]), np.array([[3, 0], [4, 0], [5, 0.5]])


@pytest.mark.parametrize("name", CUBE_WRITERS)
@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 1, 0), (1, 2, 0), (1, 0, 2)])
@pytest.mark.parametrize("clock", [{"dt": 2e-7}, {"fs": 5e6}, {"time_us": 0.2 * np.arange(40)}])
def test_a_cube_in_any_order_of_axes(tmp_path, name, axes, clock):
    cube = SAMPLES.reshape(2, 3, 40).transpose(axes)
    arrays = {"data": cube, "water": -cube, "sources": SHOTS, "receivers": GEOPHONES, **clock}
    CUBE_WRITERS[name](tmp_path / name, arrays)
    records = br.read_records(tmp_path / name)
    assert np.array_equal(records.traces, SAMPLES)
    assert records.dt == pytest.approx(2e-7)
    assert np.array_equal(records.sources, np.repeat(SHOTS, 3, axis=0))
    assert np.array_equal(records.receivers, np.tile(GEOPHONES, (2, 1)))
    assert np.array_equal(br.read_records(tmp_path / name, variable="water").traces, -SAMPLES)


def test_a_cube_of_matlab_7_3_stays_in_its_file(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        cube = file.create_dataset("rf", (40, 3, 2_000_000), "f4", chunks=(40, 3, 1))
        cube[:, :, :2] = SAMPLES.reshape(2, 3, 40).T
        file["dt"] = [[1e-7]]
        file.create_dataset("small", data=SAMPLES.reshape(2, 3, 40).T)
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    # The other cube would take 960 MB, which is past the limit for arrays that are read whole.
    assert np.array_equal(br.read_records(tmp_path / "a.mat", variable="small").traces, SAMPLES)


def test_a_row_for_each_trace_and_a_cube_with_lists_beside_it(tmp_path, save):
    ends = {"sources": np.repeat(SHOTS, 3, axis=0), "receivers": np.tile(GEOPHONES, (2, 1))}
    np.savez(tmp_path / "rows.npz", traces=SAMPLES, dt=1e-3, start=-0.01, **ends)
    np.save(tmp_path / "cube.npy", SAMPLES.reshape(2, 3, 40).T)
    lists = {
        "sources": save("x,y\n" + text(SHOTS), "s"),
        "receivers": save("x,y\n" + text(GEOPHONES)),
    }
    with pytest.raises(br.InputError, match="Pass --dt"):
        br.read_records(tmp_path / "cube.npy", **lists)
    for records in (
        br.read_records(tmp_path / "rows.npz"),
        br.read_records(tmp_path / "cube.npy", dt=1e-3, start=-0.01, **lists),
    ):
        assert np.array_equal(records.traces, SAMPLES)
        assert set(records.start) == {-0.01}
        assert np.array_equal([records.sources, records.receivers], list(ends.values()))


def assert_placed(records, rows=slice(None)):
    assert np.array_equal(records.sources, LINE["sources"][rows])
    assert np.array_equal(records.receivers, LINE["receivers"][rows])


def zero(*_):
    return 0


def test_numbers_in_names_sort_as_numbers_unless_the_order_was_chosen(tmp_path):
    paths = seg2_line(tmp_path, LINE, ["3.dat", "10.dat", "11.dat"])
    assert_placed(br.read_records(sorted(paths)))
    assert br.read_records(paths[::-1]).files[::24].tolist() == ["11.dat", "10.dat", "3.dat"]


def test_units_and_the_summit_x(tmp_path):
    common = {"UNITS": "FEET", "INSTRUMENT": "SUMMIT X One"}
    paths = seg2_line(tmp_path, LINE, common=common, DELAY=lambda *_: 0.2)
    records = br.read_records(paths)
    assert records.receivers == pytest.approx(0.3048 * LINE["receivers"])
    assert set(records.start) == {-0.2}
    assert br.read_records(paths, length_unit="m").receivers == pytest.approx(LINE["receivers"])


def test_traces_are_read_where_positions_are_missing(tmp_path):
    records = br.read_records(
        seg2_line(tmp_path, LINE, SOURCE_LOCATION=zero, RECEIVER_LOCATION=zero)
    )
    assert np.isnan([records.sources, records.receivers]).all()
    assert records.traces == pytest.approx(LINE["traces"], abs=1e-6)
    with pytest.raises(br.InputError, match=r"Trace 1 of 1\.dat has no position"):
        br.pick(records)


@pytest.mark.parametrize(
    ("stations", "shots"),
    [
        ((1, 2, 3), "x\n0\n24\n46\n"),
        ((7, 5, 9), "id,x\n5,24\n6,30\n7,0\n9,46\n"),
        ((1, 3, 3), "id,x\n1,0\n2,24\n3,46\n"),
    ],
    ids=["in order", "by number", "a number left unchanged"],
)
def test_two_lists_and_a_profile(tmp_path, save, stations, shots):
    number = {"SOURCE_STATION_NUMBER": lambda shot, _: stations[shot]}
    paths = seg2_line(tmp_path, LINE, SOURCE_LOCATION=zero, RECEIVER_LOCATION=zero, **number)
    geophones = "id,x\n" + text(np.c_[np.arange(24) + 1, 2 * np.arange(24)][::-1])
    lists = {"sources": save(shots, "s.csv"), "receivers": save(geophones, "r.csv")}
    assert_placed(br.read_records(paths, **lists))
    hilly = br.read_records(paths, profile=save("0 100\n50 105\n"), **lists)
    assert hilly.receivers == pytest.approx(LINE["receivers"][:, :1] * (1, 0.1) + (0, 100))


def test_lists_that_cannot_be_matched_are_refused(tmp_path, save):
    paths = seg2_line(tmp_path, LINE)
    with pytest.raises(br.InputError, match="lists 2 sources, but the records have 3 shots"):
        br.read_records(paths, sources=save("x\n0\n5\n"))
    with pytest.raises(br.InputError, match="lists 30 receivers, but a shot has 24 traces"):
        br.read_records(paths, receivers=save("x\n" + text(np.arange(30)[:, None])))


def test_a_table_by_file_and_channel(tmp_path, save):
    paths = seg2_line(tmp_path, LINE, RECEIVER_LOCATION=zero)
    rows = [
        [f"C:\\line\\{k // 24 + 1}.dat", k % 24 + 1, *LINE["sources"][k], *LINE["receivers"][k], -k]
        for k in range(71, 1, -1)
    ]
    table = "File,Channel,sx,sy,rx,ry,start (ms)\n" + text(rows)
    records = br.read_records(paths, geometry=save(table))
    assert_placed(records, slice(2, None))
    assert records.traces == pytest.approx(LINE["traces"][2:], abs=1e-6)
    assert records.start == pytest.approx(-1e-3 * np.arange(2, 72))
    assert "2 traces are not listed" in notes(records)
    with pytest.raises(br.InputError, match="line 72: this trace is listed twice"):
        br.read_records(paths, geometry=save(table + text(rows[:1])))


def test_files_of_other_lengths_are_padded_and_of_other_intervals_refused(save):
    long, short = save(seg2(SAMPLES, fields), "1.dat"), save(seg2(SAMPLES[:, :8], fields), "2.dat")
    assert np.isnan(br.read_records([long, short]).traces).sum() == 6 * 32
    other = save(seg2(SAMPLES, lambda k: fields(k) | {"SAMPLE_INTERVAL": 1e-3}), "3.dat")
    with pytest.raises(br.InputError, match=r"3\.dat: its samples are 1 ms apart"):
        br.read_records([long, other])


def test_a_pickle_holds_the_traces_and_a_changed_file_is_noticed(save):
    path = save(seg2(SAMPLES, fields), "1.dat")
    pickled, waiting = pickle.dumps(br.read_records(path)), br.read_records(path)
    path.write_bytes(b"gone")
    assert np.array_equal(pickle.loads(pickled).traces, SAMPLES)
    with pytest.raises(br.InputError, match="has changed since it was read"):
        _ = waiting.traces


@pytest.fixture(params=["a.dat", "a.sgy", "a.su", "a.rd3", "a.dt1"])
def sample(request, tmp_path, obspy):
    path = tmp_path / request.param
    match path.suffix:
        case ".dat":
            path.write_bytes(seg2(SAMPLES, fields))
        case ".rd3":
            mala(path, SAMPLES, 5e-10, "0 5 0 1 3\n")
        case ".dt1":
            pulseekko(path, SAMPLES, 4e-10, np.arange(6), 12.5)
        case _:
            write_segy(obspy, path, "SU" if path.suffix == ".su" else "SEGY")
    return path


@pytest.mark.parametrize("kept", [0, 3, 100, -41, -1])
def test_a_truncated_file_is_refused_by_name(sample, kept):
    sample.write_bytes(sample.read_bytes()[:kept])
    with pytest.raises(br.InputError, match=sample.name):
        br.read_records(sample)


def test_damage_raises_only_our_own_error(sample):
    random, read = np.random.default_rng(5), 0
    files = {path: path.read_bytes() for path in sorted(sample.parent.iterdir())}
    for path in [*files] * 100:
        data = bytearray(files[path])
        # The text that opens a SEG-Y file may hold anything.
        for at in random.integers(3200 * (path.suffix == ".sgy"), len(data), 4):
            data[at] = random.choice([0, 255, *b"9-\n", random.integers(256)])
        path.write_bytes(data)
        with suppress(br.InputError):
            records = br.read_records(sample)
            assert len(records.traces) == len(records.sources) and 0 < records.dt < np.inf
            read += 1
        path.write_bytes(files[path])
    assert read > 10


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("DELAY", 1e18, "starts 1e.18 s after the trigger"),
        ("SAMPLE_INTERVAL", 1e308, "samples are 1e.308 s apart"),
        ("SAMPLE_INTERVAL", 1e-320, "s apart"),
        ("RECEIVER_LOCATION", -1e308, "a coordinate is 1e.308 m"),
    ],
)
def test_a_number_that_would_overflow_is_refused(save, key, value, message):
    with pytest.raises(br.InputError, match=rf"Trace 1 of a\.dat: .*{message}"):
        br.read_records(save(seg2(SAMPLES, lambda k: fields(k) | {key: value}), "a.dat"))


def test_arrays_are_held_to_the_same_sizes():
    with pytest.raises(br.InputError, match="cannot be right"):
        br.Records(**LINE | {"start": -1e308})


def test_offsets_of_wildly_different_sizes_can_be_picked():
    receivers = LINE["receivers"] * 1e-12
    receivers[5] = 1e14, 0
    records = br.Records(**LINE | {"sources": 0 * receivers, "receivers": receivers})
    assert np.isfinite(br.pick(records).times).any()


def test_a_header_that_claims_too_much_allocates_nothing(save):
    data = bytearray(seg2(SAMPLES, fields))
    br.read_records(save(bytes(data)))  # so that no import is counted
    struct.pack_into("<I", data, struct.unpack_from("<I", data, 32)[0] + 8, 2**32 - 1)
    tracemalloc.start()
    try:
        with pytest.raises(br.InputError, match=r"a\.dat: trace 1 claims 4,294,967,295 samples"):
            br.read_records(save(bytes(data), "a.dat"))
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()
