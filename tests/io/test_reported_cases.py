"""Inputs rebuilt from users' reports, kept beside the checkout. Each has a synthetic twin too."""

import numpy as np
import pytest

import bentray as br
import lines
from picks import notes, rows_of
from scenes import distances

TWO_LISTS = {"sources": "two-lists-shots.geo", "receivers": "two-lists-receivers.geo"}


@pytest.fixture
def case(shared_data):
    folder = shared_data.parent / "cases"
    if not folder.is_dir():
        pytest.skip("the reported cases are not beside the checkout, in ../shared/cases")
    return lambda name, **files: br.read_survey(
        folder / name, **{flag: folder / each for flag, each in files.items()}
    )


def test_the_pile_is_not_projected(case):
    assert case("pile.csv").sources.shape == (810, 3)


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("map-level.sgt", {}),
        ("two-lists.dat", TWO_LISTS),
        ("no-heights.csv", {}),
        ("line.vs", {}),
        ("line.rp", {}),
        ("unified.xlsx", {}),
    ],
)
def test_the_level_line(case, name, files):
    found = rows_of(case(name, **files))
    assert found[:, :4] == pytest.approx(lines.rows()[:, :4], abs=0.01)
    assert found[:, 4] == pytest.approx(lines.TIMES, abs=1e-3)


def test_the_crooked_line(case):
    survey = case("map-crooked.csv")
    assert survey.receivers == pytest.approx(lines.rows(120 + 0 * lines.PLACES)[:, 2:4], abs=0.7)


def test_the_exported_line_keeps_its_x(case):
    survey = case("map-export.csv")
    assert survey.sources[0] == pytest.approx((3_033_012.57, 430), abs=0.01)
    assert survey.frame.sources[0].tolist() == [500_000, 5_200_000, 430]


def test_the_tape(case):
    found = rows_of(case("tape.txt", profile="tape-profile.txt"))
    assert found == pytest.approx(lines.rows(100 + 0.05 * lines.PLACES), abs=1e-3)


@pytest.mark.parametrize("name", ["tx.in", "tomo2d.dat"])
def test_the_crustal_line(case, name):
    survey = case(name)
    assert (len(survey), set(survey.sources[:, 0])) == (24, {0, 120e3})
    assert rows_of(survey)[0].tolist() == [0, 0, 10e3, 0, 2]


@pytest.mark.parametrize(
    ("name", "files", "count", "speed", "first_height"),
    [
        ("panel.eas", {}, 16, 2000, -1),
        ("one-column.dat", {"positions": "one-column-sensors.csv"}, 12, 1000, 0),
        ("m-asl.csv", {}, 30, 2000, 1),
        ("m-bgl.csv", {}, 30, 2000, -1),
        ("us-feet.csv", {}, 30, 2000 * 1200 / 3937, 1200 / 3937),
        ("merged.xlsx", {}, 30, 2000, 1),
        ("source-once.csv", {}, 30, 2000, 1),
        ("note-first.csv", {}, 30, 2000, 1),
        ("two-row-header.xlsx", {}, 30, 2000, -1),
        ("two-blocks.csv", {}, 31, 2000, 1),
    ],
)
def test_uniform_bodies(case, name, files, count, speed, first_height):
    survey = case(name, **files)
    assert distances(survey) / survey.times == pytest.approx(np.full(count, speed), rel=1e-3)
    assert survey.sources[0, 1] == pytest.approx(first_height, rel=1e-12)


def test_degrees(case):
    survey = case("degrees.csv")  # its times are those on a sphere, which differs by 0.3 %
    assert distances(survey) / survey.times == pytest.approx(3000, rel=0.005)
    assert "projected" in notes(survey)


def test_the_buried_shots(case):
    survey = case("shot-depth.csv")
    assert (set(survey.sources[:, 1]), set(survey.receivers[:, 1])) == ({98.5}, {100})


def test_the_wall_is_sound(case):
    result = br.reconstruct(case("l-wall.csv"))
    assert result.medium.speed[result.coverage > 0] == pytest.approx(3500, rel=0.02)


def test_the_well_has_a_profile(case):
    medium = br.reconstruct(case("well-head-shot.csv")).medium
    assert medium.speed_at([(0, -3), (0, -32)]) == pytest.approx((600, 2800), rel=0.1)
