"""The flags that every command that reads picks takes."""

import argparse
from pathlib import Path
from typing import Any

from bentray.cli.progress import running_clock
from bentray.io.read import FILE_OPTIONS, read_survey
from bentray.model.survey import FanSurvey, Survey


def add_reading_arguments(
    parser: argparse.ArgumentParser, *, picks: bool = True, title: str = "reading the picks"
) -> None:
    """Add the reading flags, and the positional PICKS unless the command names its own file."""
    if picks:
        parser.add_argument("picks", type=Path, metavar="PICKS", help="the file of picks")
    group = parser.add_argument_group(title)
    group.add_argument("--time-unit", metavar="UNIT", help="of times and errors: s, ms, us or ns")
    group.add_argument(
        "--length-unit", metavar="UNIT", help="of positions: km, m, cm, mm, um, ft, usft or in"
    )
    group.add_argument(
        "--reference-speed",
        type=float,
        metavar="M/S",
        help="the times are delays against a uniform medium of this speed, such as water",
    )
    group.add_argument(
        "--water",
        type=Path,
        metavar="FILE",
        help="the same picks measured in water alone, to be taken off",
    )
    group.add_argument(
        "--positions", type=Path, metavar="FILE", help="the sensors, when in a second file"
    )
    for end in ("sources", "receivers"):
        group.add_argument(
            f"--{end}", type=Path, metavar="FILE", help=f"the {end}, when in a list of their own"
        )
    group.add_argument(
        "--girth",
        type=float,
        metavar="LENGTH",
        help="of a trunk with numbered sensors at equal steps round it; in metres or --length-unit",
    )
    group.add_argument(
        "--diameters",
        metavar="A,B",
        help="likewise, of an oval trunk: through the first sensor, and at right angles to that",
    )
    group.add_argument(
        "--calipers",
        type=Path,
        metavar="FILE",
        help="the distances between a trunk's sensors: a matrix, or a list of pairs",
    )
    group.add_argument(
        "--profile",
        type=Path,
        metavar="FILE",
        help="the heights along a line: x, the height, and perhaps the place on the tape",
    )
    group.add_argument("--depth", action="store_true", help="the vertical is positive down")
    group.add_argument(
        "--dimensions",
        type=int,
        choices=[2, 3],
        help="3 images the ground under a flat array; 2 refuses sensors that lie in no plane",
    )
    group.add_argument(
        "--columns",
        metavar="sx=NAME,t=NAME,...",
        help="which column or array is which, by name or by number from 1: the source sx, sy, "
        "sz, the receiver rx, ry, rz (or their numbers s, r), "
        "the time t and its error err; sx and rx alone are places along a line",
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook with the picks")
    group.add_argument(
        "--decimal", choices=["point", "comma"], help="the decimal mark, where 1,234 leaves it open"
    )
    group.add_argument(
        "--first-index",
        type=int,
        choices=[0, 1],
        help="the number of the first sensor, where the picks leave it open",
    )


def read_picks(
    arguments: argparse.Namespace, path: Path | None = None, *, times_required: bool = True
) -> Survey | FanSurvey:
    """The survey in PICKS, or in `path`, read as the flags say."""
    path = arguments.picks if path is None else path
    with running_clock("Reading"):
        return read_survey(path, times_required=times_required, **reading_options(arguments))


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags as keywords of `read_survey`."""
    units = "time_unit", "length_unit", "reference_speed", "depth", "girth", "diameters"
    table = "columns", "sheet", "decimal", "first_index", "dimensions"
    return {name: getattr(arguments, name) for name in (*units, *table, *FILE_OPTIONS)}


def files_beside(arguments: argparse.Namespace) -> list[Path]:
    """Every file that the reading flags name."""
    return [path for name in FILE_OPTIONS if (path := getattr(arguments, name)) is not None]
