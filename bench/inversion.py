"""Whole default reconstructions, of the breast ring first, beside eikonalfm.

python bench/inversion.py [--data FOLDER] [--tiny]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import bentray as br
import twins
from _lines import line
from _ring import eikonalfm_factor, timed
from bentray.model.arrays import Floats


def forward_pass(medium: br.Medium, sources: Floats, nodes: int) -> Floats:
    """eikonalfm from the node nearest to each source."""
    low, high = medium.grid.bounds
    grid = br.Grid(low, (high - low).max() / (nodes - 1), (nodes, nodes))
    speed = medium.speed_at(np.clip(grid.nodes, low, high))
    places = np.rint((sources - low) / grid.spacing).astype(int)
    return np.array([eikonalfm_factor(speed, (ix, iy), grid.spacing[0]).max() for ix, iy in places])


def load(data: Path, tiny: bool) -> tuple[br.Survey, Floats, Floats]:
    """The picks, and the true speed at some points."""
    if tiny or not data.is_dir():
        twin = twins.ring(0, sensors=24 if tiny else 128)
        return twin.survey, twin.points, twin.truth.speed_at(twin.points)
    survey = br.read_survey(data / "breast-ring.csv")
    assert isinstance(survey, br.Survey)
    with np.load(data / "breast-ring-truth.npz") as truth:
        return survey, truth["points"], truth["speed"]


def other_surveys(data: Path) -> Iterator[tuple[str, br.Survey | br.FanSurvey]]:
    yield "a line of 611 picks over two layers", line(2, 0).survey
    yield "a line of 611 picks over three layers", line(3, 0).survey
    yield "a line of 611 picks over a smooth rise", line(0, 0).survey
    yield "a line of 6,142 picks over three layers", line(3, 0, hills=1.5, spread="long").survey
    yield "the same over a smooth rise", line(0, 0, hills=1.5, spread="long").survey
    for name in ("refraction.csv", "long-line.csv", "ust-ring.csv"):
        if (data / name).is_file():
            yield name, br.read_survey(data / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=twins.DATA)
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    survey, points, truth = load(arguments.data, arguments.tiny)
    repeats = 1 if arguments.tiny else 3
    earlier = br.reconstruct(survey)

    # The repeat: the body has warmed by a thousandth, and each pick has new noise on top.
    assert survey.times is not None and survey.errors is not None
    fresh = 0.5 * survey.errors * np.random.default_rng(0).normal(size=len(survey))
    repeat = br.Survey(
        survey.sources, survey.receivers, survey.times / 1.001 + fresh, survey.errors
    )

    sources = np.unique(np.concatenate([survey.sources, survey.receivers]), axis=0)
    nodes = 64 if arguments.tiny else 263
    one_pass, _ = timed(lambda: forward_pass(earlier.medium, sources, nodes), repeats)
    print(f"one eikonalfm pass, {len(sources)} sources on {nodes} x {nodes}: {one_pass:.2f} s")
    for name, picks, start, threads, warming in [
        ("default reconstruction, one thread", survey, None, 1, 1.0),
        ("default reconstruction, two threads", survey, None, 2, 1.0),
        ("repeat survey, two threads", repeat, earlier, 2, 1.001),
    ]:
        seconds, speed = timed(
            lambda: br.reconstruct(picks, start=start, threads=threads).medium.speed_at(points),  # noqa: B023
            repeats,
        )
        error = np.sqrt(np.mean((speed - warming * truth) ** 2))
        print(f"{name}: {seconds:.2f} s, {seconds / one_pass:.2f} passes, error {error:.2f} m/s")
        assert error < (0.6 if arguments.tiny else 0.35) * np.std(truth)
    for name, other in () if arguments.tiny else other_surveys(arguments.data):
        seconds, speed = timed(lambda: br.reconstruct(other, threads=2).medium.speed, repeats)  # noqa: B023
        print(f"{name}, on {speed.shape}: {seconds:.2f} s, {seconds / one_pass:.2f} passes")


if __name__ == "__main__":
    main()
