"""From a file's own units and vertical to metres and seconds, with the last axis up."""

from dataclasses import dataclass

import numpy as np

from bentray.io.readers.naming.names import COORDINATES, units_for
from bentray.io.readers.naming.units import PERCENT, TIME, to_si
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, PickTable
from bentray.model.arrays import Floats
from bentray.model.errors import InputError


@dataclass
class Scaled:
    starts: Floats  # (m, 2) or (m, 3)
    ends: Floats  # the receivers, or a fan's directions
    is_fan: bool
    times: Floats | None
    errors: Floats | None
    water: Floats | None
    notes: list[str]


def scale(picks: PickTable, options: ReadOptions) -> Scaled:
    columns, is_fan = picks.columns, "dx" in picks.columns
    lengths, length_words = _in_si(picks, COORDINATES, options.length_unit, "--length-unit", "m")
    lengths |= {role: columns[role].values for role in ("dx", "dy") if is_fan}
    starts, ends, notes = _upright(picks, lengths, "d" if is_fan else "r", options.depth)
    if "t" not in columns:
        return Scaled(starts, ends, is_fan, None, None, None, [f"Lengths {length_words}.", *notes])

    usual = picks.usual_time_unit
    if usual is None and options.time_unit is None:
        raise _no_usual_unit(picks, starts, ends)
    times, time_words = _in_si(
        picks, ("t", "water"), options.time_unit, "--time-unit", usual or "s"
    )
    errors, timed = None, f"times {time_words}"
    if "err" in columns and not (columns["err"].values > 0).any():
        notes.append("No error in the file is a positive number, so the errors were ignored.")
    elif "err" in columns:
        errors, error_words = _errors(picks, times["t"], options)
        timed = f"{timed}; {error_words}" if error_words else f"times and errors {time_words}"
    notes.insert(0, f"Units: lengths {length_words}; {timed}.")
    return Scaled(starts, ends, is_fan, times["t"], errors, times.get("water"), notes)


def _in_si(
    picks: PickTable, roles: tuple[str, ...], given: str | None, flag: str, usual: str
) -> tuple[dict[str, Floats], str]:
    """The columns of one dimension, and words on their unit and where it came from."""
    columns = {role: picks.columns[role] for role in roles if role in picks.columns}
    stated = list(dict.fromkeys(column.unit for column in columns.values() if column.unit))
    if given and len(stated) <= 1:
        overruled = f", not the file's {stated[0][:20]}" if stated and stated != [given] else ""
        words = f"in {given} (as given{overruled})"
        return {role: to_si(each.values, given) for role, each in columns.items()}, words

    default = given or (stated[0] if len(stated) == 1 else None if stated else usual)
    values = {
        role: to_si(column.values, _known_unit(picks, role, column, default, flag))
        for role, column in columns.items()
    }
    if stated:
        return values, f"in {' and '.join(stated)} (as the file says)"
    return values, f"in {usual} (none is stated; {flag} sets it)"


def _known_unit(picks: PickTable, role: str, column: Column, default: str | None, flag: str) -> str:
    unit = column.unit or default
    if unit is None or unit not in units_for(role):
        fault = f"the unit {unit[:20]!r}" if unit else "no unit, while its fellows have several"
        raise InputError(
            f"{picks.where}: {column.name[:60]!r} has {fault}, but needs one of "
            f"{', '.join(units_for(role))}. Correct the name, or set the unit with {flag}."
        )
    return unit


def _errors(picks: PickTable, times: Floats, options: ReadOptions) -> tuple[Floats, str]:
    """The errors in seconds, and words on their unit unless it is that of the times."""
    errors, stated = picks.columns["err"], picks.columns["t"].unit
    if errors.unit == PERCENT:
        return np.abs(times) * errors.values / 100, "errors in % of each time"
    of_times = options.time_unit or stated or picks.usual_time_unit or "s"
    if errors.unit in (None, stated) or (options.time_unit and errors.unit not in TIME):
        return to_si(errors.values, of_times), ""
    unit = _known_unit(picks, "err", errors, None, "--time-unit")
    return to_si(errors.values, unit), f"errors in {unit}"


def _upright(
    picks: PickTable, lengths: dict[str, Floats], other: str, depth: bool
) -> tuple[Floats, Floats, list[str]]:
    roles = [[end + axis for axis in "xyz" if end + axis in lengths] for end in ("s", other)]
    if other == "d" and len(roles[0]) == 3:
        raise InputError(
            f"{picks.where}: the fan's points have three coordinates, but a fan must be given in "
            "its plane. Name two of them, as in --columns x=NAME,y=NAME."
        )
    if len(roles[0]) != len(roles[1]):
        raise InputError(
            f"{picks.where}: the picks start at {', '.join(roles[0])} but go on with "
            f"{', '.join(roles[1])}. Give both the same number of coordinates."
        )
    points = [np.column_stack([lengths[role] for role in each]) for each in roles]
    padded = len(roles[0]) == 3 and not any(np.nan_to_num(each[:, 2]).any() for each in points)
    vertical = 1 if padded and not picks.third_is_up else len(roles[0]) - 1
    downward = [depth or picks.columns[each[vertical]].downward for each in roles]
    downward[1] |= other == "d" and downward[0]
    for each, down in zip(points, downward, strict=True):
        if down:
            each[:, vertical] = 0.0 - each[:, vertical]
    notes = ["The vertical is a depth, so its sign was turned: the second axis is up."]
    return points[0], points[1], notes if any(downward) else []


def _no_usual_unit(picks: PickTable, starts: Floats, ends: Floats) -> InputError:
    speeds = np.linalg.norm(ends - starts, axis=1) / picks.columns["t"].values
    speeds = speeds[np.isfinite(speeds) & (speeds > 0)]
    speed = float(np.median(speeds)) if speeds.size else float("nan")
    return InputError(
        f"{picks.where}: this looks like bh_tomo's .dat, which does not state its unit of time. "
        f"Pass --time-unit ns for radar (implying {speed * 1e9:.4g} m/s) or --time-unit ms for "
        f"seismics ({speed * 1e3:.4g} m/s). For another layout, pass --columns."
    )
