"""Other people's records, against their own picks."""

import csv
import re

import numpy as np
import pytest

import bentray as br
from bentray.cli import main
from picking import REAL_SETS, real_scores
from picks import notes

# The fifth set, of two gathers, is too small for the bounds that the others are held to.
SETS = {name: each for name, each in REAL_SETS.items() if name != "segy"}


def times_in(path):
    with path.open() as file:
        return np.array([float(row["t"] or "nan") for row in csv.DictReader(file)])


def assert_like_the_authors(times, records, folder):
    theirs, period = times_in(folder / "traces.csv"), SETS[folder.name][1]
    is_wanted = np.isfinite(theirs) & (records.sources != records.receivers).any(axis=1)
    errors = np.abs(times - theirs)[is_wanted & np.isfinite(times)] / period
    assert len(errors) >= 0.85 * is_wanted.sum()
    assert np.mean(errors <= 0.25) >= 0.95 and np.mean(errors > 0.5) <= 0.015
    assert folder.name != "radar" or np.isfinite(times[np.isnan(theirs)]).mean() <= 0.08


@pytest.mark.parametrize("name", SETS)
def test_picks_are_near_the_authors_and_follow_their_own_traces(shared_data, name):
    folder = shared_data / "records" / name
    records = br.read_records(sorted(folder.glob(SETS[name][0])), geometry=folder / "traces.csv")
    survey = br.pick(records)
    assert_like_the_authors(survey.times, records, folder)
    assert "Warning" not in notes(survey)

    shifts = np.random.default_rng(0).integers(-6, 7, len(records))
    traces = [np.roll(trace, k) for trace, k in zip(records.traces, shifts, strict=True)]
    shifted = br.Records(
        traces, records.dt, records.sources, records.receivers, start=records.start
    )
    moves = (br.pick(shifted).times - survey.times) / records.dt
    assert np.polyfit(shifts[np.isfinite(moves)], moves[np.isfinite(moves)], 1)[0] >= 0.8


def test_picks_of_the_two_segy_gathers_are_near_their_authors(shared_data):
    score = real_scores(shared_data / "records", ["segy"])["segy"]
    assert score.picked >= 0.87 and score.within_quarter >= 0.94 and score.beyond_half <= 0.015


def test_in_noisy_blows_the_picks_are_doubted_and_not_the_trigger(shared_data):
    survey = br.pick(br.read_records(sorted((shared_data / "records/masw").glob("*.dat"))))
    assert "39.dat" in notes(survey) and "the picks that are in doubt" in notes(survey)
    assert "trigger" not in notes(survey)


def test_from_the_files_alone_to_an_image(shared_data, tmp_path):
    folder, table = shared_data / "records/refrapy", tmp_path / "picks.csv"
    paths = sorted(folder.glob("*.dat"))
    assert main(["pick", *map(str, paths), "-o", str(table)]) == 0
    assert_like_the_authors(times_in(table), br.read_records(paths), folder)
    theirs = br.reconstruct(br.read_survey(folder / "traces.csv"))
    ours = br.reconstruct(br.read_survey(table))
    nodes = theirs.medium.grid.nodes[theirs.coverage > 0]
    changes = ours.medium.speed_at(nodes) / theirs.medium.speed_at(nodes) - 1
    assert np.sqrt(np.mean(changes**2)) <= 0.1


def test_the_four_early_shots_are_named(shared_data):
    folder = shared_data / "records/pyrefra"
    lists = {
        end: folder / f"{name}.geo" for end, name in (("sources", "shots"), ("receivers",) * 2)
    }
    records = br.read_records(sorted(folder.glob("*.seg2")), **lists)
    survey = br.pick(records)
    assert re.findall(r"Rec_0*(\d+)", notes(survey)) == ["6", "8", "9", "25"]
    assert_like_the_authors(survey.times, records, folder)


def test_delays_of_simulated_waves_skip_no_cycle(shared_data):
    path = shared_data / "breast-waves.npz"
    records, water = br.read_records(path), br.read_records(path, variable="water")
    survey = br.pick(records, water=water, reference_speed=1525)
    truth = np.load(shared_data / "breast-ring-truth.npz")
    x, y = truth["x"], truth["y"]
    grid = br.Grid((x[0], y[0]), (x[1] - x[0], y[1] - y[0]), (len(x), len(y)))
    survey = survey[np.isfinite(survey.times)]
    assert len(survey) > 0.99 * len(records)
    rays = br.travel_times(br.Medium(grid, truth["image"]), survey, tolerance=1e-3)
    assert np.abs(survey.times - rays).max() < 0.5 / survey.frequency
