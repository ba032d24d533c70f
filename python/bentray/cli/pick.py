"""Pick the first arrivals in an instrument's records.

It writes a table with a row for each trace, and beside it a page on which to check and correct
the picks. A table that has been edited is never overwritten.
"""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from bentray.cli.progress import progress_bar
from bentray.cli.records import add_records_arguments, records_options
from bentray.files import check_no_overwrite, check_writable_folder
from bentray.io.records.read import read_records, record_files
from bentray.io.write import check_csv_name
from bentray.model.arrays import as_positive
from bentray.model.errors import InputError
from bentray.model.records import Records
from bentray.picking.pick import pick_traces


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILES", help="files of waveforms")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default="picks.csv",
        metavar="OUT",
        help="the table of picks, a .csv file; by default picks.csv",
    )
    parser.add_argument("--no-report", action="store_true", help="leave out the page")
    parser.add_argument(
        "--write-segy",
        type=Path,
        nargs="?",
        const=True,
        metavar="FILE",
        help="also write the records as SEG-Y, with their positions and picks in the headers; by "
        "default under the table's name, ending in .sgy",
    )
    add_records_arguments(parser, with_lists=True)
    group = parser.add_argument_group("time zero")
    group.add_argument(
        "--water",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="the same traces in water alone, to pick the delays against",
    )
    group.add_argument(
        "--reference-speed", type=float, metavar="M/S", help="the water's; by default it is fitted"
    )
    group.add_argument("--air", type=Path, nargs="+", metavar="FILE", help="radar shots in air")
    group.add_argument(
        "--air-distance",
        type=float,
        nargs="+",
        metavar="METRES",
        help="between the antennas in air: one distance, or the first and the last of even steps",
    )


def run(arguments: argparse.Namespace) -> None:
    from bentray.io.records.segy.write import check_segy_name, write_segy
    from bentray.io.records.summary import describe_records
    from bentray.io.records.table import check_not_edited, pick_columns, write_picks
    from bentray.report.review import write_review
    from bentray.report.stale_files import replacing

    table, options = arguments.output, records_options(arguments)
    check_csv_name(table, "the picks")
    page = table.with_suffix(".html")
    segy = table.with_suffix(".sgy") if arguments.write_segy is True else arguments.write_segy
    beside = [each for each in options.values() if isinstance(each, Path)]
    inputs = [*arguments.files, *beside, *(arguments.water or ()), *(arguments.air or ())]
    check_no_overwrite(filter(None, [table, page, segy]), inputs)
    check_not_edited(table)
    check_writable_folder(table.parent)
    if segy:
        check_segy_name(segy)
        check_writable_folder(segy.parent)

    records = read_records(arguments.files, **options)
    water, air = _read_water(arguments, options), _read_air(arguments)
    lines = describe_records(records)
    print(*lines, sep="\n", flush=True)
    with progress_bar("Picking", len(records), "traces") as bar:
        picks = pick_traces(records, water, arguments.reference_speed, air, bar.update)
    columns = pick_columns(records, picks.times, picks.errors)
    with replacing(filter(None, [table, segy, None if arguments.no_report else page])):
        write_picks(columns, table)
        found = [*picks.notes, *(f"Warning: {warning}" for warning in picks.warnings)]
        with suppress(BrokenPipeError):  # a reader that has left must not cost the page
            print(*found, sep="\n", flush=True)
        if segy:
            where = write_segy(records, picks, segy)
            with suppress(BrokenPipeError):
                print(f"Wrote {segy}. {where}", flush=True)
        if arguments.no_report:
            print(f"Wrote {table}.")
            return
        with progress_bar("Drawing", len(records), "traces") as bar:
            write_review(records, picks, columns, page, table.name, lines + found, bar.update)
        print(f"Wrote {table}. Open {page} to check and correct the picks.")


def _read_water(arguments: argparse.Namespace, options: dict[str, Any]) -> Records | None:
    from bentray.io.records.formats import water_variable

    paths = record_files(arguments.water or arguments.files)
    variable = water_variable(paths[0])
    if not arguments.water and (variable is None or arguments.variable):
        return None
    if not arguments.water:
        print(f"The array {variable!r} was taken for the traces in water alone.")
    options = options | {"variable": variable or arguments.variable}
    return read_records(paths, **options)


def _read_air(arguments: argparse.Namespace) -> Records | None:
    distances = [as_positive(each, "--air-distance") for each in arguments.air_distance or ()]
    if bool(arguments.air) != bool(distances) or len(distances) > 2:
        raise InputError(
            "--air and --air-distance go together. Give the distance between the antennas; or, "
            "if they moved in even steps, the first and the last."
        )
    if not distances:
        return None
    shots = read_records(arguments.air, start=arguments.start, dt=arguments.dt)
    sources, receivers = np.zeros((2, len(shots), 2))
    for file in set(shots.files):
        own = shots.files == file
        receivers[own, 0] = np.linspace(distances[0], distances[-1], own.sum())
    return Records(shots.traces, shots.dt, sources, receivers, start=shots.start)
