"""The flags, the progress bar and the closing lines of the commands that reconstruct."""

import argparse
import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bentray.cli import values
from bentray.cli.progress import progress_bar, running_clock, telling_the_log
from bentray.inverse.history import Iteration
from bentray.inverse.reconstruct import reconstruct
from bentray.inverse.results.result import Result
from bentray.io.export import FORMATS
from bentray.model.durations import show_duration
from bentray.model.survey import FanSurvey, Survey
from bentray.report.folder import RESULT, Outputs, write_views
from bentray.report.stale_files import STALE
from bentray.report.summary import describe_result


def add_writing_arguments(parser: argparse.ArgumentParser, folder: str) -> None:
    group = parser.add_argument_group("what to write")
    group.add_argument(
        "-o",
        "--output",
        type=values.folder,
        default=folder,
        metavar="DIR",
        help=f"the folder to write to; by default {folder}",
    )
    group.add_argument(
        "--export",
        action="append",
        metavar="FORMATS",
        help=f"write the image also in any of these formats: {','.join(FORMATS)}",
    )
    group.add_argument(
        "--deviation", action="store_true", help="map the speed's standard deviation"
    )
    group.add_argument(
        "--checkerboard", action="store_true", help="test which detail the picks resolve"
    )
    group.add_argument(
        "--depth-to",
        type=float,
        metavar="M/S",
        help="map and list the depth below the ground at which this speed is reached",
    )
    group.add_argument("--no-report", action="store_true", help="leave out report.html")


def wanted_outputs(arguments: argparse.Namespace) -> Outputs:
    formats = ",".join(arguments.export or []).lower().split(",")
    return Outputs(
        report=not arguments.no_report,
        export=[each.strip(" .") for each in formats if each],
        deviation=arguments.deviation,
        checkerboard=arguments.checkerboard,
        depth_to=arguments.depth_to,
        command=shlex.join(["bentray", *arguments.argv]),
    )


def solve(survey: Survey | FanSurvey, options: Mapping[str, Any]) -> Result:
    """Reconstruct, with a progress bar."""
    steps = options.get("iterations")
    total = steps + 1 if steps is not None and steps > 0 else None  # the start counts as one
    with progress_bar("Reconstructing", total, "steps") as bar, telling_the_log():

        def show(iteration: Iteration) -> None:
            bar.set_postfix_str(f"misfit {show_duration(iteration.misfit)}", refresh=False)
            bar.update()

        return reconstruct(survey, progress=show, **options)


def deliver(
    result: Result, folder: Path, outputs: Outputs, title: str, threads: int | None = None
) -> None:
    """Save the result, sum it up, and write the other files."""
    result.save(folder / RESULT)
    lines = [f"{name}: {phrase.rstrip('.')}." for name, phrase in describe_result(result).items()]
    lines += [f"Warning: {warning}" for warning in result.warnings]
    with suppress(BrokenPipeError):  # a reader that has left, such as head, must not cost the files
        print(*lines, sep="\n", flush=True)
    with running_clock("Writing the files"):
        write_views(result, folder, outputs, title, threads)


def print_files(folder: Path, written: Iterable[str], stale: Iterable[str]) -> None:
    print(f"Wrote to {folder}: {', '.join(written)}.")
    if older := ", ".join(stale):
        print(f"{STALE}: {older}.")
