"""How well decay is found in trunks that are known, from 8 and from 12 sensors."""

import argparse
import time
from itertools import product
from typing import NamedTuple

import numpy as np

import bentray as br
from _trunks import trunk

DEFECTS = list(product((0.1, 0.25), (0.2, 0.5)))  # shares of the area and of the sound speed


class Scores(NamedTuple):
    """Of each trunk; `false_shares` are of the sound ones."""

    overlaps: list[float]
    in_range: list[bool]
    false_shares: list[float]
    seconds: list[float]


def score(sensors: int, seeds: int, *, is_wood: bool, threads: int | None) -> Scores:
    overlaps, covered, false, seconds = [], [], [], []
    cases = product(range(seeds), [[], *([each] for each in DEFECTS)])
    for seed, (_, defects) in enumerate(cases, 100):
        twin = trunk(seed, sensors, defects, is_wood=is_wood)
        began = time.perf_counter()
        result = br.reconstruct(
            twin.survey, anisotropy="wood" if is_wood else None, threads=threads
        )
        seconds.append(time.perf_counter() - began)
        if not defects:
            false.append(twin.shown(result).mean())
            continue
        overlaps.append(twin.overlap(result))
        low, high = result.decay.share_range if result.decay else (0, 0)
        covered.append(low <= defects[0][0] <= high)
    return Scores(overlaps, covered, false, seconds)


def table_row(sensors: int, seeds: int, *, is_wood: bool, threads: int | None) -> str:
    overlaps, covered, false, seconds = score(sensors, seeds, is_wood=is_wood, threads=threads)
    by_kind = " | ".join(f"{each:.2f}" for each in np.reshape(overlaps, (-1, 4)).mean(axis=0))
    return (
        f"| {'Wood' if is_wood else 'Isotropic'} | {sensors} | {np.mean(overlaps):.2f} | "
        f"{by_kind} | {np.mean(covered):.0%} | {max(false):.0%} | {np.median(seconds):.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--tiny", action="store_true", help="one trunk, to check the answer")
    arguments = parser.parse_args()
    if arguments.tiny:
        twin = trunk(0, 12, [(0.25, 0.2)])
        assert twin.overlap(br.reconstruct(twin.survey, anisotropy="wood")) > 0.6
        return
    kinds = " | ".join(f"{share:.0%} at {factor}" for share, factor in DEFECTS)
    print(f"| Body | Sensors | Overlap | {kinds} | In range | Worst false decay | Seconds |")
    print("|---" * 10 + "|")
    for is_wood, sensors in product((True, False), (8, 12)):
        print(
            table_row(sensors, arguments.seeds, is_wood=is_wood, threads=arguments.threads),
            flush=True,
        )


if __name__ == "__main__":
    main()
