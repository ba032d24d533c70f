"""Surveys as the canonical CSV or pyGIMLi's .sgt, to the last bit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import PathLike, as_path, atomic_write
from bentray.model.arrays import check_type
from bentray.model.errors import InputError
from bentray.model.frames.projection import is_northing, project_map
from bentray.model.sensors import distinct_points
from bentray.model.survey import FanSurvey, Survey

_BLOCK_ROWS = 10_000


def write_survey(survey: Survey | FanSurvey, path: PathLike) -> None:
    """Write a survey in metres and seconds, so that `read_survey` gives the same numbers back.

    Args:
        survey: The picks, or a layout without times.
        path: Ending in .csv, for the columns `sx,sy,rx,ry,t,err` (`x,y,dx,dy,t,err` for a fan),
            or in .sgt, for pyGIMLi's unified format. An earlier file is replaced in one step.
            A 3-D survey has `sz` and `rz` too. Read a flat one back with `dimensions=3`.
    """
    check_type(survey, "survey", Survey, FanSurvey)
    if check_survey_name(path) == ".csv":
        write_table(table_columns(survey), path)
    elif isinstance(survey, Survey):
        _write_text(_unified(survey), path)
    else:
        raise InputError(f"{path}: a fan has no receivers, which .sgt needs. Write it as .csv.")


def check_survey_name(path: PathLike) -> str:
    """The suffix that chooses the format."""
    suffix = as_path(path).suffix.lower()
    if suffix not in (".csv", ".sgt"):
        raise InputError(f"{path}: picks are written as .csv or .sgt. End the name in one of them.")
    return suffix


def _measured(survey: Survey | FanSurvey) -> dict[str, NDArray[Any]]:
    named = {"t": survey.times, "err": survey.errors}
    return {name: values for name, values in named.items() if values is not None}


def _axes(survey: Survey) -> str:
    """The second of two is z, where a y would be read back as the northing of a line on a map."""
    if survey.dimensions == 3:
        return "xyz"
    ends = survey.sources, survey.receivers
    may_be_map = is_northing(np.concatenate(ends)[:, 1])
    return "xz" if may_be_map and not project_map(*ends).is_map else "xy"


def table_columns(survey: Survey | FanSurvey) -> dict[str, NDArray[Any]]:
    if isinstance(survey, Survey):
        names = [end + axis for end in "sr" for axis in _axes(survey)]
        geometry = [*survey.sources.T, *survey.receivers.T]
    else:
        names, geometry = ["x", "y", "dx", "dy"], [*survey.points.T, *survey.directions.T]
    return dict(zip(names, geometry, strict=True)) | _measured(survey)


def check_csv_name(path: PathLike, contents: str) -> None:
    if as_path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: {contents} are written as .csv. End the name in that.")


def write_table(columns: Mapping[str, NDArray[Any]], path: PathLike, gap: str = "nan") -> None:
    _write_text(chain([",".join(columns) + "\n"], _rows(list(columns.values()), ",", gap)), path)


def _write_text(text: Iterable[str], path: PathLike) -> None:
    with (
        atomic_write(path) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file,
    ):
        file.writelines(text)


def _unified(survey: Survey) -> Iterator[str]:
    sensors, index = distinct_points(np.concatenate([survey.sources, survey.receivers]))
    measured = _measured(survey)
    yield f"{len(sensors)} # sensors\n#{' '.join(_axes(survey))}\n"
    yield from _rows(list(sensors.T), " ")
    yield f"{len(survey)} # picks\n#{' '.join(['s', 'g', *measured])}\n"
    yield from _rows([*np.split(index + 1, 2), *measured.values()], " ")


def _rows(columns: Sequence[NDArray[Any]], separator: str, gap: str = "nan") -> Iterator[str]:
    for start in range(0, len(columns[0]), _BLOCK_ROWS):
        cells = [text_cells(column[start : start + _BLOCK_ROWS], gap) for column in columns]
        yield "\n".join(map(separator.join, zip(*cells, strict=True))) + "\n"


def text_cells(values: NDArray[Any], gap: str) -> list[str]:
    """Positions repeat, and writing a number is slow: each distinct one is written once."""
    is_text = values.dtype.kind == "U"
    keys = values if is_text else values.view(f"u{values.itemsize}")
    distinct, index = np.unique(keys, return_inverse=True)
    written = map(_quoted if is_text else repr, distinct.view(values.dtype).tolist())
    cells: list[str] = np.array([gap if x == "nan" else x for x in written], object)[index].tolist()
    return cells


def _quoted(text: str) -> str:
    return '"' + never_a_formula(text).replace('"', '""') + '"'


def never_a_formula(cell: str) -> str:
    """A spreadsheet would take a cell that starts with one of these signs for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
