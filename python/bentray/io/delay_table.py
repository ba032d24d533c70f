"""The delays of a result, a row for each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import PathLike
from bentray.inverse.results.result import Result
from bentray.io.write import check_csv_name, write_table
from bentray.model.arrays import check_type
from bentray.model.raster import own_places
from bentray.model.sensor_names import SensorNames, by_number, name_sensors
from bentray.model.survey import Survey


def write_delays(result: Result, path: PathLike) -> None:
    """Write a table of the delays. A pick's is the sum of the offset, its sensors' and its shot's.

    Args:
        result: The reconstruction.
        path: Ending in .csv. The columns are `kind` (offset, sensor or shot), `name`, `x`, `y`
            and any `z` in metres, and `delay` in seconds; then the place in the file's own
            coordinates, if those were others. Sensors without names are numbered as they first
            appear in the picks.
    """
    check_type(result, "result", Result)
    check_csv_name(path, "delays")
    write_table(delay_columns(result), path, gap="")


def has_own_delays(result: Result) -> bool:
    return bool(len(result.delays.times) or len(result.delays.shot_times))


def delay_columns(result: Result) -> dict[str, NDArray[Any]]:
    found, survey = result.delays, result.survey
    known = name_sensors(survey) if isinstance(survey, Survey) else SensorNames({}, {}, False)
    rows = [("offset", "", np.full(found.sensors.shape[1], np.nan), found.offset)]
    for kind, names, points, times in (
        ("sensor", known.of_sensors(found.sensors), found.sensors, found.times),
        ("shot", known.of_sources(found.shots), found.shots, found.shot_times),
    ):
        order = np.argsort(by_number(names, np.arange(len(names))))
        rows += [(kind, names[k], points[k], times[k]) for k in order]
    kinds, labels, places, seconds = map(np.array, zip(*rows, strict=True))
    columns = {"kind": kinds, "name": labels, **dict(zip("xyz", places.T, strict=False))}
    columns["delay"] = seconds
    if survey.frame.sources is not None:
        own = own_places(survey.frame, places[1:], survey.frame.to_file(places[1:]))
        columns |= {name: np.append(np.nan, each) for name, each in own.items()}
    return {name: np.ascontiguousarray(each) for name, each in columns.items()}
