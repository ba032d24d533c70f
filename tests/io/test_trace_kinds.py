"""Auxiliary traces, components, and what else SEG-2's strings may say."""

import numpy as np
import pytest

import bentray as br
from picks import notes
from record_files import seg2, segy

SAMPLES = np.random.default_rng(0).integers(-30_000, 30_000, (6, 40))
THREE = ["VERTICAL_GEOPHONE", "SV_HORIZONTAL_GEOPHONE 1", "SH_HORIZONTAL_GEOPHONE"]


def marked_seg2(key, values, traces=SAMPLES, **options):
    def fields(row):
        usual = {"SAMPLE_INTERVAL": 2.5e-4, "SOURCE_LOCATION": -3, "RECEIVER_LOCATION": 2 * row}
        return usual | ({key: values[row]} if values[row] else {})

    return seg2(traces, fields, **options)


def marked_segy(codes):
    return segy(SAMPLES, lambda row: {29: ("h", codes[row])})


AUXILIARY = {
    "a.sgy": marked_segy([4, 5, 1, 2, 0, 1]),
    "a.sg2": marked_seg2("TRACE_TYPE", ["TEST_DATA", "UPHOLE", "SEISMIC_DATA", "DEAD", "", ""]),
}
COMPONENTS = {
    "a.sgy": marked_segy([12, 14, 13] * 2),
    "plain-vertical.sgy": marked_segy([1, 14, 13] * 2),
    "a.sg2": marked_seg2("RECEIVER", THREE * 2),
    "dmt.sg2": marked_seg2("REGISTRATION_DIRECTION", "ZXY" * 2),
}


@pytest.mark.parametrize("name", AUXILIARY)
def test_auxiliary_and_dead_traces_are_left_out(save, name):
    records = br.read_records(save(AUXILIARY[name], name))
    assert records.channels.tolist() == [3, 5, 6]
    assert np.array_equal(records.traces, SAMPLES[[2, 4, 5]])
    assert "1 uphole, 1 dead" in notes(records)


@pytest.mark.parametrize(
    "listed",
    [
        "x\n0\n0\n10\n11\n12\n13\n",
        "x\n10\n11\n12\n13\n",
        "x\n10\n12\n13\n",
        "id,x\n6,13\n3,10\n5,12\n",
    ],
    ids=["every channel", "every geophone", "the live ones", "by number"],
)
def test_a_list_of_receivers_passes_over_auxiliary_traces(save, listed):
    records = br.read_records(save(AUXILIARY["a.sgy"], "a.sgy"), receivers=save(listed))
    assert records.receivers[:, 0].tolist() == [10, 12, 13]


@pytest.mark.parametrize("listed", ["x\n1\n2\n3\n4\n5\n", "id,x\n1,1\n2,2\n3,3\n4,4\n5,5\n"])
def test_a_list_that_would_place_an_auxiliary_trace_is_refused(save, listed):
    with pytest.raises(br.InputError, match="lists 5 receivers, but a shot has 6 traces, 4 of"):
        br.read_records(save(AUXILIARY["a.sgy"], "a.sgy"), receivers=save(listed))


def test_an_auxiliary_trace_does_not_set_the_sampling(save):
    traces = [np.zeros(900), *SAMPLES[1:]]
    data = segy(traces, lambda row: {} if row else {29: ("h", 6), 117: ("H", 50)})
    records = br.read_records(save(data, "a.sgy"))
    assert records.dt == 250e-6 and np.array_equal(records.traces, SAMPLES[1:])


def test_marks_that_would_leave_nothing_are_doubted(save):
    records = br.read_records(save(marked_segy([2] * 6), "a.sgy"))
    assert len(records) == 6 and "Warning" in notes(records) and "6 dead" in notes(records)


@pytest.mark.parametrize("name", COMPONENTS)
def test_one_component_is_read(save, name):
    path = save(COMPONENTS[name], name)
    records = br.read_records(path, receivers=save("x\n5\n7\n"))
    assert np.array_equal(records.traces, SAMPLES[::3]) and "--component" in notes(records)
    assert records.receivers[:, 0].tolist() == [5, 7]
    assert br.read_records(path, component="inline").channels.tolist() == [2, 5]
    assert br.read_records(path, component="crossline").channels.tolist() == [3, 6]
    assert len(br.read_records(path, component="all")) == 6
    with pytest.raises(br.InputError, match="only vertical, inline, crossline"):
        br.read_records(path, component="pressure")


def test_a_table_may_list_the_horizontals_alone(save):
    table = save("channel,sx,sy,rx,ry\n3,0,0,5,0\n6,0,0,7,0\n")
    records = br.read_records(save(COMPONENTS["a.sg2"], "a.sg2"), geometry=table)
    assert records.channels.tolist() == [3, 6] and "shear wave" in notes(records)


def test_unmarked_components_are_mentioned_and_cannot_be_chosen(save):
    path = save(marked_seg2("RECEIVER_LOCATION", "111222"), "a.sg2")
    assert "Each receiver has 3 traces" in notes(br.read_records(path))
    with pytest.raises(br.InputError, match="mark no component"):
        br.read_records(path, component="vertical")
    with pytest.raises(br.InputError, match="--component"):
        br.read_records(path, component="up")


@pytest.mark.parametrize("end", [b";", b"\x03", b"\r\n", b"\0\0", b"\x1e\0", b"\t"])
def test_seg2_strings_end_as_the_file_declares(save, end):
    data = marked_seg2("DELAY", [-0.01] * 6, common={"UNITS": "FEET"}, end=end)
    records = br.read_records(save(data, "a.sgy"))
    assert (records.dt, set(records.start)) == (2.5e-4, {-0.01})
    assert records.receivers[:, 0] == pytest.approx(0.6096 * np.arange(6))


def test_seg2_traces_may_be_empty_or_have_their_own_interval(save):
    ramps = [np.arange(9), 2 * np.arange(5), []]
    records = br.read_records(save(marked_seg2("SAMPLE_INTERVAL", [1e-3, 2e-3, 0], ramps)))
    assert records.traces.tolist() == [list(range(9))] * 2 and "1 empty" in notes(records)


def test_seg2_heights_count_from_their_datum(save):
    fields = {"SAMPLE_INTERVAL": 1e-3, "SOURCE_LOCATION": "0 0 -1", "RECEIVER_LOCATION": "5 0 2"}
    records = br.read_records(save(seg2(SAMPLES[:2], lambda k: fields | {"DATUM": 100 + k})))
    assert records.receivers.tolist() == [[5, 102], [5, 103]]


def test_a_delay_that_is_no_number_is_not_taken_for_zero(save):
    with pytest.raises(br.InputError, match="DELAY of trace 2 is '10ms'"):
        br.read_records(save(marked_seg2("DELAY", ["0", "10ms", *"0000"])))
