"""Each refusal's advice is followed word for word, and must give the right picks."""

import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import bentray as br
import lines
from bentray.cli import main
from gather_files import seisimager
from lines import PLACES, SHOTS, TIMES, R, S
from picks import rows_of, text

HEIGHTS = 100 + 0.05 * PLACES
LINE, LEVEL = lines.rows(HEIGHTS), lines.rows()
ALONG = LINE[:, ::2]
NUMBERED = np.column_stack([S + 1, R + 1, TIMES])
APART = np.column_stack([np.searchsorted(SHOTS, S) + 1, R + 1, TIMES])
SENSORS = np.column_stack([PLACES, HEIGHTS])
GEO = np.column_stack([np.arange(24) + 1, PLACES, 0 * PLACES, HEIGHTS])
IN_SPACE = np.insert(LINE, [1, 3], 0, axis=1)
COUNT = np.arange(len(TIMES)) + 1
INNER = (S % 23 > 0) & (R % 23 > 0)
DELAYS = np.random.default_rng(0).normal(0, 1e-5, len(TIMES))
BESIDE = {
    "sensors.csv": "x,y\n" + text(SENSORS),
    "profile.txt": text(SENSORS, " "),
    "shots.geo": text(np.column_stack([COUNT[:5], GEO[list(SHOTS), 1:]]), " "),
    "receivers.geo": text(GEO, " "),
}
# What a user would put for each word in capitals.
FILLED = {
    "--positions FILE": "--positions sensors.csv",
    "--profile FILE": "--profile profile.txt",
    "--sources FILE": "--sources shots.geo",
    "--receivers FILE": "--receivers receivers.geo",
    "--sheet NAME": "--sheet Second",
    "--reference-speed": "--reference-speed 1500",
    "--time-unit": "--time-unit s",
    "--length-unit": "--length-unit m",
    "t=NAME": "t=Laufzeit",
    "sx=NAME,sy=NAME,rx=NAME,ry=NAME": "sx=Src_E,sy=Src_N,rx=Rec_E,ry=Rec_N",
    "s=NAME,r=NAME": "s=a,r=b",
}

# The file, the flags given at first, a pattern for the advice that suits, and the right picks.
CASES = {
    "no header": (text(LINE), "", r"--columns sx\S+", LINE),
    "time first": (text(np.roll(LINE, 1, axis=1)), "", r"--columns t\S+", LINE),
    "error last": (text(np.c_[IN_SPACE, TIMES / 50]), "", r"--columns sx\S+", LINE),
    "numbers first": (text(np.c_[NUMBERED[:, :2], LINE]), "", r"--columns sx\S+", LINE),
    "geotomcg": (text(np.c_[COUNT, IN_SPACE]), "", r"--columns sx\S+", LINE),
    "level tape": (text(ALONG), "", r"--columns sx\S+", LEVEL),
    "tape": (text(ALONG), "", "--profile FILE", LINE),
    "bare numbers": (text(NUMBERED), "", r"--columns s=\S+|--positions FILE", LINE),
    "one list": ("shot,geophone,t\n" + text(NUMBERED), "", "--positions FILE", LINE),
    "two lists": ("s,r,t\n" + text(APART), "", "--sources FILE --receivers FILE", LINE),
    "places": ("shot,geophone,t\n" + text(ALONG), "", r"--columns sx\S+\d", LEVEL),
    "pyrefra": (
        text(np.c_[APART, TIMES - 1e-3, TIMES + 1e-3], " "),
        "",
        r"--sources \S+ --receivers \S+geo",
        LINE,
    ),
    "unknown time": ("sx,sy,rx,ry,Laufzeit\n" + text(LINE), "", "--columns t=NAME", LINE),
    "unknown heights": ("sx,shot h,rx,geo h,t\n" + text(LINE), "", r"--columns sz\S+\d", LINE),
    "unknown map": (
        "Src_E,Src_N,Src_Z,Rec_E,Rec_N,Rec_Z,t\n" + text(IN_SPACE[:, [1, 0, 2, 4, 3, 5, 6]]),
        "",
        r"--columns \S+\d",
        LINE,
    ),
    "two times": ("sx,sy,rx,ry,tt,time\n" + text(np.c_[LINE, COUNT]), "", r"--columns \S+'", LINE),
    "unknown time unit": ("sx,sy,rx,ry,t (sek.)\n" + text(LINE), "", "--time-unit", LINE),
    "unknown length unit": ("sx (Mtr.),sy,rx,ry,t\n" + text(LINE), "", "--length-unit", LINE),
    "bh_tomo": (
        text(np.c_[IN_SPACE * (*[1] * 6, 1e3), 0 * TIMES + 1, COUNT], " "),
        "",
        "--time-unit ms",
        LINE,
    ),
    "first index": (
        "s,r,t\n" + text(NUMBERED[INNER]),
        "--positions sensors.csv",
        "--first-index 1",
        LINE[INNER],
    ),
    "decimal": (
        "sx\tsy\trx\try\tt\n0\t0\t1,250\t0\t1,005\n",
        "",
        "--decimal comma",
        [[0, 0, 1.25, 0, 1.005]],
    ),
    "delays": (
        "sx,sy,rx,ry,t\n" + text(np.c_[LEVEL[:, :4], DELAYS]),
        "",
        "--reference-speed",
        np.c_[LEVEL[:, :4], lines.OFFSETS / 1500 + DELAYS],
    ),
    "odd flags": (
        "sx,sy,rx,ry,t,valid\n" + text(LINE).replace("\n", ",good\n"),
        "",
        "--columns valid=",
        LINE,
    ),
    "not degrees": ("lon1,lat1,lon2,lat2,t\n" + text(LINE), "", "--length-unit m", LINE),
}


@pytest.fixture(autouse=True)
def beside_other_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in BESIDE.items():
        Path(name).write_text(content)


def advice(capsys, words, pattern):
    assert main(["check", *words]) == 1
    message = capsys.readouterr().err
    found = dict.fromkeys(re.findall(pattern, message))
    assert found, message
    flags = " ".join(found)
    for blank, value in FILLED.items():
        flags = re.sub(f"{blank}(?= --|,|$)", value, flags)
    return shlex.split(flags)


def assert_converted(words, expected):
    assert main(["convert", words[0], "out.csv", *words[1:]]) == 0
    np.testing.assert_allclose(rows_of(br.read_survey("out.csv")), expected, atol=1e-8)


@pytest.mark.parametrize("name", CASES)
def test_following_the_advice_gives_the_right_picks(capsys, name):
    content, given, pattern, expected = CASES[name]
    Path("picks.txt").write_text(content)
    words = ["picks.txt", *given.split()]
    assert_converted(words + advice(capsys, words, pattern), expected)


@pytest.mark.parametrize("content", [text(ALONG), seisimager(LINE)], ids=["tape", "seisimager"])
def test_a_profile_given_as_positions_is_redirected(capsys, content):
    Path("picks.txt").write_text(content)
    flags = advice(capsys, ["picks.txt", "--positions", "profile.txt"], "--profile FILE")
    assert_converted(["picks.txt", *flags], LINE)


def test_the_choice_of_a_sheet(capsys):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, LEVEL), (book.create_sheet("Second"), LINE)):
        for row in [["sx", "sy", "rx", "ry", "t"], *rows.tolist()]:
            sheet.append(row)
    book.save("book.xlsx")
    assert_converted(["book.xlsx", *advice(capsys, ["book.xlsx"], "--sheet NAME")], LINE)


def test_the_choice_among_arrays(capsys):
    np.savez("picks.npz", a=LINE[:, :2], b=LINE[:, 2:4], t=TIMES)
    flags = advice(capsys, ["picks.npz"], "--columns s=NAME,r=NAME")
    assert_converted(["picks.npz", *flags], LINE)


def test_two_files_for_one_flag_are_refused_and_other_repeats_are_told(capsys):
    Path("picks.txt").write_text("s,r,t\n" + text(APART))
    twice = ["--positions", "shots.geo", "--positions=receivers.geo"]
    assert main(["check", "picks.txt", *twice]) == 2
    assert "--sources FILE and --receivers FILE" in capsys.readouterr().err
    lists = ["--sources", "shots.geo", "--receivers", "receivers.geo"]
    assert_converted(["picks.txt", *lists, "--time-unit", "ms", "--time-unit", "s"], LINE)
    assert "--time-unit is given 2 times" in capsys.readouterr().err
