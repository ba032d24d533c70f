"""Repeat the experiments of Schröder and Schuster's paper.

Each runs twice: with data made on the grid that inverts them, and with data from a fine grid.
It writes a PNG for each figure, and prints the paper's claims beside what was measured.
"""

import argparse
from pathlib import Path

from bentray.files import atomic_write, check_writable_folder
from bentray.model.arrays import as_count

_NAMES = ("alpha", "p", "curvature", "noise", "derivative")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write to"
    )
    parser.add_argument(
        "--only",
        choices=_NAMES,
        action="append",
        help="run this experiment and not all; may be repeated",
    )
    parser.add_argument("--threads", type=int, metavar="N", help="by default, every core")


def run(arguments: argparse.Namespace) -> None:
    check_writable_folder(arguments.output)
    threads = None if arguments.threads is None else as_count(arguments.threads, "--threads")

    from tqdm import tqdm

    from bentray.paper.claims import table
    from bentray.paper.experiments import EXPERIMENTS
    from bentray.paper.figures import save_figures

    names = [name for name in _NAMES if name in (arguments.only or _NAMES)]
    pictures = 0
    for name in tqdm(names, unit="experiment", leave=False, disable=None):
        rows = [EXPERIMENTS[name](fine, threads) for fine in (False, True)]
        claims = table(name, *rows)
        tqdm.write(claims + "\n")
        with atomic_write(arguments.output / f"{name}-claims.md") as temporary:
            temporary.write_text(claims + "\n", encoding="utf-8")
        pictures += len(save_figures(name, rows, arguments.output))
    print(f"Wrote the tables, and {pictures} PNG files, to {arguments.output}.")
