"""The picks of the sensors that cannot be right, and the words that name them."""

from dataclasses import dataclass

import numpy as np

from bentray.model.arrays import Flags, Floats, show_point
from bentray.model.durations import show_duration, show_length
from bentray.model.faults.misplaced import Misplaced, misplaced_sensors
from bentray.model.faults.moveout import FEWEST_FOR_CURVE, Moveout
from bentray.model.faults.naming import MOST_NAMED, rounded
from bentray.model.faults.stuck import Stuck, stuck_sensors
from bentray.model.frames.frame import Frame
from bentray.model.sensors import distinct_points

STUCK, MISPLACED = "sensor stuck at one time", "sensor too far for its times"
_MOST_PICKS = 50_000  # enough to judge each sensor of a large survey


@dataclass(frozen=True)
class SensorFaults:
    picks: dict[str, Flags]  # by cause
    warnings: list[str]


def find_faults(ends: Floats, times: Floats, usable: Flags, frame: Frame) -> SensorFaults:
    """`ends` are the sources and receivers in metres, of shape (2, m, d). `frame` names them."""
    rows = np.flatnonzero(usable)
    if len(rows) <= FEWEST_FOR_CURVE:
        return SensorFaults({}, [])
    if len(rows) > _MOST_PICKS:  # not by a stride, which could keep to a few receivers
        rows = rows[np.random.default_rng(0).integers(len(rows), size=_MOST_PICKS)]
    sensors, index = distinct_points(np.concatenate(ends[:, rows]))
    picks = Moveout(sensors, index.reshape(2, -1), times[rows])

    masks: dict[str, Flags] = {}
    told: dict[str, list[str]] = {STUCK: [], MISPLACED: []}

    def leave_out(cause: str, sensor: int, roles: tuple[int, ...], words: str) -> None:
        is_its = np.array([(end == sensors[sensor]).all(axis=1) for end in ends])
        is_its[[role for role in (0, 1) if role not in roles]] = False
        masks[cause] = np.logical_or(masks.get(cause, False), is_its.any(axis=0))
        told[cause].append(f"{_name(is_its, ends, frame)} {words}")

    with np.errstate(all="ignore"):  # absurd numbers accuse nobody
        for stuck in stuck_sensors(picks):
            leave_out(STUCK, stuck.sensor, stuck.roles, _describe_stuck(stuck))
        for far in misplaced_sensors(picks.without(masks[STUCK][rows]) if masks else picks):
            leave_out(MISPLACED, far.sensor, (0, 1), _describe_misplaced(far))
    warnings = []
    for cause, lines in told.items():
        warnings += lines[:MOST_NAMED]
        if more := len(lines[MOST_NAMED:]):
            warnings.append(f"The picks of {more:,} more sensors are left out likewise ({cause}).")
    return SensorFaults(masks, warnings)


def _name(is_its: Flags, ends: Floats, frame: Frame) -> str:
    """As the file has it: by its own number if it has one, and by its own coordinates."""
    role = int(is_its[1].any())
    row = is_its[role].argmax()
    names = (frame.source_names, frame.receiver_names)[role]
    own = (frame.sources, frame.receivers)[role]
    place = f"{rounded(ends[role, row])} m" if own is None else show_point(own[row].round(7) + 0.0)
    kind = "sensor" if is_its.any(axis=1).all() else ("source", "receiver")[role]
    return f"The {kind} {'' if names is None else f'{names[row].item()!r} '}at {place}"


def _describe_stuck(stuck: Stuck) -> str:
    nearest, farthest = map(show_length, stuck.distances)
    return (
        f"reads about {show_duration(stuck.time)} at every distance from {nearest} to {farthest}, "
        "so its picks are left out. It may be dead or loose, or that time may mark a missing pick."
    )


def _describe_misplaced(far: Misplaced) -> str:
    causes = (
        "Its times fit another place, so check its position and its number."
        if far.fits_elsewhere
        else "Check its position, and its times."
    )
    return (
        f"stands where its times cannot put it, so its picks are left out: one crosses "
        f"{show_length(far.distance)} in {show_duration(far.time)}, in which the others cross "
        f"about {show_length(far.usual_distance, 2)}. {causes}"
    )
