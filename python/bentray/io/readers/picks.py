"""What every reader makes: columns by role, still in the file's own units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bentray.io.readers.names import means_depth, unit_of
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError
from bentray.model.limits import MAX_PICKS, check_limit

Labels = Floats | Sequence[str]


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
class Picks:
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


@dataclass
class Indices:
    """The labels by which picks name their sensors."""

    labels: Mapping[str, Labels]  # for "s" and "r"
    place: Callable[[int], str]
    notes: list[str] = field(default_factory=list)

    def resolve(
        self, sources: SensorList, receivers: SensorList, first: int | None
    ) -> dict[str, Column]:
        lists = {"s": sources, "r": receivers}
        if sources.ids is not None:
            rows = {end: self._by_id(end, lists[end]) for end in lists}
        else:
            numbers = {end: self._as_numbers(end, lists[end]) for end in lists}
            if first is None:
                first = self._first_index(numbers, lists)
                self.notes.append(f"Sensors are counted from {first}.")
            rows = {end: self._by_number(numbers[end], lists[end], first) for end in lists}
        return sources.at("s", rows["s"]) | receivers.at("r", rows["r"])

    def _by_id(self, end: str, sensors: SensorList) -> Integers:
        assert sensors.ids is not None
        row_of = {id_key(label): row for row, label in enumerate(sensors.ids)}
        labels = list(self.labels[end])
        found = {label: row_of.get(id_key(str(label)), -1) for label in set(labels)}
        rows = np.array([found[label] for label in labels], dtype=np.int64)
        for pick in np.flatnonzero(rows < 0)[:1]:
            raise InputError(
                f"{self.place(pick)}: no sensor in {sensors.where} has the id "
                f"{str(labels[pick])[:40]!r}. Correct the id, or add the sensor."
            )
        return rows

    def _as_numbers(self, end: str, sensors: SensorList) -> Floats:
        labels = self.labels[end]
        if isinstance(labels, np.ndarray):
            return labels
        keys = [id_key(label) for label in labels]
        for pick, key in enumerate(keys):
            if isinstance(key, str):
                raise InputError(
                    f"{self.place(pick)}: the sensor {key[:40]!r} is not a number, and "
                    f"{sensors.where} has no ids. Name their column with --columns id=NAME."
                )
        return np.array(keys, dtype=np.float64)

    def _first_index(self, numbers: Mapping[str, Floats], lists: Mapping[str, SensorList]) -> int:
        if any((each == 0).any() for each in numbers.values()):
            return 0
        if any((numbers[end] >= len(lists[end])).any() for end in lists):
            return 1
        raise InputError(
            f"{lists['s'].where}: the picks use neither sensor 0 nor sensor {len(lists['s'])}, so "
            "they could count from 0 or from 1. Pass --first-index 0 or --first-index 1."
        )

    def _by_number(self, numbers: Floats, sensors: SensorList, first: int) -> Integers:
        last = first + len(sensors) - 1
        sound = (numbers >= first) & (numbers <= last) & (numbers == np.round(numbers))
        for pick in np.flatnonzero(~sound)[:1]:
            raise InputError(
                f"{self.place(pick)}: there is no sensor {numbers[pick]:.10g}; they are numbered "
                f"{first} to {last}. Correct the number, or the list of sensors."
            )
        return numbers.astype(np.int64) - first


def id_key(label: str) -> float | str:
    """`7`, `07` and `7.0` name one sensor."""
    try:
        number = float(label.replace("_", "!"))
    except ValueError:
        return label
    return number if np.isfinite(number) else label


def matrix_picks(
    where: str, matrices: Mapping[str, Column], sources: SensorList, receivers: SensorList
) -> Picks:
    """The filled entries of a matrix of times, and of other matrices of its shape."""
    times = matrices["t"].values
    filled = ~np.isnan(times)
    check_limit(int(np.count_nonzero(filled)), MAX_PICKS, "picks", where, "Use a part of them.")
    rows, columns = np.nonzero(filled)
    entries = {
        role: replace(each, values=each.values[rows, columns].astype(np.float64))
        for role, each in matrices.items()
    }
    return Picks(
        where,
        sources.at("s", rows) | receivers.at("r", columns) | entries,
        lambda pick: f"{where}, row {rows[pick] + 1}, column {columns[pick] + 1}",
        [
            f"The times are a matrix of {len(sources)} sources by {len(receivers)} receivers, "
            f"with {times.size - len(rows):,} empty entries."
        ],
    )
