"""Repeat the experiments of Schröder and Schuster's paper.

Each runs twice: with data made on the grid that inverts them, and with data from a fine grid.
It writes a PNG for each figure, and prints the paper's claims beside what was measured.
All of them take a few minutes.
"""

import argparse

from bentray.cli import values
from bentray.cli.progress import progress_bar
from bentray.files import write_bytes
from bentray.model.arrays import as_count
from bentray.paper.experiments import EXPERIMENTS
from bentray.report.folder import check_folder
from bentray.report.folder_lock import locked
from bentray.report.stale_files import replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=values.folder,
        required=True,
        metavar="DIR",
        help="the folder to write to",
    )
    parser.add_argument(
        "--only",
        choices=list(EXPERIMENTS),
        action="append",
        help="run this experiment and not all; may be repeated",
    )
    parser.add_argument(
        "--threads", type=int, metavar="N", help="how many to use; by default one a core"
    )


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.output
    names = [name for name in EXPERIMENTS if name in (arguments.only or EXPERIMENTS)]
    check_folder(folder, [f"{name}-claims.md" for name in names], [])
    threads = None if arguments.threads is None else as_count(arguments.threads, "--threads")

    from bentray.paper.comparison import table
    from bentray.paper.figures import save_figures

    pictures = 0
    files = [folder / f"{name}-claims.md" for name in names]
    files += [path for name in names for path in sorted(folder.glob(f"{name}-*.png"))]
    with (
        locked(folder),
        replacing(files, folder),
        progress_bar("Repeating", len(names), "experiments") as bar,
    ):
        for name in names:
            rows = [EXPERIMENTS[name](fine, threads) for fine in (False, True)]
            claims = table(name, *rows) + "\n"
            write_bytes(claims.encode(), folder / f"{name}-claims.md")
            pictures += len(save_figures(name, rows, folder))
            bar.write(claims)
            bar.update()
    print(f"Wrote the tables, and {pictures} PNG files, to {folder}.")
