"""Wrong positions, triggers and time zeros are noticed."""

import numpy as np
import pytest

import bentray as br
import waves
from picks import notes
from record_files import seg2_line


def warnings(survey):
    return " ".join(note for note in survey.notes if note.startswith("Warning"))


@pytest.mark.parametrize("lag", [0.06, -0.015])
def test_a_wrong_trigger_is_named_and_mended_by_reciprocals(tmp_path, lag):
    line, onsets = waves.line(start=-0.03)
    paths = seg2_line(tmp_path, line, DELAY=lambda shot, _: -0.03 + lag * (shot == 2))
    survey = br.pick(br.read_records(paths))
    assert warnings(survey).count(".dat") == 1 and "3.dat (" in warnings(survey)
    assert ("early" if lag > 0 else "late") in warnings(survey)
    errors = np.abs(survey.times - onsets)[48:72]
    assert np.nanmax(errors) < 0.003 and np.isfinite(errors[onsets[48:72] > 0.004 - lag]).all()


def test_without_reciprocals_it_is_named_by_the_other_shots():
    line, _ = waves.line()
    line |= {
        "sources": line["sources"] + (0.5, 0),
        "start": -0.01 + 0.06 * (np.arange(168) // 24 == 2),
    }
    found = warnings(br.pick(br.Records(**line)))
    assert found.count("the shot at") == 1 and "the shot at (16.5, 0) m (" in found


@pytest.mark.parametrize("start", [-0.01, -0.1, 0.008])
def test_the_wrong_sign_of_the_delay_is_named_with_its_fix(start):
    line, _ = waves.line(start=start)
    far = np.abs(line["sources"] - line["receivers"])[:, 0] > (10 if start > 0 else -1)
    line |= {name: line[name][far] for name in ("traces", "sources", "receivers")}
    assert not warnings(br.pick(br.Records(**line)))
    if start < 0:
        assert f"--start={start}" in warnings(br.pick(br.Records(**line | {"start": -start})))


@pytest.mark.parametrize(
    "changed",
    [
        {"SOURCE_LOCATION": lambda shot, _: shot + 1},
        {"RECEIVER_LOCATION": lambda _, channel: 46 - 2 * channel},
        {"SOURCE_LOCATION": lambda *_: 0},
    ],
    ids=["station numbers", "cable reversed", "never updated"],
)
def test_positions_that_do_not_fit_the_arrivals(tmp_path, changed):
    found = warnings(br.pick(br.read_records(seg2_line(tmp_path, waves.line()[0], **changed))))
    assert "The positions do not fit" in found and "7.dat" in found
    assert "trigger" not in found


def radar(sources, receivers, speed, zero=3e-8):
    flights = np.hypot(*np.subtract(sources, receivers).T) / speed
    traces = waves.pulse(5e-10 * np.arange(400) - zero - flights[:, None], 1e-8, 0.5)
    traces += 0.01 * waves.noise(traces.shape, 20, np.random.default_rng(0))
    return br.Records(traces, 5e-10, sources, receivers), flights


def test_air_shots_give_time_zero():
    holes, flights = radar([(0, -3)] * 12, [(5, -depth) for depth in range(12)], 1e8)
    air, _ = radar([(0, 0)] * 6, [(x, 0) for x in range(1, 7)], 299_792_458)
    survey = br.pick(holes, air=air)
    assert survey.times == pytest.approx(flights, abs=5e-10)
    assert "by 6 air shots" in notes(survey) and not warnings(survey)
