import csv
from pathlib import Path

import numpy as np
import pytest

import bentray as br
import lines
import waves
from bentray.cli import main
from record_files import mala, seg2_line

LINE, ONSETS = waves.line(shots=4, level=0.003)
APART = ONSETS > 0


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files(**changed):
    return [path.name for path in seg2_line(Path(), LINE, **changed)]


def rows(name="picks.csv"):
    with Path(name).open() as file:
        return list(csv.DictReader(file))


def test_with_no_options_it_writes_a_table_that_reconstruct_reads(capsys):
    assert main(["pick", *files()]) == 0
    assert "Picked 96 of 96" in capsys.readouterr().out
    assert [(row["file"], row["channel"]) for row in rows()[23:25]] == [
        ("1.dat", "24"),
        ("2.dat", "1"),
    ]
    assert br.read_survey("picks.csv").times == pytest.approx(ONSETS[APART], abs=0.003)
    assert Path("picks.html").exists()
    assert main(["reconstruct", "picks.csv", "--iterations", "1", "--no-report"]) == 0


def test_a_level_line_on_a_local_map_stays_level():
    geophones = lines.on_map(0.7, origin=(0, 0, 0))
    at = dict(zip(lines.PLACES, (" ".join(map(str, each)) for each in geophones), strict=True))
    names = files(
        SOURCE_LOCATION=lambda shot, _: at[LINE["sources"][24 * shot, 0]],
        RECEIVER_LOCATION=lambda _, channel: at[2 * channel],
    )
    assert main(["pick", *names, "--no-report"]) == 0
    assert br.read_survey("picks.csv").receivers == pytest.approx(LINE["receivers"][APART])
    assert br.pick(br.read_records(names)).receivers == pytest.approx(LINE["receivers"])


def test_a_rerun_replaces_its_own_table_but_never_an_edited_one(capsys):
    names = files()
    assert main(["pick", *names[:2]]) == main(["pick", *names]) == 0
    assert len(rows()) == 96
    edited = Path("picks.csv").read_text().replace("0.0", "0.1", 1)
    Path("picks.csv").write_text(edited)
    page = Path("picks.html").read_bytes()
    assert main(["pick", *names[:2]]) == 1
    assert "has been edited" in capsys.readouterr().err
    assert (Path("picks.csv").read_text(), Path("picks.html").read_bytes()) == (edited, page)
    Path("mine.csv").write_text("mine")
    assert main(["pick", *names, "-o", "mine.csv"]) == 1


def test_without_positions_it_picks_and_says_what_is_missing(capsys):
    names = files(SOURCE_LOCATION=lambda *_: 0, RECEIVER_LOCATION=lambda *_: 0)
    assert main(["pick", *names]) == 0
    assert "96 traces have no position" in capsys.readouterr().out
    assert {row["rx"] for row in rows()} == {""}
    assert [float(row["t"]) for row in rows()] == pytest.approx(ONSETS, abs=0.003)


def test_check_tells_what_it_understood_of_records(capsys):
    assert main(["check", *files(), "--length-unit", "ft"]) == 0
    printed = capsys.readouterr().out
    for expected in ("4 files as SEG-2", "250 us apart", "-10 ms after", "to 14.0208 m"):
        assert expected in printed
    assert main(["check", "1.dat", "--time-unit", "ms"]) == 1
    assert main(["reconstruct", "1.dat"]) == 1
    assert "bentray pick" in capsys.readouterr().err


def test_a_cube_with_its_water(capsys):
    (ring, onsets), water = waves.ring(count=8, delay=lambda *_: 3e-7), waves.ring(count=8, seed=1)
    np.savez("scan.npz", **ring, water=water[0]["traces"])
    assert main(["check", "scan.npz"]) == 0
    assert "Traces: 56" in capsys.readouterr().out
    assert main(["pick", "scan.npz", "--reference-speed", "1500"]) == 0
    assert "centre frequency" in capsys.readouterr().out
    assert br.read_survey("picks.csv").times == pytest.approx(onsets, abs=3e-8)


def test_radar_with_and_without_air_shots(capsys):
    def traces(flights):
        return 9000 * waves.pulse(5e-10 * np.arange(400) - 3e-8 - flights[:, None], 1e-8, 0.5)

    flights = np.hypot(5, np.arange(12) - 3) / 1e8
    mala(Path("holes.rd3"), traces(flights), 5e-10, "0 11 0 11 3\n")
    mala(Path("air.rd3"), traces(np.linspace(1, 4, 7) / 299_792_458), 5e-10)
    words = ["pick", "holes.rd3", "--separation", "5"]
    assert main(words) == 0
    assert "Time zero is unknown" in capsys.readouterr().out
    assert main([*words, "--air", "air.rd3", "--air-distance", "1", "4"]) == 0
    assert br.read_survey("picks.csv").times == pytest.approx(flights, abs=5e-10)
