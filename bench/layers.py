"""The depth of rock and the count of layers, on lines over ground that is known."""

import argparse
import time
from typing import Any

import numpy as np

import bentray as br
from _lines import line

CASES: dict[str, dict[str, Any]] = {
    "two layers": {"layers": 2},
    "three layers": {"layers": 3},
    "two layers, trigger errors": {"layers": 2, "triggers": 1.5e-3},
    "three layers, trigger errors": {"layers": 3, "triggers": 1.5e-3},
    "two layers, hills": {"layers": 2, "hills": 1.5},
    "three layers, hills": {"layers": 3, "hills": 1.5},
    "two graded layers": {"layers": 2, "graded": True},
    "three graded layers": {"layers": 3, "graded": True},
    "two layers, shots in holes": {"layers": 2, "spread": "holes"},
    "two layers, far shots": {"layers": 2, "spread": "far shots"},
    "two layers, rolling spread": {"layers": 2, "spread": "rolling"},
    "smooth rise": {"layers": 0},
    "smooth rise, hills": {"layers": 0, "hills": 1.5},
}


def score(case: dict[str, Any], seed: int) -> tuple[bool, float, float]:
    """Whether the count is right; the error in m of rock or, if none, in % of speed; seconds."""
    twin = line(seed=seed, **case)
    began = time.perf_counter()
    result = br.reconstruct(twin.survey)
    seconds = time.perf_counter() - began
    is_right = result.settings["layers"] == case["layers"]
    if twin.rock is None:
        return is_right, 100 * twin.speed_error(result), seconds
    return is_right, twin.depth_error(result) if result.interfaces else np.nan, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help="by default, all")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--tiny", action="store_true", help="one line, to check the answer")
    arguments = parser.parse_args()
    if arguments.tiny:
        is_right, error, _ = score(CASES["two layers"], 0)
        assert is_right and error < 0.3, (is_right, error)
        return
    print("| Ground | Count right | RMS error | Median | Worst | Seconds |\n" + "|---" * 6 + "|")
    for name in arguments.cases:
        right, errors, seconds = np.transpose(
            [score(CASES[name], s) for s in range(arguments.seeds)]
        )
        unit = "m" if CASES[name]["layers"] else "%"
        sizes = np.sqrt(np.nanmean(errors**2)), np.nanmedian(errors), np.nanmax(errors)
        shown = " | ".join(f"{size:.2f} {unit}" for size in sizes)
        count = f"{right.sum():.0f} of {len(right)}"
        print(f"| {name} | {count} | {shown} | {np.median(seconds):.1f} |", flush=True)


if __name__ == "__main__":
    main()
