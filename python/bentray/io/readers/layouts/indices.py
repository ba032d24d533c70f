"""From the numbers or ids by which picks name their sensors to those sensors' coordinates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.io.readers.picks import Column, SensorList
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError

Labels = Floats | Sequence[str]


@dataclass
class Indices:
    """The labels by which picks name their sensors."""

    labels: Mapping[str, Labels]  # for "s" and "r"
    place: Callable[[int], str]
    notes: list[str] = field(default_factory=list)
    names: dict[str, NDArray[Any]] = field(default_factory=dict)  # once they are resolved

    def resolve(
        self, sources: SensorList, receivers: SensorList, first: int | None
    ) -> dict[str, Column]:
        lists = {"s": sources, "r": receivers}
        counted = {end: each for end, each in lists.items() if each.ids is None}
        numbers = {end: self._as_numbers(end, each) for end, each in counted.items()}
        if first is None and counted:
            first = self._first_index(numbers, counted)
            self.notes.append(f"Sensors are counted from {first}.")
        rows = {
            end: self._by_number(numbers[end], each, first or 0)
            if end in counted
            else self._by_id(end, each)
            for end, each in lists.items()
        }
        self.names = {end: each.names(rows[end], first or 0) for end, each in lists.items()}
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
        sensors = next(iter(lists.values()))
        raise InputError(
            f"{sensors.where}: the picks use neither sensor 0 nor sensor {len(sensors)}, so "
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
