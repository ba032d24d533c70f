"""What to call each sensor in pictures and tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.model.arrays import Floats, Integers
from bentray.model.survey import Survey

_Place = tuple[float, ...]


@dataclass(frozen=True)
class SensorNames:
    """Names by place, in the order in which the places first appear in the survey."""

    sensors: dict[_Place, str]
    sources: dict[_Place, str]  # where shots are numbered apart, a place has a second name
    are_own: bool  # the file's, and not our count

    def of_sensors(self, points: Floats) -> list[str]:
        return [self.sensors.get(tuple(point), "") for point in points.tolist()]

    def of_sources(self, points: Floats) -> list[str]:
        return [self.sources.get(tuple(point), "") for point in points.tolist()]


def name_sensors(survey: Survey) -> SensorNames:
    """By the file's own names; or else 1, 2 and so on, reading each pick's source first."""
    frame = survey.frame
    ends = np.stack([survey.sources, survey.receivers], axis=1)
    places = list(_first_rows(ends.reshape(-1, ends.shape[-1])))
    sources = _by_place(survey.sources, frame.source_names)
    receivers = _by_place(survey.receivers, frame.receiver_names)
    own = sources | receivers
    if len(own) < len(places):
        counted = {place: str(number) for number, place in enumerate(places, 1)}
        return SensorNames(counted, sources or counted, False)
    if len(set(own.values())) < len(own):  # shot 1 is not geophone 1
        own = {place: f"S{name}" for place, name in sources.items()} | receivers
    named = {place: own[place] for place in places}
    return SensorNames(named, sources or named, True)


def by_number(names: Sequence[str], otherwise: Integers) -> Integers:
    """Each sensor's rank by its name, if all are numbers; `otherwise` if they are not."""
    if not all(name.isdecimal() for name in names):
        return otherwise
    return np.argsort(np.argsort([int(name) for name in names], kind="stable"))


def _by_place(points: Floats, names: NDArray[Any] | None) -> dict[_Place, str]:
    if names is None:
        return {}
    return {place: str(names[row]) for place, row in _first_rows(points).items()}


def _first_rows(points: Floats) -> dict[_Place, int]:
    """The row in which each distinct point first stands."""
    order = np.lexsort(points.T)  # stable, and many times faster than unique rows
    rows = np.sort(order[np.diff(points[order], axis=0, prepend=np.nan).any(axis=1)])
    return dict(zip(map(tuple, points[rows].tolist()), rows.tolist(), strict=True))
