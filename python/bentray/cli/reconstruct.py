"""Make an image of the speed from a file of picks, or from each of many.

One file's outputs go to DIR. With several, each has a folder in DIR, beside a summary table and
a volume; a rerun then skips what is finished.
"""

import argparse
from functools import partial
from pathlib import Path

from bentray.cli import stack, writing
from bentray.cli.reading import add_reading_arguments, files_beside, read_picks
from bentray.cli.solving import add_solving_arguments, check_regions, solving_options
from bentray.cli.values import Files
from bentray.inverse.solve.checkpoint import keeping_checkpoint
from bentray.io.summary import describe_reading
from bentray.model.errors import InputError
from bentray.report.folder import check_folder, output_files
from bentray.report.folder_lock import locked
from bentray.report.stale_files import replacing

_CHECKPOINT = ".checkpoint.npz"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("picks", type=Path, nargs="+", metavar="PICKS", help="files of picks")
    writing.add_writing_arguments(parser, "out")
    add_reading_arguments(parser, picks=False)
    add_solving_arguments(parser)
    stack.add_stack_arguments(parser)
    parser.add_argument_group("one large file").add_argument(
        "--split-over",
        metavar="ADDRESS",
        help="split its rays over the workers of the Dask cluster at tcp://HOST:PORT",
    )


def run(arguments: argparse.Namespace) -> int:
    files = Files([*arguments.picks, *files_beside(arguments)])
    options, outputs = solving_options(arguments, files), writing.wanted_outputs(arguments)
    if stack.is_stack(arguments) and arguments.split_over is not None:
        raise InputError(
            "--split-over is for one file, but this is a stack. To run each slice on a worker, "
            "pass --scheduler in its place."
        )
    if stack.is_stack(arguments):
        return stack.run_stack(arguments, options, outputs, files.paths)

    (path,), folder = arguments.picks, arguments.output
    outputs.check_suit(options)
    check_folder(folder, outputs.possible_names, files.paths)
    survey = read_picks(arguments, path)
    outputs.check_dimensions(survey)
    check_regions(options, survey)
    print(*describe_reading(survey), sep="\n", flush=True)
    if arguments.split_over is not None:
        options = {**options, "scheduler": arguments.split_over}
    on_resume = partial(print, "Resuming the solve that was stopped in this folder.", flush=True)
    with locked(folder), keeping_checkpoint(folder / _CHECKPOINT, on_resume):
        result = writing.solve(survey, options)
        with replacing(output_files(folder), folder):
            writing.deliver(result, folder, outputs, path.name, arguments.threads)
        stale = outputs.stale(folder, result)
    writing.print_files(folder, outputs.names_for(result), stale)
    return 0
