"""What every reader makes: columns by role, still in the file's own units."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.io.readers.naming.names import means_depth, unit_of
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.limits import MAX_PICKS, check_limit

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.0*)?")  # 007 stays text
_LONGEST_ID = 100


@dataclass(frozen=True)
class Column:
    name: str
    values: Floats
    unit: str | None = None  # as the file states it
    downward: bool = False

    @classmethod
    def named(cls, name: str, role: str, values: Floats) -> "Column":
        downward = role.endswith("depth") or (role[-1] in "yz" and means_depth(name))
        return cls(name, values, unit_of(name, role), downward)


@dataclass
class PickTable:
    where: str
    columns: dict[str, Column]
    place: Callable[[int], str]  # where in the file a pick stands
    notes: list[str]
    usual_time_unit: str | None = "s"  # None where the format has several
    third_is_up: bool = False
    usual_length_unit: str = "m"
    names: dict[str, NDArray[Any]] = field(default_factory=dict)  # of each pick's "s" and "r"
    struck: dict[str, Flags] = field(default_factory=dict)  # picks to leave out, by cause


@dataclass(frozen=True)
class SensorList:
    where: str
    columns: Mapping[str, Column]  # by axis
    ids: Sequence[str] | None = None
    notes: Sequence[str] = ()  # on how they were placed

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).values)

    def at(self, end: str, rows: Integers) -> dict[str, Column]:
        """The coordinates of the sources (`s`) or the receivers (`r`), one row per pick."""
        return {
            end + axis: replace(column, values=column.values[rows])
            for axis, column in self.columns.items()
        }

    def names(self, rows: Integers, first: int = 1) -> NDArray[Any]:
        """Their ids, or else their numbers."""
        return rows + first if self.ids is None else as_names(self.ids)[rows]


Ends = tuple[SensorList, SensorList]  # the sources and the receivers, which may be one list


def as_names(labels: Sequence[str]) -> NDArray[Any]:
    """Whole numbers, if that is all that they are, or else text."""
    if all(map(_WHOLE.fullmatch, set(labels))):
        return np.array([int(label.partition(".")[0]) for label in labels], dtype=np.int64)
    return np.array([label[:_LONGEST_ID] for label in labels], dtype=np.str_)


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
        names={"s": sources.names(rows), "r": receivers.names(columns)},
    )
