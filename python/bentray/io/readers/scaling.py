"""From a file's own units and vertical to metres and seconds, with the last axis up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.io.readers.coordinates import Meaning, in_degrees, upright
from bentray.io.readers.naming.names import COORDINATES, units_for
from bentray.io.readers.naming.units import PERCENT, TIME, to_si
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, PickTable
from bentray.model.arrays import Floats
from bentray.model.errors import InputError


@dataclass
class Scaled:
    where: str
    place: Callable[[int], str]
    # By pick: "starts" and "ends" (m, d), the latter a fan's directions; and what there is of
    # "t", "err" and "water", and of the sensors' names "s" and "r".
    values: dict[str, NDArray[Any]]
    struck: dict[str, NDArray[Any]]  # masks of the picks that the file itself rules out, by cause
    is_fan: bool
    meaning: Meaning
    length_unit: str | None  # None if there are several
    time_unit: str | None
    notes: list[str]


def scale(blocks: Sequence[PickTable], options: ReadOptions) -> Scaled:
    """The blocks of one file, each in its own units, as one list."""
    if len(blocks) == 1:
        return _scale(blocks[0], options)
    choices = [options] * len(blocks)
    for name, roles in (("length_unit", COORDINATES), ("time_unit", ("t",))):
        stated = [frozenset(_stated(block, roles)) for block in blocks]
        if len(set(stated)) == 1:
            continue
        if not all(stated) and getattr(options, name) is None:
            raise InputError(
                f"{blocks[stated.index(frozenset())].place(0)}: this block states no unit, while "
                f"another does. Add it to the header, or pass --{name.replace('_', '-')}."
            )
        # The flag cannot overrule them all, so it serves the blocks that state none.
        cleared: dict[str, Any] = {name: None}
        choices = [
            replace(x, **cleared) if said else x for x, said in zip(choices, stated, strict=True)
        ]
    return _joined(list(map(_scale, blocks, choices)))


def _joined(parts: list[Scaled]) -> Scaled:
    first, starts = parts[0], np.cumsum([0, *(len(part.values["starts"]) for part in parts)])
    for part in parts:
        if part.meaning != first.meaning or part.values.keys() != first.values.keys():
            raise InputError(
                f"{part.place(0)}: this block has other coordinates or measurements than the "
                "first. Give every block the same, or save each in a file of its own."
            )

    def place(pick: int) -> str:
        block = int(np.searchsorted(starts, pick, "right")) - 1
        return parts[block].place(pick - starts[block])

    return replace(
        first,
        place=place,
        values={key: np.concatenate([x.values[key] for x in parts]) for key in first.values},
        struck={key: np.concatenate([x.struck[key] for x in parts]) for key in first.struck},
        time_unit=first.time_unit if len({x.time_unit for x in parts}) == 1 else None,
        notes=[
            f"The table has {len(parts):,} blocks, each read by its own header.",
            *dict.fromkeys(note for part in parts for note in part.notes),
        ],
    )


def _scale(picks: PickTable, options: ReadOptions) -> Scaled:
    columns, degrees = picks.columns, in_degrees(picks, options)
    roles = tuple(role for role in COORDINATES if role not in degrees)
    lengths, length_unit, length_words = in_si(
        picks, roles, options.length_unit, "--length-unit", picks.usual_length_unit
    )
    directions = {role: columns[role] for role in ("dx", "dy") if role in columns}
    starts, ends, meaning, notes = upright(
        picks, lengths | degrees | directions, options, bool(degrees)
    )
    values = {"starts": starts, "ends": ends, **picks.names}
    units = [f"lengths {length_words}" if lengths else "positions in degrees"]
    time_unit: str | None = "s"
    if "t" in columns:
        usual = picks.usual_time_unit
        if usual is None and options.time_unit is None:
            raise _no_usual_unit(picks, starts, ends)
        times, time_unit, words = in_si(
            picks, ("t", "water"), options.time_unit, "--time-unit", usual or "s"
        )
        values |= {role: column.values for role, column in times.items()}
        timed = f"times {words}"
        if "err" in columns and not (columns["err"].values > 0).any():
            notes.append("No error in the file is a positive number, so the errors were ignored.")
        elif "err" in columns:
            values["err"], error_words = _errors(picks, values["t"], options)
            timed = f"{timed}; {error_words}" if error_words else f"times and errors {words}"
        units.append(timed)
    invalid = {"marked invalid": columns["valid"].values == 0} if "valid" in columns else {}
    return Scaled(
        picks.where,
        picks.place,
        values,
        invalid | picks.struck,
        bool(directions),
        meaning,
        length_unit,
        time_unit,
        [*picks.notes, f"Units: {'; '.join(units)}.", *notes],
    )


def _stated(picks: PickTable, roles: tuple[str, ...]) -> list[str]:
    units = (picks.columns[role].unit for role in roles if role in picks.columns)
    return list(dict.fromkeys(filter(None, units)))


def in_si(
    picks: PickTable, roles: tuple[str, ...], given: str | None, flag: str, usual: str
) -> tuple[dict[str, Column], str | None, str]:
    """The columns of one dimension in metres or seconds, each marked with the unit that it had.

    Then that unit, if they all had the same; and words on it and on where it came from.
    """
    columns = {role: picks.columns[role] for role in picks.columns if role in roles}
    stated = _stated(picks, roles)
    if given and len(stated) <= 1:
        overruled = f", not the file's {stated[0][:20]}" if stated and stated != [given] else ""
        units, origin = dict.fromkeys(columns, given), f"as given{overruled}"
    else:
        default = given or (stated[0] if len(stated) == 1 else None if stated else usual)
        units = {
            role: _known_unit(picks, role, column, default, given, flag)
            for role, column in columns.items()
        }
        origin = "as the file says" if stated else f"none is stated; {flag} sets it"
        origin += ", or else as given" * bool(given)
    found = list(dict.fromkeys(units.values())) or [usual]
    scaled = {
        role: replace(each, values=to_si(each.values, units[role]), unit=units[role])
        for role, each in columns.items()
    }
    return scaled, found[0] if len(found) == 1 else None, f"in {' and '.join(found)} ({origin})"


def _known_unit(
    picks: PickTable, role: str, column: Column, default: str | None, given: str | None, flag: str
) -> str:
    unit = column.unit or default
    if unit is not None and unit in units_for(role):
        return unit
    if given:
        return given
    fault = f"the unit {unit[:20]!r}" if unit else "no unit, while its fellows have several"
    raise InputError(
        f"{picks.where}: {column.name[:60]!r} has {fault}, but needs one of "
        f"{', '.join(units_for(role))}. Correct the name, or set the unit with {flag}."
    )


def _errors(picks: PickTable, times: Floats, options: ReadOptions) -> tuple[Floats, str]:
    """The errors in seconds, and words on their unit unless it is that of the times."""
    errors, stated = picks.columns["err"], picks.columns["t"].unit
    if errors.unit == PERCENT:
        return np.abs(times) * errors.values / 100, "errors in % of each time"
    of_times = options.time_unit or stated or picks.usual_time_unit or "s"
    if errors.unit in (None, stated) or (options.time_unit and errors.unit not in TIME):
        return to_si(errors.values, of_times), ""
    unit = _known_unit(picks, "err", errors, None, None, "--time-unit")
    return to_si(errors.values, unit), f"errors in {unit}"


def _no_usual_unit(picks: PickTable, starts: Floats, ends: Floats) -> InputError:
    speeds = np.linalg.norm(ends - starts, axis=1) / picks.columns["t"].values
    speeds = speeds[np.isfinite(speeds) & (speeds > 0)]
    speed = float(np.median(speeds)) if speeds.size else float("nan")
    return InputError(
        f"{picks.where}: this looks like bh_tomo's .dat, which does not state its unit of time. "
        f"Pass --time-unit ns for radar (implying {speed * 1e9:.4g} m/s) or --time-unit ms for "
        f"seismics ({speed * 1e3:.4g} m/s). For another layout, pass --columns."
    )
