"""Print what bentray understands of a file of picks, or of an instrument's records."""

import argparse
from pathlib import Path

from bentray.cli import records
from bentray.cli.reading import add_reading_arguments, read_picks, reading_options
from bentray.io.records.read import read_records
from bentray.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "picks", type=Path, nargs="+", metavar="PICKS", help="a file of picks, or files of records"
    )
    add_reading_arguments(parser, picks=False)
    records.add_records_arguments(parser, with_lists=False)


def run(arguments: argparse.Namespace) -> None:
    from bentray.io.records.formats import holds_records
    from bentray.io.records.summary import describe_records
    from bentray.io.summary import describe_survey

    first, *more = arguments.picks
    for_records, for_picks = records.records_options(arguments), reading_options(arguments)
    if arguments.variable or holds_records(first):
        _refuse(arguments, for_picks.keys() - for_records.keys(), f"{first} holds records")
        print(*describe_records(read_records(arguments.picks, **for_records)), sep="\n")
        return
    if more:
        arguments.parser.error(f"{first} holds picks, which are checked one file at a time.")
    _refuse(arguments, set(records.OWN), f"{first} holds picks")
    print(*describe_survey(read_picks(arguments, first)), sep="\n")


def _refuse(arguments: argparse.Namespace, names: set[str], reason: str) -> None:
    for name in sorted(names):
        if getattr(arguments, name) is not None:
            raise InputError(f"{reason}, so --{name.replace('_', '-')} has no use. Drop it.")
