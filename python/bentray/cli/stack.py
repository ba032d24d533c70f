"""`bentray reconstruct` with many files."""

import argparse
import shlex
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bentray.cli.progress import progress_bar, tell
from bentray.cli.reading import reading_options
from bentray.cli.writing import print_files
from bentray.io.summary import describe_reading
from bentray.model.durations import show_duration, show_speed
from bentray.report.folder import Outputs
from bentray.report.summary import grouped
from bentray.stack.names import name_slices, volume_names
from bentray.stack.slices import Slice


def add_stack_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "many files", "With any of these, even one file is taken as a stack of slices."
    )
    group.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="how many slices run at once; by default one a core",
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster at tcp://HOST:PORT"
    )
    group.add_argument(
        "--slice-spacing", type=float, metavar="METRES", help="between slices, for the volume"
    )


def is_stack(arguments: argparse.Namespace) -> bool:
    flags = arguments.workers, arguments.scheduler, arguments.slice_spacing
    return len(arguments.picks) > 1 or any(flag is not None for flag in flags)


def run_stack(
    arguments: argparse.Namespace, options: Mapping[str, Any], outputs: Outputs, inputs: list[Path]
) -> int:
    from bentray.stack.run import Stack

    surveys, folder = name_slices(arguments.picks), arguments.output
    reading = reading_options(arguments)
    stack = Stack(surveys, folder, options, reading, outputs, arguments.slice_spacing)
    stack.check(inputs)
    with progress_bar("Reconstructing", len(surveys), "slices") as bar:
        slices, written = stack.run(
            arguments.scheduler, arguments.workers, lambda _: bar.update(), tell
        )

    if first := next((each for each in slices if each.status != "failed"), None):
        print(f"For {first.name}:", *describe_reading(first.load().survey), sep="\n  ")
    _print_table(slices)
    for line in grouped((each.name, text) for each in slices for text in each.warnings):
        print(f"Warning for {line}")
    counts = Counter(each.status for each in slices)
    print(", ".join(f"{counts[fate]} {fate}" for fate in ("done", "skipped", "failed")) + ".")
    if written:
        older = [name for name in volume_names() if name not in written]
        written += ["a folder for each slice done"] * bool(counts["done"])
        print_files(folder, written, [name for name in older if (folder / name).exists()])
    if len(slices) - counts["failed"] > 1:
        words = "bentray", "plot", str(folder), "-o", str(folder / "scaled-{name}.png")
        print(f"To draw them all on one colour scale: {shlex.join(words)}")
    print(end="", flush=True)  # so that in one log the failures come last
    for line in grouped((each.name, each.error) for each in slices if each.error):
        print(f"bentray: failed on {line}", file=sys.stderr)
    return 1 if counts["failed"] else 0


def _print_table(slices: Sequence[Slice]) -> None:
    rows = [["slice", "status", "picks", "distrusted", "misfit", "speed (m/s)"]]
    rows += [[each.name, each.status, *_cells(each.summary)] for each in slices]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _cells(summary: Mapping[str, float]) -> list[str]:
    if not summary:
        return [""] * 4
    return [
        f"{summary['picks']:,}",
        f"{summary['distrusted']:,}",
        show_duration(summary["misfit"]),
        f"{show_speed(summary['lowest_speed'])} to {show_speed(summary['highest_speed'])}",
    ]
