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
    from bentray.io.readers.containers.arrays import Arrays
    from bentray.io.records.cubes import find_traces
    from bentray.io.records.formats import open_records, samples_file

    contents = open_records(samples_file(arguments.picks[0]))
    if isinstance(contents, Arrays) and not arguments.variable:
        try:  # a file of arrays may hold picks beside its traces
            lines = _describe_picks(arguments)
        except InputError:
            if not find_traces(contents):
                raise
            lines = _describe_records(arguments)
    else:
        lines = _describe_picks(arguments) if contents is None else _describe_records(arguments)
    print(*lines, sep="\n")


def _describe_picks(arguments: argparse.Namespace) -> list[str]:
    from bentray.io.summary import describe_survey

    first, *more = arguments.picks
    if more:
        raise InputError(f"{first} holds picks, which are checked one file at a time. Name one.")
    _refuse(arguments, set(records.OWN), f"{first} holds picks")
    return describe_survey(read_picks(arguments, first))


def _describe_records(arguments: argparse.Namespace) -> list[str]:
    from bentray.io.records.summary import describe_records

    options = records.records_options(arguments)
    unused = reading_options(arguments).keys() - options.keys()
    _refuse(arguments, unused, f"{arguments.picks[0]} holds records")
    return describe_records(read_records(arguments.picks, **options))


def _refuse(arguments: argparse.Namespace, names: set[str], reason: str) -> None:
    for name in sorted(names):
        if getattr(arguments, name) is not None:
            raise InputError(f"{reason}, so --{name.replace('_', '-')} has no use. Drop it.")
