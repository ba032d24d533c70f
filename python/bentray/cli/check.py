"""Print what bentray understands of a file of picks."""

import argparse

from bentray.cli.reading import add_reading_arguments, read_picks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from bentray.io.summary import describe_survey

    print(*describe_survey(read_picks(arguments)), sep="\n")
