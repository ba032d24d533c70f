"""Choosing the reader for a file of picks, and for its file of positions."""

from functools import cache
from pathlib import Path

from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.detect import open_container
from bentray.io.readers.layouts.array_files import array_picks, array_sensors
from bentray.io.readers.layouts.headerless import headerless_picks
from bentray.io.readers.layouts.matrix import text_matrix
from bentray.io.readers.layouts.tabular import SENSOR_ROLES, table_picks, table_sensors
from bentray.io.readers.layouts.unified import is_unified, unified_picks, unified_sensors
from bentray.io.readers.layouts.variables import Ends
from bentray.io.readers.naming.roles import Roles, listed
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import PickTable, SensorList
from bentray.io.readers.tables.delimited import find_table
from bentray.io.readers.tables.page import Page
from bentray.io.readers.tables.table import Table
from bentray.model.errors import InputError


def read_picks(path: Path, options: ReadOptions) -> PickTable:
    contents, second = open_container(path), options.positions
    if isinstance(contents, Arrays):
        elsewhere = (lambda ends: _read_positions(second, options, ends)) if second else None
        return array_picks(contents, str(path), options, elsewhere)

    page = _choose_page(contents, path, options)
    if not second and is_unified(page):
        return unified_picks(page, options)

    @cache
    def sensors() -> SensorList | None:
        if second:
            return _one_list(*_read_positions(second, options, ends_too=False))
        return _sheet_sensors([each for each in contents if each is not page], options)

    table = find_table(page, options)
    chosen = [role for role in options.columns if role not in SENSOR_ROLES]
    if not chosen and not _is_pick_table(table) and (listing := sensors()):
        if matrix := text_matrix(page, table, listing, options):
            return matrix
        raise _no_matrix(table, listing)
    titled = path.suffix.lower() == ".tom" and not _is_pick_table(table)
    if not chosen and (titled or not any(table.names)):
        return headerless_picks(table, path.suffix.lower())
    picks = table_picks(table, options, sensors)
    if second and not sensors.cache_info().currsize:
        raise InputError(
            f"{table.where}: the picks have coordinates of their own, so {second} would go "
            "unused. Drop --positions, or name the sensors' numbers with --columns s=NAME,r=NAME."
        )
    if len(contents) > 1:
        picks.notes.append(f"The picks are those of the sheet {page.sheet!r}.")
    return picks


def _no_matrix(table: Table, sensors: SensorList) -> InputError:
    count = len(sensors)
    header = f" under {listed(table.names)}" if any(table.names) else ""
    return InputError(
        f"{table.where}: {len(table.rows):,} rows of {len(table.names):,} columns{header} are no "
        f"matrix for the {count:,} sensors of {sensors.where}, which would be {count} x {count}. "
        "For a table with a pick on each line, say which column is which, as in "
        "--columns s=1,r=2,t=3."
    )


def _read_positions(path: Path, options: ReadOptions, ends_too: bool) -> Ends:
    contents = open_container(path)
    if isinstance(contents, Arrays):
        return array_sensors(contents, str(path), options, ends_too=ends_too)
    if len(contents) == 1 and is_unified(contents[0]):
        sensors = unified_sensors(contents[0], options)
    elif len(filled := _filled(contents, path)) == 1:
        sensors = table_sensors(find_table(filled[0], options), options)
    elif found := _sheet_sensors(filled, options):
        sensors = found
    else:
        raise InputError(f"{path}: no sheet lists sensors. Head their columns x and y.")
    return sensors, sensors


def _one_list(sources: SensorList, receivers: SensorList) -> SensorList:
    if sources is not receivers:
        raise InputError(
            f"{sources.where}: holds sources and receivers apart, but a text table needs one "
            "list of sensors. Name it with --columns positions=NAME."
        )
    return sources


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
            found.append((page, find_table(page, options)))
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
    likely = [page for page, table in tables if _is_pick_table(table)]
    likely = likely or [page for page, table in tables if not _is_sensor_table(table, options)]
    if len(likely) != 1:
        raise InputError(
            f"{path}: the picks could be on any of the sheets "
            f"{listed([str(page.sheet) for page in likely or filled])}. Choose with --sheet NAME."
        )
    return likely[0]


def _sheet_sensors(pages: list[Page], options: ReadOptions) -> SensorList | None:
    tables = [table for _, table in _tables(pages, options) if _is_sensor_table(table, options)]
    if len(tables) > 1:
        raise InputError(
            f"{tables[0].where} and {tables[1].where} both list sensors. Save the right one as a "
            "file of its own, and pass it with --positions."
        )
    return table_sensors(tables[0], options) if tables else None
