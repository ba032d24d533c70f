"""Write picks as the canonical CSV or as .sgt, in metres and seconds."""

import argparse
from pathlib import Path

from bentray.cli.reading import add_reading_arguments, files_beside, read_picks
from bentray.files import check_no_overwrite
from bentray.io.write import check_survey_name, write_survey


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    parser.add_argument("output", type=Path, metavar="OUT", help="a name that ends in .csv or .sgt")


def run(arguments: argparse.Namespace) -> None:
    from bentray.io.summary import (
        describe_doubts,
        describe_left_out,
        describe_reading,
        describe_rereading,
    )

    check_no_overwrite([arguments.output], [arguments.picks, *files_beside(arguments)])
    check_survey_name(arguments.output)
    survey = read_picks(arguments)
    write_survey(survey, arguments.output)
    print(*describe_reading(survey), *describe_left_out(survey), *describe_doubts(survey), sep="\n")
    print(f"Wrote {len(survey):,} picks to {arguments.output}.", *describe_rereading(survey))
