"""What the SEG-Y standard allows, in files that are built byte by byte."""

from pathlib import Path

import numpy as np
import pytest

import bentray as br
from picks import notes
from record_files import packed, segy

SAMPLES = np.random.default_rng(0).integers(-30_000, 30_000, (6, 40))
REVISION_2 = {3297: ("I", 0x01020304), 3501: ("B", 2)}
FIXED_LENGTH = {3503: ("h", 1)}


@pytest.fixture
def records_of(save):
    return lambda data, **options: br.read_records(save(data, "a.sgy"), **options)


def stanza(text, encoding="ascii"):
    return text.ljust(3200).encode(encoding)


def test_ibm_floats_need_not_be_normalised(records_of):
    words = bytes.fromhex("41100000 42010000 46000001 40000000 c276a000 c3001000 7f100000")
    records = records_of(segy([words], binary={3221: ("H", 7), 3225: ("H", 1)}))
    assert records.traces.tolist() == [[1, 1, 1, 0, -118.625, -1, 16.0**62]]


def test_the_files_of_obspys_own_tests(obspy):
    paths = sorted((Path(obspy.__file__).parent / "io/segy/tests/data").glob("*y_first_trace"))
    if not paths:
        pytest.skip("this ObsPy was installed without its tests")
    for path in paths:
        records, (theirs,) = br.read_records(path), obspy.read(path, format="SEGY")
        assert np.array_equal(records.traces, [theirs.data]) and records.dt == theirs.stats.delta


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("code", "values"), [(7, [-(2**23), -1, 70_000]), (15, [2**24 - 1, 0, 5])])
def test_integers_of_three_bytes(records_of, order, code, values):
    ends = {"<": "little", ">": "big"}[order]
    trace = b"".join(value.to_bytes(3, ends, signed=code == 7) for value in values)
    data = segy([trace] * 2, binary={3221: ("H", 3), 3225: ("H", code)}, order=order)
    assert records_of(data).traces.tolist() == [values] * 2


@pytest.mark.parametrize("binary", [{}, FIXED_LENGTH, {3217: ("H", 0), 3221: ("H", 0)}], ids=str)
def test_each_trace_has_its_own_length_whatever_the_binary_header_says(records_of, binary):
    traces = [trace[: 40 - 7 * (row % 3)] for row, trace in enumerate(SAMPLES)]
    records = records_of(segy(traces, binary=binary))
    assert [x[np.isfinite(x)].tolist() for x in records.traces] == [x.tolist() for x in traces]
    assert records.dt == 250e-6


@pytest.mark.parametrize("length", [0, 17])
def test_the_binary_header_serves_where_the_traces_are_blank_or_wrong(records_of, length):
    records = records_of(segy(SAMPLES, lambda _: {115: ("H", length), 117: ("H", 0)}))
    assert np.array_equal(records.traces, SAMPLES) and records.dt == 250e-6


def test_a_trace_without_samples(records_of):
    records = records_of(segy([SAMPLES[0], [], SAMPLES[2]]))
    assert np.array_equal(records.traces[::2], SAMPLES[:3:2]) and np.isnan(records.traces[1]).all()


def test_each_trace_has_its_own_interval_unless_the_file_denies_it(records_of):
    intervals = [250, 500, 250, 625]
    ramps = [interval * np.arange(40) for interval in intervals]

    def fields(row):
        return {117: ("H", intervals[row])}

    records = records_of(segy(ramps, fields))
    assert records.dt == 250e-6 and "250 us and 625 us" in notes(records)
    for trace, ramp in zip(records.traces, ramps, strict=True):
        assert trace[np.isfinite(trace)] == pytest.approx(np.arange(0, ramp[-1] + 1, 250))
    with pytest.raises(br.InputError, match=r"250 us and 625 us apart.*--dt"):
        records_of(segy(ramps, fields, FIXED_LENGTH))
    assert np.array_equal(records_of(segy(ramps, fields, FIXED_LENGTH), dt=1e-3).traces, ramps)


def test_headers_that_disagree_on_the_interval_are_both_named(records_of):
    records = records_of(segy(SAMPLES, binary=FIXED_LENGTH | {3217: ("H", 125)}))
    assert records.dt == 250e-6 and "Warning" in notes(records) and "125 us" in notes(records)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("exact", "rounded"), [(62.5, 62), (62.5, 63), (0.0004, 0), (1e5, 0)])
def test_the_extended_interval_and_length(records_of, order, exact, rounded):
    binary = REVISION_2 | FIXED_LENGTH | {3217: ("H", 62), 3221: ("H", 0)}
    binary |= {3269: ("I", 70_000), 3273: ("d", exact)}
    traces = np.arange(140_000).reshape(2, -1)
    records = records_of(segy(traces, lambda _: {117: ("H", rounded)}, binary, order=order))
    assert records.dt == pytest.approx(exact * 1e-6, rel=1e-12, abs=0)
    assert np.array_equal(records.traces, traces)


def test_bytes_that_an_older_revision_left_free_are_not_believed(records_of):
    junk = {3269: ("I", 99), 3273: ("d", 7.0), 3507: ("I", 3), 3521: ("Q", 5), 3529: ("i", 1)}
    for older in ({}, {3501: ("B", 0), 3505: ("h", 12)}):
        records = records_of(segy(SAMPLES, binary=junk | older))
        assert np.array_equal(records.traces, SAMPLES) and records.dt == 250e-6


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count", [{3507: ("I", 2)}, {3502: ("B", 1), 3507: ("H", 2)}], ids=str)
def test_extensions_of_the_trace_header(records_of, order, count):
    def extra(row):
        own = {33: ("d", 100.25), 41: ("d", row), 113: ("d", 1e6 + 0.125), 145: ("d", 31.25)}
        own |= {157: ("H", row % 2), 233: ("8s", b"SEG00001")}
        return packed(240, own, order) + b"\xff" * 240 * (1 - row % 2)

    records = records_of(segy(SAMPLES, binary=REVISION_2 | count, order=order, extra=extra))
    assert np.array_equal(records.traces, SAMPLES) and records.dt == 31.25e-6
    assert records.receivers.tolist() == [[1e6 + 0.125, 100.25 - row] for row in range(6)]


@pytest.mark.parametrize(
    ("binary", "label", "texts", "trailer"),
    [
        ({3505: ("h", -1)}, b"", stanza("((A: b))") + stanza("((SEG: EndText))", "cp037"), b""),
        ({3521: ("Q", 3700)}, b"", bytes(100), b""),
        ({3529: ("i", 2)}, b"", b"", bytes(6400)),
        ({3529: ("i", -1)}, b"", b"", stanza("((A: b))")),
        ({3529: ("i", -1), 3513: ("Q", 6)}, b"", b"", bytes(3200)),
        ({}, b"   1SY2.0RECORD".ljust(128), b"", b""),
    ],
    ids=["texts", "first trace", "trailers", "uncounted trailers", "counted traces", "tape label"],
)
def test_what_may_stand_around_the_traces(records_of, binary, label, texts, trailer):
    data = label + segy(SAMPLES, binary=REVISION_2 | binary, texts=texts) + trailer
    assert np.array_equal(records_of(data).traces, SAMPLES)


def test_a_file_that_ends_between_two_traces_is_noticed_if_it_counts_them(records_of):
    with pytest.raises(br.InputError, match="counts 9 traces"):
        records_of(segy(SAMPLES, binary=REVISION_2 | {3513: ("Q", 9)}))


@pytest.mark.parametrize("binary", [{3225: ("H", 4)}, {3297: ("I", 0x02010403)}], ids=str)
def test_what_is_valid_but_not_read_is_not_called_damaged(records_of, binary):
    with pytest.raises(br.InputError, match="is valid, but") as error:
        records_of(segy(SAMPLES, binary=binary))
    assert "damage" not in str(error.value)


def test_static_corrections_are_mentioned(records_of):
    assert "static" in notes(records_of(segy(SAMPLES, lambda _: {103: ("h", -4)})))


def offsets_alone(offsets, shots=(0,) * 6, heights=(0,) * 6):
    def fields(row):
        return {
            9: ("i", shots[row]),
            37: ("i", offsets[row]),
            41: ("i", heights[row]),
            81: ("i", 0),
        }

    return segy(SAMPLES, fields)


def test_offsets_place_the_receivers_where_the_shots_are_known(records_of, save):
    offsets = [-4, -2, 2, 4, 6, 8]
    records = records_of(offsets_alone(offsets), length_unit="ft")
    assert records.receivers[:, 0] == pytest.approx(0.3048 * np.array(offsets))
    assert not records.sources.any() and "offsets" in notes(records)
    data = offsets_alone(offsets, shots=[1, 1, 1, 2, 2, 2])
    assert np.isnan(records_of(data).receivers).all() and "--sources" in notes(records_of(data))
    records = records_of(data, sources=save("x\n10\n20\n"))
    assert records.receivers[:, 0].tolist() == [6, 8, 12, 24, 26, 28]


def test_offsets_that_could_mean_something_else_place_nothing(records_of):
    depths = -5 * np.arange(1, 7)
    downhole = records_of(offsets_alone(-depths, heights=depths))
    assert downhole.receivers.tolist() == [[0, depth] for depth in depths]
    slant = offsets_alone(np.hypot(20, depths).astype(int), heights=depths)
    for data in (slant, offsets_alone([4, 2, 2, 4, 6, 8])):
        records = records_of(data)
        assert np.isnan(records.receivers[:, 0]).all() and "were not used" in notes(records)
