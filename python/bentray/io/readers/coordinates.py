"""What a file's coordinates mean: heights or depths, places along a line, a map, or degrees."""

from dataclasses import dataclass, field, replace

import numpy as np

from bentray.io.readers.naming.names import AXES, angle_of, means_height, means_north
from bentray.io.readers.naming.units import LENGTH
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, PickTable
from bentray.model.arrays import Floats
from bentray.model.errors import InputError
from bentray.model.frames.projection import is_northing

ANGLES = ("longitude", "latitude")

_End = dict[str, Column]  # the coordinates of the sources or of the receivers, by axis
_LARGEST_DEGREES = {"longitude": 360, "latitude": 90}
_IN_STEP = 0.3  # how closely two columns must change together to describe one point


@dataclass(frozen=True)
class Meaning:
    """Of the columns of points in metres, or degrees, with the last axis up."""

    axes: tuple[str, ...]
    scales: tuple[float, ...] = field(compare=False)  # metres in the file's unit; negative if down
    on_map: bool = False  # the second is a northing
    third_is_up: bool = False
    from_ground: bool = False  # the vertical counts from the ground, whose heights are not given


def in_degrees(picks: PickTable, options: ReadOptions) -> dict[str, Column]:
    """The columns of longitude and latitude as x and y, or none."""
    found = {}
    for end in "sr":
        columns = [picks.columns[role] for role in (end + "x", end + "y") if role in picks.columns]
        angles = [
            None if each.unit in LENGTH else angle_of(f"{each.name} {each.unit or ''}")
            for each in columns
        ]
        angles = list(ANGLES[: len(columns)]) if options.in_degrees else angles
        if len(angles) < 2 or None in angles or "dx" in picks.columns:
            continue
        if angles[0] == angles[1]:
            raise InputError(
                f"{picks.where}: {columns[0].name[:60]!r} and {columns[1].name[:60]!r} are both a "
                f"{angles[0]}. Give the longitude and the latitude a name each."
            )
        for axis, angle in zip("xy", ANGLES, strict=True):
            column = columns[angles.index(angle)]
            sizes = np.nan_to_num(np.abs(column.values), posinf=0)  # gaps are counted later
            for pick in np.flatnonzero(sizes > _LARGEST_DEGREES[angle])[:1]:
                if options.length_unit or is_northing(np.median(sizes)[None]):  # misnamed lengths
                    return {}
                raise InputError(
                    f"{picks.place(pick)}: {column.values[pick]:.10g} in {column.name[:60]!r} is "
                    f"no {angle} in decimal degrees. Correct it; or, if these columns hold "
                    "lengths, pass --length-unit m."
                )
            found[end + axis] = replace(column, unit=None)
    if len(found) == 2:
        raise InputError(
            f"{picks.where}: only one end of each pick is in degrees. Give the sources and the "
            "receivers the same kind of coordinates."
        )
    return found


def upright(
    picks: PickTable, columns: dict[str, Column], options: ReadOptions, is_geographic: bool
) -> tuple[Floats, Floats, Meaning, list[str]]:
    """The picks' starts and ends, from their columns in metres or degrees; and notes."""
    is_fan, notes = "dx" in columns, []
    ends = [
        {axis: columns[end + axis] for axis in AXES if end + axis in columns}
        for end in ("s", "d" if is_fan else "r")
    ]
    for end, who in zip(ends, ("source", "receiver"), strict=True):
        notes += _fold_depth(end, who)
    on_map = not is_fan and (is_geographic or any(map(_is_on_map, ends)))
    in_space = options.dimensions == 3
    if in_space:
        notes += _on_level_ground(picks.where, ends, is_fan, options)
        on_map = True
    if not is_fan:
        notes += _complete(ends, on_map)
    _check_counts(picks.where, ends, is_fan)

    points = [np.column_stack([column.values for column in end.values()]) for end in ends]
    padded = len(ends[0]) == 3 and not any(np.nan_to_num(each[:, 2]).any() for each in points)
    vertical = 1 if padded and not (picks.third_is_up or on_map) else len(ends[0]) - 1
    verticals = [list(end.values())[vertical] for end in ends]
    has_vertical = not (on_map and vertical == 1)
    downward = [has_vertical and (options.depth or each.downward) for each in verticals]
    downward[1] |= is_fan and downward[0]
    for each, down in zip(points, downward, strict=True):
        if down:
            each[:, vertical] = 0.0 - each[:, vertical]
    if downward[0] != downward[1]:
        notes += _check_datum(picks.where, *(verticals if downward[0] else verticals[::-1]))
    is_given = [each.name != "" for each in verticals]
    if any(down and given for down, given in zip(downward, is_given, strict=True)):
        up = "z" if vertical == 2 else "the second axis"
        notes.append(f"The vertical is a depth, so its sign was turned: {up} is up.")
    if not any(is_given) and options.profile is None and not in_space:
        notes.append("No heights are given, so the line was taken as level; --profile gives them.")

    scales = [float(LENGTH.get(each.unit or "", 1)) for each in ends[1].values()]
    scales[vertical] *= -1 if downward[1] and is_given[1] else 1
    axes = (*ANGLES, "z")[: len(scales)] if is_geographic else tuple(ends[1])
    from_ground = not on_map and len(axes) == 2 and all(each.downward for each in verticals)
    meaning = Meaning(axes, tuple(scales), on_map, picks.third_is_up, from_ground)
    return points[0], points[1], meaning, notes


def _is_on_map(end: _End) -> bool:
    if "y" not in end or "x" not in end or end["y"].downward:
        return False
    y, z = end["y"], end.get("z")
    is_northward = means_north(y.name) or is_northing(y.values[np.abs(y.values) < 1e100])
    return is_northward or (z is not None and means_height(z.name))


def _fold_depth(end: _End, who: str) -> list[str]:
    """A depth is the vertical, or else how far the sensor lies below the height that is given."""
    depth = end.pop("depth", None)
    if depth is None:
        return []
    if "z" not in end:
        end["z"] = depth
        return []
    # Down a borehole, both may describe the sensor itself. Then they change in step.
    steps = np.abs(np.diff([end["z"].values, depth.values]))
    rise, sink = steps[:, (steps[1] > 0) & np.isfinite(steps).all(axis=0)]
    if len(sink) and np.median(np.abs(rise - sink) / sink) < _IN_STEP:
        return [
            f"{end['z'].name[:60]!r} changes in step with {depth.name[:60]!r}, so it was taken "
            f"for the {who}'s own height, and not the ground's."
        ]
    return _bury(end, "z", depth, who)


def _bury(end: _End, axis: str, depth: Column, who: str) -> list[str]:
    height, below = end[axis], np.where(np.isnan(depth.values), 0, depth.values)
    end[axis] = replace(height, values=height.values + (below if height.downward else -below))
    gaps = ", or at it where no depth is given" * bool(np.isnan(depth.values).any())
    return [f"Each {who} lies its {depth.name[:60]!r} below its {height.name[:60]!r}{gaps}."]


def _complete(ends: list[_End], on_map: bool) -> list[str]:
    """Where one end has a depth and the other none, or neither has a vertical at all."""
    for end, other, who in zip(ends, ends[::-1], ("source", "receiver"), strict=True):
        if "z" in end and end["z"].downward and set(other) == set(end) - {"z"}:
            if "y" in end and not on_map:
                return _bury(end, "y", end.pop("z"), who)
            other["z"] = _ground(end["z"])
            return [f"Only the {who}s have a depth, so the other sensors were put at a depth of 0."]
    if all(set(end) == {"x"} for end in ends):
        for end in ends:
            end["z"] = _ground(end["x"])
    return []


def _on_level_ground(where: str, ends: list[_End], is_fan: bool, options: ReadOptions) -> list[str]:
    """In three dimensions, places on a map that have no heights."""
    if is_fan or options.profile or any("y" not in end or end["y"].downward for end in ends):
        raise InputError(
            f"{where}: --dimensions 3 needs x and y on a map for each source and receiver, but "
            "these picks lie in one section. Drop the flag, or name the columns with --columns."
        )
    if any("z" in end for end in ends):
        return []
    for end in ends:
        end["z"] = _ground(end["x"])
    return ["No heights are given, so x and y were taken for a map of level ground, at z = 0."]


def _ground(like: Column) -> Column:
    """A depth of zero, which the file does not give and so does not name."""
    return Column("", np.zeros(len(like.values)), like.unit, downward=True)


def _check_counts(where: str, ends: list[_End], is_fan: bool) -> None:
    if is_fan and len(ends[0]) == 3:
        raise InputError(
            f"{where}: the fan's points have three coordinates, but a fan must be given in "
            "its plane. Name two of them, as in --columns x=NAME,y=NAME."
        )
    if len(ends[0]) != len(ends[1]) or len(ends[0]) < 2:
        raise InputError(
            f"{where}: the sources have {', '.join(ends[0])} but the receivers have "
            f"{', '.join(ends[1])}. Give both the same coordinates."
        )


def _check_datum(where: str, depth: Column, height: Column) -> list[str]:
    """One end has depths and the other heights, which meet only if both count from one level."""
    deepest, lowest = (
        np.fmax.reduce(depth.values, initial=0),
        np.fmin.reduce(height.values, initial=np.inf),
    )
    both = f"{depth.name[:60]!r} and {height.name[:60]!r}"
    if deepest < lowest < np.inf and means_height(height.name):
        raise InputError(
            f"{where}: {both} seem to count from different levels, as the heights start at "
            f"{lowest:.6g} m. Add a column with the elevation of the ground above each depth."
        )
    return [f"{both} were taken to count from one level."]
