"""The formats with a block of picks for each shot, written here as their own programs do."""

import numpy as np
import pytest

import bentray as br
import lines
from gather_files import WRITERS, rayinvr, refrapy, seisimager, tomo2d
from picks import assert_picks, notes, text


def random_line(random):
    """Gathers of uneven sizes, with shots beside and beyond the geophones, at negative x too."""
    geophones = random.integers(-60, 60) + random.choice([1, 2, 5]) * np.arange(12.0)
    rows = []
    for shot in random.choice(np.arange(-80, 130) + 0.5, random.integers(1, 6), replace=False):
        for x in np.sort(random.choice(geophones, random.integers(1, 13), replace=False)):
            rows.append([shot, 0, x, 0, round(abs(x - shot) / 400 + random.random() / 100, 3)])
    return np.array(rows)


@pytest.mark.parametrize("name", WRITERS)
def test_random_lines_read_back_with_no_flag_under_any_name(read, name):
    random, (write, scale) = np.random.default_rng(3), WRITERS[name]
    for _ in range(30):
        rows = random_line(random) * (scale, 1, scale, 1, 1)
        content = write(rows).replace("\n", random.choice(["\n", "\r\n", " \n\n"]))
        assert_picks(read(content, random.choice([name, "picks.txt"])), rows)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_after_any_line_is_refused(read, name):
    write, scale = WRITERS[name]
    whole = write(lines.rows()[:30] * (scale, 1, scale, 1, 1)).splitlines(keepends=True)
    last_pick = max(k for k, line in enumerate(whole) if len(line.split()) > 2)
    for count in range(1, last_pick + 1):
        with pytest.raises(br.InputError):
            read("".join(whole[:count]), name)


@pytest.mark.parametrize("write", [seisimager, refrapy])
def test_heights_come_from_a_profile(read, save, write):
    heights = 100 + 0.05 * lines.PLACES
    rows = lines.rows(heights).round(6)
    profile = save(text(np.column_stack([lines.PLACES, heights]), " "), "profile.txt")
    assert_picks(read(write(rows), profile=profile), rows)
    assert "taken as level" in notes(read(write(rows)))


def test_rayinvr_keeps_the_earliest_phase_of_each_pair(read):
    survey = read(
        "     0.000     1.000     0.000         0\n"
        "    10.000     3.500     0.100         2\n"
        "    10.000     2.000     0.050         1\n"
        "    90.000    17.000     0.100         2\n"
        "    90.000    15.500     0.070         3\n"
        "     0.000     0.000     0.000        -1\n"
    )
    assert_picks(survey, [[0, 0, 1e4, 0, 2], [0, 0, 9e4, 0, 15.5]])
    assert survey.errors.tolist() == [0.05, 0.07]
    assert survey.left_out == {"later phase": 2}


def test_tomo2d_has_depths_and_reflections(read):
    survey = read("1\ns 0 2.5 2\nr 10 0.01 0 2.0 0.05\nr 10 0.01 1 3.0 0.05\n")
    assert_picks(survey, [[0, -2500, 1e4, -10, 2]])
    assert survey.left_out == {"later phase": 1}


@pytest.mark.parametrize("write", [rayinvr, tomo2d])
def test_a_flag_overrules_the_usual_unit(read, write):
    rows = lines.rows().round(3)
    assert_picks(read(write(rows * (1e3, 1, 1e3, 1, 1)), length_unit="m"), rows)


def test_gslib_finds_its_columns_by_name(read):
    names = "Sx Sy Sz Rx Ry Rz time std".replace(" ", "\n")
    survey = read(f"Two holes\n8\n{names}\n0 0 -1 3 4 -1 .0025 2e-5\n0 0 -1 3 4 -2 .0026 3e-5\n")
    assert_picks(survey, [[0, -1, 5, -1, 0.0025], [0, -1, 5, -2, 0.0026]])
    assert survey.errors.tolist() == [2e-5, 3e-5]


def test_pyrefra_numbers_its_shots_and_receivers_apart(read, save):
    survey = read(
        "1 1 0.010 0.009 0.011\n1 2 0.020 0.018 0.022\n2 1 0.030 0.029 0.031\n",
        "picks.dat",
        sources=save("1 -5 0 1.5\n2 17 0 2\n", "shots.geo"),
        receivers=save("1 0 0 1 Z\n2 4 0 1.25 Z\n", "receivers.geo"),
    )
    assert_picks(survey, [[-5, 1.5, 0, 1, 0.01], [-5, 1.5, 4, 1.25, 0.02], [17, 2, 0, 1, 0.03]])
    assert survey.errors == pytest.approx([0.001, 0.002, 0.001])
