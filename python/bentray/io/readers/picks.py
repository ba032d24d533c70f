"""What every reader makes: columns by role, still in the file's own units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bentray.io.readers.naming.names import means_depth, unit_of
from bentray.model.arrays import Floats, Integers
from bentray.model.limits import MAX_PICKS, check_limit


@dataclass(frozen=True)
class Column:
    name: str
    values: Floats
    unit: str | None = None  # as the file states it
    downward: bool = False

    @classmethod
    def named(cls, name: str, role: str, values: Floats) -> "Column":
        return cls(name, values, unit_of(name, role), role[-1] in "yz" and means_depth(name))


@dataclass
class PickTable:
    where: str
    columns: dict[str, Column]
    place: Callable[[int], str]  # where in the file a pick stands
    notes: list[str]
    usual_time_unit: str | None = "s"  # None where the format has several
    third_is_up: bool = False


@dataclass(frozen=True)
class SensorList:
    where: str
    columns: Mapping[str, Column]  # two or three of x, y and z
    ids: Sequence[str] | None = None

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).values)

    def at(self, end: str, rows: Integers) -> dict[str, Column]:
        """The coordinates of the sources (`s`) or the receivers (`r`), one row per pick."""
        return {
            end + axis: replace(column, values=column.values[rows])
            for axis, column in self.columns.items()
        }


def matrix_picks(
    where: str, matrices: Mapping[str, Column], sources: SensorList, receivers: SensorList
) -> PickTable:
    """The filled entries of a matrix of times, and of other matrices of its shape."""
    times = matrices["t"].values
    filled = ~np.isnan(times)
    check_limit(int(np.count_nonzero(filled)), MAX_PICKS, "picks", where, "Use a part of them.")
    rows, columns = np.nonzero(filled)
    entries = {
        role: replace(each, values=each.values[rows, columns].astype(np.float64))
        for role, each in matrices.items()
    }
    return PickTable(
        where,
        sources.at("s", rows) | receivers.at("r", columns) | entries,
        lambda pick: f"{where}, row {rows[pick] + 1}, column {columns[pick] + 1}",
        [
            f"The times are a matrix of {len(sources)} sources by {len(receivers)} receivers, "
            f"with {times.size - len(rows):,} empty entries."
        ],
    )
