"""Wrong positions, triggers and time zeros are noticed."""

import numpy as np
import pytest

import bentray as br
import waves
from picks import notes
from record_files import pulseekko, seg2_line, segy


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


def blows(spots, *, early=0.0, buried=False):
    """Off the end of the spread, with a fault in the last of them."""
    random, clock = np.random.default_rng(0), 2.5e-4 * np.arange(2400)
    sources, receivers = np.repeat(spots, 24), np.tile(2.0 * np.arange(24), len(spots))
    offsets, is_last = (receivers - sources)[:, None], np.arange(len(sources)) >= len(sources) - 24
    times = clock - early * is_last[:, None]
    traces = waves.pulse(times - offsets / 2000 - 0.015, 0.012) * ~(buried & is_last)[:, None]
    traces += 5 * waves.pulse(times - offsets / 300 - 0.02, 0.02)
    traces += 0.02 * waves.noise(traces.shape, 48, random)
    return br.Records(traces, 2.5e-4, np.c_[sources, 0 * sources], np.c_[receivers, 0 * sources])


@pytest.mark.parametrize("last", [-10, -14], ids=["repeated", "moved"])
def test_picks_on_a_later_wave_are_not_blamed_on_the_trigger(last):
    found = warnings(br.pick(blows([-10, -10, -10, last], buried=True)))
    assert "the picks that are in doubt" in found and "trigger" not in found


def test_only_a_repeated_blow_singles_out_the_trigger():
    found = warnings(br.pick(blows([-10, -10, -10, -10], early=0.06)))
    assert "trigger of these shots cannot be right" in found and "(60 ms early)" in found
    found = warnings(br.pick(blows([-10, -10, -10, -14], early=0.06)))
    assert "cannot be right" not in found and "position or its trigger may be wrong" in found


def test_picks_that_differ_unevenly_from_their_reciprocals_are_not_shifted():
    line, onsets = waves.line(level=0.002)
    offsets = np.abs(line["sources"] - line["receivers"])[:24, :1]
    clock = line["start"] + line["dt"] * np.arange(line["traces"].shape[1])
    line["traces"][:24] = waves.pulse(clock - offsets / 300, 0.012, 0.5)
    survey = br.pick(br.Records(**line))
    assert "differ unevenly" in warnings(survey) and "cannot be right" not in warnings(survey)
    assert survey.times[1:4] == pytest.approx(offsets[1:4, 0] / 300, abs=0.002)
    assert np.nanmax(np.abs(survey.times - onsets)[24:]) < 0.003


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


@pytest.mark.parametrize("separation", [0.01, 1, 4])
def test_a_wrong_time_zero_is_not_taken_for_a_wrong_sign(tmp_path, separation):
    depths = 0.1 * np.arange(30)
    holes, _ = radar([(0, 0)] * 30, np.c_[[separation] * 30, -depths], 3e8, zero=3e-9)
    path = pulseekko(tmp_path / "a.dt1", 9000 * holes.traces, 5e-10, depths, 60)
    (tmp_path / "source.csv").write_text("x,depth\n0,0\n")
    records = br.read_records(path, sources=tmp_path / "source.csv", separation=separation)
    found = warnings(br.pick(records))
    assert "time zero is unknown" in found and "sign" not in found and "--start=" not in found


@pytest.mark.parametrize(
    ("interval", "speed", "dt"), [(400, 1e8, 4e-10), (2, 5e7, 2e-9), (1000, 4000, 1e-6)]
)
def test_finer_units_in_segy_are_warned_of_with_their_fix(tmp_path, interval, speed, dt):
    samples = np.linspace(100, 300, 24)
    traces = waves.pulse(np.arange(500) - samples[:, None], 25, 0.5)
    places = np.round(1e4 * samples * dt * speed).astype(int)

    def fields(row):
        return {71: ("h", -10_000), 81: ("i", places[row]), 117: ("H", interval)}

    (path := tmp_path / "a.sgy").write_bytes(segy(traces, fields))
    assert f"--dt {dt:g}." in warnings(br.pick(br.read_records(path)))
    survey = br.pick(br.read_records(path, dt=dt))
    assert not warnings(survey) and survey.times == pytest.approx(samples * dt, abs=2 * dt)


def test_a_speed_that_no_wave_has_is_warned_of_with_its_causes():
    line, _ = waves.line(shots=2)
    in_cm = {end: 100 * line[end] for end in ("sources", "receivers")}
    assert "The unit of the positions, time" in warnings(br.pick(br.Records(**line | in_cm)))
