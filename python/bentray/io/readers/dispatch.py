"""Choosing the reader for a file of picks, and for its files of positions."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from bentray.io.readers import gathers
from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.detect import open_container
from bentray.io.readers.gathers.blocks import gather_picks
from bentray.io.readers.layouts.array_files import array_numbers, array_picks, array_sensors
from bentray.io.readers.layouts.bordered import bordered_picks
from bentray.io.readers.layouts.headerless import headerless_picks
from bentray.io.readers.layouts.matrix import column_matrix, square_matrix, text_matrix
from bentray.io.readers.layouts.pyrefra import is_pyrefra, pyrefra_picks, without_components
from bentray.io.readers.layouts.sensor_tables import column_sensors, numbered_sensors, table_sensors
from bentray.io.readers.layouts.tabular import SENSOR_ROLES, sensor_numbers, table_picks
from bentray.io.readers.layouts.trunks import trunk_sensors
from bentray.io.readers.layouts.unified import is_unified, unified_picks, unified_sensors
from bentray.io.readers.naming.names import role_of
from bentray.io.readers.naming.roles import Roles, listed
from bentray.io.readers.options import TRUNK_ADVICE, ReadOptions
from bentray.io.readers.picks import Ends, PickTable
from bentray.io.readers.tables.delimited import find_blocks, find_table
from bentray.io.readers.tables.page import Page
from bentray.io.readers.tables.table import Table
from bentray.model.arrays import Floats
from bentray.model.errors import InputError


def read_picks(path: Path, options: ReadOptions) -> list[PickTable]:
    """The file's picks: in one block, or in one for each header of a table."""
    contents = open_container(path)
    if isinstance(contents, Arrays):
        return [_array_block(contents, str(path), options)]

    page = _choose_page(contents, path, options)
    if picks := gather_picks(page, gathers.FORMATS, options) or bordered_picks(page, options):
        blocks = [picks]
    elif not options.has_lists and is_unified(page):
        blocks = [unified_picks(page, options)]
    else:
        others = [each for each in contents if each is not page]
        blocks = _table_blocks(page, others, path.suffix.lower(), options)
    if len(contents) > 1:
        blocks[0].notes.append(f"The picks are those of the sheet {page.sheet!r}.")
    return blocks


def _array_block(arrays: Arrays, where: str, options: ReadOptions) -> PickTable:
    if not options.is_trunk:
        elsewhere = partial(_read_lists, options) if options.has_lists else None
        return array_picks(arrays, where, options, elsewhere)
    sensors = trunk_sensors(where, options, partial(array_numbers, arrays, where, options))
    picks = array_picks(arrays, where, options, lambda _: (sensors, sensors))
    picks.notes += sensors.notes
    return picks


def _table_blocks(
    page: Page, others: list[Page], suffix: str, options: ReadOptions
) -> list[PickTable]:
    @cache
    def lists() -> Ends | None:
        if options.is_trunk:
            sensors = trunk_sensors(page.where, options, partial(_page_numbers, page, options))
            return sensors, sensors
        if options.has_lists:
            return _read_lists(options, ends_too=False)
        return _sheet_lists(others, options)

    blocks = _blocks_between(lists, page, suffix, options)
    if options.has_lists and not lists.cache_info().currsize:
        raise InputError(
            f"{page.where}: the picks have coordinates of their own, so the list of sensors would "
            f"go unused. Drop {' and '.join(options.placing_flags)}, or name the sensors' numbers "
            "with --columns s=NAME,r=NAME. For heights along a line, pass --profile FILE."
        )
    if options.is_trunk and (sensors := lists()):
        blocks[0].notes += sensors[0].notes
    return blocks


def _blocks_between(
    lists: Callable[[], Ends | None], page: Page, suffix: str, options: ReadOptions
) -> list[PickTable]:
    if page.is_one_column() and (sensors := lists()):
        return [column_matrix(page, sensors, options)]
    tables = find_blocks(page, options)
    table = tables[0]
    if _has_no_roles(table, options):
        sensors, is_bare = lists(), not any(table.names)
        if sensors and (matrix := text_matrix(page, table, sensors, options)):
            return [matrix]
        if is_bare and is_pyrefra(table):
            return [pyrefra_picks(table, sensors, options.first_index)]
        if (
            is_bare
            and len(table.names) == 3
            and (options.sources or options.profile or options.is_trunk)
        ):
            roles = ("s", "r", "t") if sensors else ("sx", "rx", "t")
            options = replace(
                options, columns={**options.columns, **dict(zip(roles, "123", strict=True))}
            )
        elif sensors:
            raise _no_matrix(table, sensors)
        elif _is_between_sensors(page, options):
            raise InputError(
                f"{page.where}: this is a matrix of times, which does not say where the sensors "
                f"are. Pass their table with --positions FILE. {TRUNK_ADVICE}"
            )
        elif is_bare or suffix == ".tom":
            return [headerless_picks(table, suffix)]
    return [table_picks(each, options, lists) for each in tables]


def _has_no_roles(table: Table, options: ReadOptions) -> bool:
    """Neither its header nor the user says which column is which."""
    return not set(options.columns) - set(SENSOR_ROLES) and not _is_pick_table(table)


def _is_between_sensors(page: Page, options: ReadOptions) -> bool:
    """Whether it is a square matrix with no time from any sensor to itself."""
    try:
        matrix = square_matrix(page, options)
    except InputError:
        return False
    return matrix is not None and not (matrix.diagonal() > 0).any()


def _page_numbers(page: Page, options: ReadOptions) -> Floats:
    """The sensors' numbers: those that a table names, or else the rows of a square matrix."""
    tables = find_blocks(page, options)
    if not _has_no_roles(tables[0], options):
        return np.concatenate([sensor_numbers(each, options) for each in tables])
    if (matrix := square_matrix(page, options)) is not None:
        return np.arange(1.0, len(matrix) + 1)
    if tables[0].names == [""] * 3:
        return tables[0].numbers([0, 1]).ravel()
    raise InputError(
        f"{page.where}: {len(tables[0].rows):,} rows of {len(tables[0].names):,} columns are no "
        "square matrix of times. Give every sensor a row and a column, even an empty one. If each "
        "line has the numbers of two sensors, say which column is which, as in --columns "
        "s=1,r=2,t=3."
    )


def _no_matrix(table: Table, lists: Ends) -> InputError:
    header = f" under {listed(table.names)}" if any(table.names) else ""
    files = " and ".join(dict.fromkeys(each.where for each in lists))
    return InputError(
        f"{table.where}: {len(table.rows):,} rows of {len(table.names):,} columns{header} are no "
        f"matrix for the sensors of {files}, which would be {len(lists[0])} x {len(lists[1])}. "
        "If each line has the numbers of two sensors, say which column is which, as in "
        "--columns s=1,r=2,t=3. If it has their places along a line, pass the heights with "
        "--profile FILE instead."
    )


def _read_lists(options: ReadOptions, ends_too: bool) -> Ends:
    if options.positions is not None:
        return read_positions(options.positions, options, "", ends_too)
    assert options.sources is not None and options.receivers is not None
    sources, _ = read_positions(options.sources, options, "s", ends_too)
    return sources, read_positions(options.receivers, options, "r", ends_too)[1]


def read_positions(path: Path, options: ReadOptions, end: str, ends_too: bool) -> Ends:
    contents = open_container(path)
    if isinstance(contents, Arrays):
        return array_sensors(contents, str(path), options, ends_too=ends_too)
    filled = _filled(contents, path)
    if len(filled) > 1:
        if found := _sheet_lists(filled, options):
            return found
        raise InputError(f"{path}: no sheet lists sensors. Head their columns x and y.")
    is_geo = path.suffix.lower() == ".geo"
    page = without_components(filled[0]) if is_geo else filled[0]
    if end and page.is_one_column():
        sensors = column_sensors(page, options)
    elif is_unified(page):
        sensors = unified_sensors(page, options)
    else:
        table = find_table(page, options)
        is_pyrefras = is_geo and table.names == [""] * 4 and not options.columns
        sensors = numbered_sensors(table) if is_pyrefras else table_sensors(table, options, end)
    return sensors, sensors


def _filled(pages: list[Page], path: Path) -> list[Page]:
    filled = [page for page in pages if next(page.filled(), None) is not None]
    if not filled:
        raise InputError(f"{path}: the file is empty. Check that it was saved in full.")
    return filled


def _tables(pages: list[Page], options: ReadOptions) -> list[tuple[Page, Table]]:
    """The sheets that hold a table at all."""
    found = []
    for page in pages:
        try:
            found.append((page, find_blocks(page, options)[0]))
        except InputError:
            continue
    return found


def _is_pick_table(table: Table) -> bool:
    roles = Roles(table.names, {}, table.where)
    return roles.has("s", "sx", "x") and roles.has("r", "rx", "dx")


def _is_sensor_table(table: Table, options: ReadOptions) -> bool:
    chosen = options.columns.get("x") in table.names
    return (chosen or Roles(table.names, {}, table.where).has("x")) and not _is_pick_table(table)


def _choose_page(pages: list[Page], path: Path, options: ReadOptions) -> Page:
    sheets = [page.sheet for page in pages if page.sheet is not None]
    if options.sheet is not None:
        if options.sheet not in sheets:
            known = f"The sheets are {listed(sheets)}" if sheets else "It is no workbook"
            raise InputError(f"{path}: no sheet is called {options.sheet!r}. {known}.")
        return pages[sheets.index(options.sheet)]
    filled = _filled(pages, path)
    if len(filled) == 1:
        return filled[0]
    tables = _tables(filled, options)
    likely = [page for page, table in tables if _is_pick_table(table) or is_unified(page)]
    likely = likely or [page for page, table in tables if not _is_sensor_table(table, options)]
    if len(likely) != 1:
        raise InputError(
            f"{path}: the picks could be on any of the sheets "
            f"{listed([str(page.sheet) for page in likely or filled])}. Choose with --sheet NAME."
        )
    return likely[0]


def _sheet_lists(pages: list[Page], options: ReadOptions) -> Ends | None:
    """The sheet of sensors, or two that are named for the sources and the receivers."""
    found = [page for page, table in _tables(pages, options) if _is_sensor_table(table, options)]
    ends = [role_of(page.sheet or "") or "" for page in found]
    if sorted(ends) == ["r", "s"]:
        sources, receivers = (
            table_sensors(find_table(found[ends.index(end)], options), options, end) for end in "sr"
        )
        return sources, receivers
    if len(found) > 1:
        raise InputError(
            f"{found[0].where} and {found[1].where} both list sensors. Name the sheets Sources and "
            "Receivers; or save the right one as a file of its own, and pass it with --positions."
        )
    sensors = table_sensors(find_table(found[0], options), options) if found else None
    return None if sensors is None else (sensors, sensors)
