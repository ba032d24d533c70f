"""How well `pick` does on hard gathers and on real records, and how fast it is.

python bench/picking.py [--tiny]

The real records are those in ../shared/data/records, and are passed over if that is absent.
"""

import csv
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import _gathers
import bentray as br
from bentray.model.arrays import Floats

RECORDS = Path(__file__).resolve().parents[2] / "shared" / "data" / "records"
# The files of each set with its authors' picks, and the period by which the picks are judged.
REAL_SETS = {
    "refrapy": ("*.dat", 12.2e-3),
    "pyrefra": ("*.seg2", 22.3e-3),
    "soda-lakes": ("*.sg2", 13.5e-3),
    "radar": ("*.rd3", 19.7e-9),
    "segy": ("*.sgy", 18.3e-3),
}
PERIOD, DT, CHANNELS = 0.012, 2.5e-4, 100


class FirstBreaks(NamedTuple):
    """Shares of the traces. The rest are unpicked."""

    right: float  # within a quarter period of the first break
    elsewhere: float


class Agreement(NamedTuple):
    """With the authors' picks at nonzero offsets, as shares."""

    picked: float  # of theirs
    within_quarter: float  # of a period; of those that both picked
    beyond_half: float
    extra: float  # picked, of the traces that they left


def sharp_onset_biases(seeds: Iterable[int] = range(300, 340)) -> list[float]:
    """The mean error of each gather's picks, in seconds. NaN if any trace is unpicked."""
    return [float(np.mean(_errors(each))) for each in map(_gathers.sharp_onsets, seeds)]


def hump_scores(seeds: Iterable[int] = range(300, 360)) -> list[FirstBreaks]:
    """For gathers whose clear first breaks come before far stronger waves."""
    return [_score(_errors(each), each.period) for each in map(_gathers.hump, seeds)]


def seam_scores(seeds: Iterable[int] = range(300, 340)) -> list[FirstBreaks]:
    """For the late traces alone, in logs of a pile with a seam."""
    scores = []
    for log in map(_gathers.seam, seeds):
        is_late = log.onsets > np.median(log.onsets) + log.period / 2
        scores.append(_score(_errors(log)[is_late], log.period))
    return scores


def real_scores(folder: Path = RECORDS, names: Iterable[str] = REAL_SETS) -> dict[str, Agreement]:
    """For each set that is there, given its true positions and start times."""
    scores = {}
    for name in names:
        table, (pattern, period) = folder / name / "traces.csv", REAL_SETS[name]
        if not table.is_file():
            continue
        records = br.read_records(sorted(table.parent.glob(pattern)), geometry=table)
        with table.open() as file:
            theirs = np.array([float(row["t"] or "nan") for row in csv.DictReader(file)])
        ours = np.asarray(br.pick(records).times)
        is_wanted = np.isfinite(theirs) & (records.sources != records.receivers).any(axis=1)
        errors = np.abs(ours - theirs)[is_wanted & np.isfinite(ours)] / period
        extra = np.isfinite(ours[np.isnan(theirs)])
        scores[name] = Agreement(
            len(errors) / is_wanted.sum(),
            float(np.mean(errors <= 0.25)),
            float(np.mean(errors > 0.5)),
            float(extra.mean()) if len(extra) else 0.0,
        )
    return scores


def _errors(gather: _gathers.Simulated) -> Floats:
    return np.asarray(br.pick(gather.records).times, np.float64) - gather.onsets


def _score(errors: Floats, period: float) -> FirstBreaks:
    sizes = np.abs(errors) / period
    return FirstBreaks(float(np.mean(sizes <= 0.25)), float(np.mean(sizes > 0.25)))


def line(shots: int, samples: int) -> tuple[br.Records, np.ndarray]:
    """Over 500 and 2,000 m/s. Each shot stands in the middle of its own spread."""
    random, offsets = np.random.default_rng(0), np.linspace(-99, 99, CHANNELS)
    onsets = np.minimum(np.abs(offsets) / 500, np.abs(offsets) / 2000 + 0.02)
    phase = np.maximum(DT * np.arange(samples) - onsets[:, None], 0) / PERIOD
    gather = (np.sin(2 * np.pi * phase) * phase * np.exp(1 - phase)).astype(np.float32)
    traces = gather + 0.03 * random.standard_normal((shots, *gather.shape), np.float32)
    sources = np.repeat(10.0 * np.arange(shots), CHANNELS)
    ends = (np.column_stack([x, 0 * x]) for x in (sources, sources + np.tile(offsets, shots)))
    return br.Records(traces.reshape(-1, samples), DT, *ends), np.tile(onsets, shots)


def print_accuracy(is_tiny: bool) -> None:
    seeds = [range(1)] * is_tiny
    biases = np.array(sharp_onset_biases(*seeds)) * 1e3
    print(f"Sharp onsets: biases from {biases.min():+.2f} to {biases.max():+.2f} ms")
    assert np.abs(biases).max() < 0.4
    for title, scores in (("Humps", hump_scores(*seeds)), ("Seams", seam_scores(*seeds))):
        right, elsewhere = np.array(scores).T
        print(
            f"{title}: {right.mean():.1%} at the first break, {elsewhere.mean():.1%} elsewhere; "
            f"at worst {right.min():.1%} and {elsewhere.max():.1%}; "
            f"{np.sum(elsewhere > 0.03)} of {len(scores)} gathers have over 3% elsewhere"
        )
        assert right.mean() > 0.8 and elsewhere.mean() <= 0.03
    for name, score in real_scores(names=() if is_tiny else REAL_SETS).items():
        print(f"{name}:", *(f"{key} {value:.1%}" for key, value in score._asdict().items()))


def print_speed(is_tiny: bool) -> None:
    shots, samples = (1, 500) if is_tiny else (20, 2000)
    for title, count in (("With imports", shots), ("Again", shots), ("Tenfold", 10 * shots)):
        records, onsets = line(count, samples)
        before = time.process_time()
        survey = br.pick(records)
        seconds = time.process_time() - before
        assert survey.times is not None
        share = np.mean(np.abs(survey.times - onsets) < PERIOD / 4)
        assert share > 0.99
        print(f"{title}: {len(records):,} traces of {samples:,} samples in {seconds:.2f} s")


if __name__ == "__main__":
    print_speed("--tiny" in sys.argv)
    print_accuracy("--tiny" in sys.argv)
