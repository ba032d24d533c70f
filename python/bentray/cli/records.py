"""The flags for reading an instrument's records."""

import argparse
from pathlib import Path
from typing import Any

from bentray.io.records.kinds import COMPONENTS, EVERY_COMPONENT

_SHARED = ("sources", "receivers", "positions", "profile", "length_unit", "depth")
OWN = ("geometry", "separation", "start", "dt", "variable", "component")


def add_records_arguments(parser: argparse.ArgumentParser, *, with_lists: bool) -> None:
    """Without the lists, the command has those from the flags for reading picks."""
    group = parser.add_argument_group("reading records")
    if with_lists:
        for flag, what in (
            ("sources", "the shots' positions, by their numbers or in the order of the files"),
            ("receivers", "the channels' positions, by their numbers or in order"),
            ("positions", "one list that serves as both"),
            ("profile", "the heights along a line: x, the height, perhaps the place on the tape"),
        ):
            group.add_argument(f"--{flag}", type=Path, metavar="FILE", help=what)
        group.add_argument(
            "--length-unit", metavar="UNIT", help="of positions: km, m, cm, mm, um, ft, usft or in"
        )
        group.add_argument("--depth", action="store_true", help="the vertical is positive down")
    group.add_argument(
        "--geometry",
        type=Path,
        metavar="FILE",
        help="a table of the traces: file, channel, sx, sy, rx, ry, and perhaps start",
    )
    for flag, unit, what in (
        ("separation", "METRES", "between two vertical holes, where the headers give only depths"),
        ("start", "SECONDS", "the time of the first sample; negative for a pre-trigger"),
        ("dt", "SECONDS", "the time between samples"),
    ):
        group.add_argument(f"--{flag}", type=float, metavar=unit, help=what)
    group.add_argument("--variable", metavar="NAME", help="the array that holds the traces")
    group.add_argument(
        "--component",
        metavar="NAME",
        help=f"which to read, where the headers mark several: {', '.join(COMPONENTS)}, or "
        f"{EVERY_COMPONENT}; by default the first of those that they have",
    )


def records_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags as keywords of `read_records`."""
    return {name: getattr(arguments, name) for name in (*_SHARED, *OWN)}
