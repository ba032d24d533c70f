"""Each standing figure of speed and quality beside its target. It takes about a quarter of an hour.

python bench/scorecard.py [SECTION ...] [--data FOLDER] [--tiny]
"""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import bentray as br
import decay
import interfaces
import inversion
import layers
import picking
import quality
import steadiness
import twins
import volumes
from _lines import line
from _ring import Ring, eikonalfm_factor, timed
from _volumes import ball, hillside
from ring import NODES, TOLERANCE

_LINES_OF_A_KIND, _TRUNKS_OF_A_KIND = 5, 3


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    target: float
    is_least: bool = False  # whether the target is the least that it may be, and not the most

    @property
    def is_met(self) -> bool:
        return bool(self.value >= self.target if self.is_least else self.value <= self.target)

    def __str__(self) -> str:
        target = f"at {'least' if self.is_least else 'most'} {self.target:.3g}"
        return f"| {self.name} | {self.value:.3g} | {target} | {'' if self.is_met else 'MISSED'} |"


def speed(data: Path) -> Iterator[Figure]:
    ring = Ring(256, 32)
    peer, ours = ring.peer(eikonalfm_factor, 519), ring.ours(NODES, TOLERANCE, threads=1, repeats=9)
    yield Figure("Ring of 256: times as fast as eikonalfm", peer.seconds / ours.seconds, 150, True)

    breast, _, _ = inversion.load(data, tiny=False)
    sensors = np.unique(np.vstack([breast.sources, breast.receivers]), axis=0)
    one_pass = partial(inversion.forward_pass, br.reconstruct(breast).medium, sensors, 263)
    jobs: list[tuple[str, br.Survey | br.FanSurvey, float, int]] = [("Breast ring", breast, 0.4, 5)]
    if (data / "long-line.csv").is_file():
        jobs.append(("The long line", br.read_survey(data / "long-line.csv"), 3, 2))
    for count, ground in ((3, "three layers"), (0, "a smooth rise")):
        picks = line(count, 0, hills=1.5, spread="long").survey
        jobs.append((f"{len(picks):,} picks over hills and {ground}", picks, 5, 2))
    for name, survey, target, repeats in jobs:
        seconds, _ = timed(partial(_image, survey), repeats)
        yield Figure(f"{name}: passes", seconds / timed(one_pass, 2)[0], target)


def _image(survey: br.Survey | br.FanSurvey) -> twins.Floats:
    return br.reconstruct(survey, threads=2).medium.speed


def exactness(data: Path) -> Iterator[Figure]:
    for name, error, _ in interfaces.errors(1e-6):
        yield Figure(f"Times over {name}: error against the closed form", error, 1e-5)


def holding_still(data: Path) -> Iterator[Figure]:
    name, moved = max(steadiness.simulated_lines(data), key=lambda each: each[1])
    yield Figure(f"Simulated lines in other units: depth to 2,000 m/s, m ({name})", moved, 0.05)
    rows = list(steadiness.real_lines(data))
    for change in steadiness.CHANGES if rows else ():
        own = [row for row in rows if row[1] == change]
        for column, (what, target) in enumerate(
            [("interfaces, m", 0.05), ("nodes, % RMS", 0.3), ("worst node, %", 3)], 2
        ):
            sizes = np.array([row[column] for row in own], dtype=float)
            where = f"{own[sizes.argmax()][0]}; {np.sum(sizes > target)} of {len(own)} lines miss"
            yield Figure(f"Real lines, {change}: {what} ({where})", sizes.max(), target)


def images(data: Path) -> Iterator[Figure]:
    for row in quality.all_rows(data, tiny=False):
        yield Figure(row.case, row.figure, row.goal)
    if (data / "breast-waves.csv").is_file():
        result = br.reconstruct(br.read_survey(data / "breast-waves.csv"), frequency=7e5)
        yield Figure(
            "breast-waves: speed error, m/s", quality.breast_error(data, result.medium), 5.1
        )


def ground(data: Path) -> Iterator[Figure]:
    right: list[bool] = []
    for name, case in layers.CASES.items():
        scores = [layers.score(case, seed) for seed in range(_LINES_OF_A_KIND)]
        right += [each[0] for each in scores]
        error = float(np.sqrt(np.nanmean([each[1] ** 2 for each in scores])))
        if not case["layers"]:
            yield Figure(f"Line over a {name}: speed error, %", error, 2.3)
        else:
            yield Figure(
                f"Line over {name}: depth error, m", error, 0.8 if "graded" in name else 0.3
            )
    yield Figure("Lines with the count of layers right, %", 100 * float(np.mean(right)), 95, True)


def trunks(data: Path) -> Iterator[Figure]:
    for is_wood, sensors, least in ((True, 8, 0.8), (True, 12, 0.85), (False, 12, 0.8)):
        found = decay.score(sensors, _TRUNKS_OF_A_KIND, is_wood=is_wood, threads=None)
        name = f"{'Wood' if is_wood else 'Isotropic body'}, {sensors} sensors"
        yield Figure(f"{name}: overlap", float(np.mean(found.overlaps)), least, True)
        yield Figure(f"{name}: false decay, %", 100 * max(found.false_shares), 0)


def in_space(data: Path) -> Iterator[Figure]:
    for name, twin, target in (("Hillside", hillside(), 0.27), ("Ball", ball(sensors=120), 0.7)):
        error = twin.speed_error(br.reconstruct(twin.survey))
        yield Figure(f"{name} in 3-D: speed error, %", 100 * error, target)
    for name, unit, per_second, target in (
        ("arrenaes3d", "ns", 1e9, 0.35),
        ("sodalake", "ms", 1e3, 0.95),
    ):
        if (data / f"{name}.csv").is_file():
            errors = volumes.held_out_errors(data / f"{name}.csv", br.reconstruct)
            error = per_second * float(np.sqrt(np.nanmean(errors**2)))
            yield Figure(f"{name}: held-out error, {unit}", error, target)


def picks(data: Path) -> Iterator[Figure]:
    bias = 1e3 * float(np.abs(picking.sharp_onset_biases()).max())
    yield Figure("Sharp onsets: bias of the worst gather, ms", bias, 0.4)
    right, elsewhere = 100 * np.mean(picking.hump_scores(), axis=0)
    yield Figure("Breaks before stronger waves: picked, %", right, 80, True)
    yield Figure("Breaks before stronger waves: picks elsewhere, %", elsewhere, 3)
    for name, agreement in picking.real_scores(data / "records").items():
        within = 100 * agreement.within_quarter
        yield Figure(f"{name}: within a quarter period of the authors' picks, %", within, 94, True)


SECTIONS: dict[str, Callable[[Path], Iterator[Figure]]] = {
    each.__name__: each
    for each in (speed, exactness, holding_still, images, ground, trunks, in_space, picks)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default, all")
    parser.add_argument("--data", type=Path, default=twins.DATA)
    parser.add_argument("--tiny", action="store_true", help="one quick section")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"there is no section {', '.join(sorted(unknown))}")
    if not arguments.data.is_dir():
        print(f"{arguments.data} is absent, so the figures on public data are left out.")
    began, figures = time.perf_counter(), []
    print("| Case | Figure | Target | |\n|---|---|---|---|")
    for name in ["exactness"] if arguments.tiny else arguments.sections or SECTIONS:
        for figure in SECTIONS[name](arguments.data):
            print(figure, flush=True)
            figures.append(figure)
    missed = sum(not each.is_met for each in figures)
    print(
        f"{missed} of {len(figures)} missed, in {(time.perf_counter() - began) / 60:.1f} minutes."
    )
    raise SystemExit(missed > 0)


if __name__ == "__main__":
    main()
