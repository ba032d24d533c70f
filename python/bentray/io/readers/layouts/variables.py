"""Which of a file's arrays is which, and the sensors that they hold."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import check_unpacked_sizes
from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.naming.names import role_of
from bentray.io.readers.naming.roles import Roles
from bentray.io.readers.naming.units import counts_down, unit_symbol
from bentray.io.readers.options import TRUNK_ADVICE, ReadOptions
from bentray.io.readers.picks import Column, Ends, SensorList
from bentray.model.arrays import Floats
from bentray.model.errors import InputError
from bentray.model.limits import MAX_COLUMNS, MAX_PICKS, check_limit


class Variables:
    """The arrays of one file, and which of them have been given a role."""

    def __init__(
        self, arrays: Arrays, where: str, options: ReadOptions, roles: Iterable[str]
    ) -> None:
        check_limit(len(arrays), MAX_COLUMNS, "arrays", where, "Save only those needed.")
        chosen = {role: options.columns[role] for role in roles if role in options.columns}
        tables = [array for array in arrays.values() if array.ndim == 2]
        numbered = any(name.isdecimal() for name in chosen.values())
        if numbered and len(tables) == 1 and tables[0].shape[1] <= MAX_COLUMNS:
            arrays = Arrays({str(number): each for number, each in enumerate(tables[0].T, 1)})
        self.arrays, self.where = arrays, where
        self.roles = Roles(list(arrays), chosen, where)
        self.used: dict[str, str] = {}

    def name(self, role: str) -> str | None:
        index = self.roles.find(role)
        return None if index is None else self.roles.names[index]

    def floats(self, name: str, role: str) -> Floats:
        array = self.arrays[name]
        check_limit(max(array.shape), MAX_PICKS, f"rows in {name}", self.where, "Use a part.")
        check_unpacked_sizes([8 * array.size], self.where)
        self.used[role] = name
        return array if array.dtype == np.float64 else array.astype(np.float64)

    def column(self, name: str, role: str, values: Floats) -> Column:
        """With the unit and the sense that its attributes state, or else its name."""
        named, stated = Column.named(name, role, values), self.arrays.attributes[name]
        unit = stated.unit and (unit_symbol(stated.unit) or stated.unit)
        downward = stated.downward or named.downward or counts_down(stated.unit or "")
        return Column(name, values, unit or named.unit, downward)

    def points(self, end: str) -> SensorList | None:
        """The sources (`s`), receivers (`r`) or sensors (no letter), if their names say which."""
        axes = {role: self.roles.names[index] for role, index in self.roles.axes(end).items()}
        whole = [name for name in axes.values() if _holds_points(self.arrays[name])]
        if axes and (len(axes) >= 2 or (end and self._is_line())) and not whole:
            shapes = {self.arrays[name].shape for name in axes.values()}
            if len(shapes) > 1 or len(shapes.pop()) > 1:
                raise self.fault(f"{', '.join(axes.values())} must be vectors of one length")
            columns = {
                role.removeprefix(end): self.column(name, role, self.floats(name, role))
                for role, name in axes.items()
            }
            return SensorList(self.where, columns)
        role = end or "positions"
        named = [self.roles.names[index] for index in self.roles.candidates(role)]
        whole = whole[:1] or [name for name in named if _holds_points(self.arrays[name])]
        return self._point_array(self.only(whole, role), role) if whole else None

    def sensors(self) -> SensorList:
        """The one list of sensors: by its name, or else by its shape."""
        if named := self.points(""):
            return named
        shaped = [name for name, array in self.arrays.items() if _holds_points(array)]
        if not shaped:
            raise self.fault(
                "no array holds positions, of shape (n, 2) or (n, 3)",
                "Pass them with --positions FILE, or name them with --columns s=NAME,r=NAME. "
                + TRUNK_ADVICE.rstrip("."),
            )
        if len(shaped) > 1:
            raise self.fault(
                f"{self.show(shaped)} could each hold positions",
                "Name the sources and receivers with --columns s=NAME,r=NAME, or one list of "
                "sensors with --columns positions=NAME",
            )
        return self._point_array(shaped[0], "positions")

    def ends(self) -> Ends:
        sources, receivers = self.points("s"), self.points("r")
        if sources and receivers and "positions" not in self.roles.chosen:
            return sources, receivers
        sensors = self._with_ids(self.sensors())
        return sensors, sensors

    def only(self, names: list[str], role: str) -> str:
        if len(names) > 1:
            what = "the times" if role == "t" else role
            raise InputError(
                f"{self.where}: {self.show(names)} could each be {what}. Choose one, as in "
                f"--columns {role}={names[0]}."
            )
        return names[0]

    def show(self, names: Iterable[str]) -> str:
        shapes = [(name, " x ".join(map(str, self.arrays[name].shape))) for name in names]
        return ", ".join(f"{name[:60]!r} ({shape})" for name, shape in shapes[:20])

    def fault(self, what: str, fix: str = "Say which is which with --columns") -> InputError:
        held = self.show(self.arrays) or "none (cells, tables and complex numbers are not read)"
        if any(array.ndim == 3 for array in self.arrays.values()):
            fix += ". If it holds waveforms, run `bentray pick` on it first"
        return InputError(f"{self.where}: {what}. Its arrays of numbers are {held}. {fix}.")

    def _is_line(self) -> bool:
        """Whether sx and rx are places along a line: no array is left that could be a height."""
        if not (self.roles.has("sx") and self.roles.has("rx")):
            return False
        return "sx" in self.roles.chosen or all(map(role_of, self.arrays))

    def _with_ids(self, sensors: SensorList) -> SensorList:
        named = [self.roles.names[index] for index in self.roles.candidates("id")]
        fitting = [name for name in named if self.arrays[name].shape == (len(sensors),)]
        if not fitting:
            return sensors
        ids = self.floats(self.only(fitting, "id"), "id")
        if len(np.unique(ids)) < len(ids):
            fix = "Give each its own, or count the sensors by their order with --columns id="
            raise self.fault(f"two sensors have the same id in {fitting[0]}", fix)
        return replace(sensors, ids=list(map(str, ids)))

    def _point_array(self, name: str, role: str) -> SensorList:
        array = self.floats(name, role)
        axes = array.T if array.shape[1] in (2, 3) else array
        unit = self.column(name, "x", array).unit
        columns = {axis: Column(name, each, unit) for axis, each in zip("xyz", axes, strict=False)}
        return SensorList(self.where, columns)


def _holds_points(array: NDArray[Any]) -> bool:
    return array.ndim == 2 and min(array.shape) in (2, 3)
