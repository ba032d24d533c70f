"""`bentray pick --write-segy`, read back by other programs."""

import csv
from pathlib import Path

import numpy as np
import pytest

import bentray as br
import waves
from bentray.cli import main
from record_files import seg2_line, segy

LINE, ONSETS = waves.line(level=0.003, start=-0.0305)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def column(name):
    with Path("picks.csv").open() as file:
        return np.array([float(row[name] or "nan") for row in csv.DictReader(file)])


def header_field(name, path="picks.sgy"):
    segyio = pytest.importorskip("segyio")
    with segyio.open(path, ignore_geometry=True) as file:
        return file.attributes(getattr(segyio.TraceField, name))[:]


def test_other_programs_find_the_samples_the_geometry_and_the_picks(obspy):
    line = LINE | {"traces": LINE["traces"] * (np.arange(168) != 30)[:, None]}
    paths = seg2_line(
        Path(),
        line,
        SOURCE_LOCATION=lambda shot, _: f"{500_000.25 + LINE['sources'][24 * shot, 0]} 5e6 12.5",
        RECEIVER_LOCATION=lambda _, channel: f"{500_000.25 + 2 * channel} 5e6 12.5",
    )
    assert main(["pick", *map(str, paths), "--no-report", "--write-segy"]) == 0
    stream = obspy.read("picks.sgy", format="SEGY")
    assert np.array_equal([trace.data for trace in stream], line["traces"].astype("f4"))
    assert stream[0].stats.delta == LINE["dt"]
    assert header_field("FieldRecord").tolist() == np.repeat(range(1, 8), 24).tolist()
    assert set(header_field("SourceGroupScalar")) == {-100}
    assert header_field("GroupX") / 100 == pytest.approx(column("rx"), rel=0, abs=1e-9)
    assert np.array_equal(header_field("offset"), column("rx") - column("sx"))
    picks, errors = (header_field(f"UnassignedInt{k}") for k in (1, 2))
    assert (picks[30], errors[30]) == (-1, 0) and np.isnan(column("t")[30])
    assert np.delete(picks / 1e6 - column("t"), 30) == pytest.approx(0, abs=1e-6)
    assert np.delete(errors / 1e6 - column("err"), 30) == pytest.approx(0, abs=2e-6)
    first, again = br.read_records(paths), br.read_records("picks.sgy")
    for name in ("sources", "receivers", "start"):
        assert getattr(again, name) == pytest.approx(getattr(first, name), rel=1e-12)


def test_a_mended_trigger_moves_the_traces_with_their_picks():
    paths = seg2_line(Path(), LINE, DELAY=lambda shot, _: LINE["start"] + 0.06 * (shot == 2))
    assert main(["pick", *map(str, paths), "--no-report", "--write-segy", "out/line.segy"]) == 0
    assert br.read_records("out/line.segy").start == pytest.approx(LINE["start"], abs=1e-3)


@pytest.mark.parametrize(
    ("dt", "per_second"), [(62.5e-6, 1e6), (0.1, 1e6), (2e-7, 1e9), (4.321e-10, 1e12)]
)
def test_any_sampling_comes_back(dt, per_second):
    ring, _ = waves.ring(count=5)
    np.savez("ring.npz", **ring | {"dt": dt, "start": 12 * dt})
    assert main(["pick", "ring.npz", "--no-report", "--write-segy"]) == 0
    records = br.read_records("picks.sgy")
    assert records.dt == pytest.approx(dt, rel=1e-9, abs=0)
    assert records.start == pytest.approx(12 * dt, abs=dt / 100)
    assert records.receivers == pytest.approx(ring["receivers"], abs=5e-5)
    assert header_field("UnassignedInt1") / per_second == pytest.approx(column("t"), abs=dt / 10)


def test_it_replaces_its_own_file_and_never_a_field_record(capsys):
    for name in ("a.sgy", "b.sgy"):
        Path(name).write_bytes(segy(LINE["traces"][1:24]))
    before = Path("a.sgy").read_bytes()
    for words in (["--write-segy", "a.sgy", "b.sgy"], ["a.sgy", "-o", "a.csv", "--write-segy"]):
        assert main(["pick", *words]) == 1
    assert main(["pick", "a.sgy", "--write-segy", "picks.csv"]) == 1
    assert "not written by --write-segy" in capsys.readouterr().err
    assert Path("a.sgy").read_bytes() == before and not list(Path().glob("*.csv"))
    for _ in range(2):
        assert main(["pick", "a.sgy", "--no-report", "--write-segy"]) == 0
