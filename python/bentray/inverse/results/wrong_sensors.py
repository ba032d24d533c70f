"""Shots that are late or are not where they are said to be, and sensors that stand a little off."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.forward.rays import travel_times
from bentray.inverse.results.delays import added_delays
from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats, Integers, lengths
from bentray.model.durations import show_duration, show_length
from bentray.model.faults.moveout import robust_deviation
from bentray.model.faults.naming import MOST_NAMED, name_source, rounded, some_of
from bentray.model.sensors import distinct_points, is_among, pairs_between
from bentray.model.survey import Survey, times_of

_FEWEST_PICKS, _FEWEST_GATHERS = 6, 3
_OUTLYING = 5.0  # in deviations, both of the other shots' delays and of a pick's noise
# A gather is tried elsewhere if it scatters this many times more than is usual, and it is
# misplaced if it scatters that many times less there.
_SUSPECT, _BETTER = 2.5, 2.5
_MOST_PLACES, _MOST_RECEIVERS = 64, 24
_NEAR_RECEIVERS, _SOIL_FACTORS = 8, (0.5, 2.0)

Moves = dict[int, Floats]  # a better place, by the number of the gather
# How much a gather's picks would scatter if it had been fired at each of some places.
Retime = Callable[[Survey, Floats], Floats]


@dataclass(frozen=True)
class _ShotFit:
    survey: Survey
    rows: Integers  # the earliest first, since a wrong place shows most at those
    lateness: Floats  # of each pick, with whatever delay belongs to the source alone left in

    @cached_property
    def picks(self) -> Survey:
        return self.survey[self.rows]

    @property
    def name(self) -> str:
        return name_source(self.survey, self.rows[0])


def doubt_sensors(result: Result, threads: int | None, *, is_line: bool) -> Iterator[str]:
    gathers = [each for each in _gathers(result) if len(each.lateness) >= _FEWEST_PICKS]
    yield from _shifted(result)
    if len(gathers) < _FEWEST_GATHERS:
        return
    moved = _moved_by_image(result, gathers, threads)
    if is_line and len(result.medium.grid.shape) == 2:
        moved |= _moved_by_moveout(result, gathers)
    if moved:
        listed = [f"{gathers[k].name} fits near {rounded(place)} m" for k, place in moved.items()]
        yield (
            f"{_these(len(moved))} far better at another place: {some_of(listed, '; ')}. The "
            "position or the number may be wrong, or else the nearest picks, or the ground there "
            "may be unlike the rest."
        )
    levels = np.array([np.median(each.lateness) for each in gathers])
    levels -= np.median(levels)
    spread = robust_deviation(levels)
    late = np.flatnonzero(np.abs(levels) > _OUTLYING * max(spread, result.noise))
    if listed := [
        f"{gathers[k].name}, {_late_or_early(levels[k])}"
        for k in late[np.argsort(-np.abs(levels[late]))]
        if k not in moved
    ]:
        yield (
            f"Against the other shots, all the picks of {'these' if listed[1:] else 'this one'} "
            f"are off by about the same time: {some_of(listed, '; ')}. Check the trigger and the "
            "position. A shot off the end of a line may also stand on other ground."
        )


def _late_or_early(seconds: float) -> str:
    return f"{show_duration(abs(seconds), 2)} {'late' if seconds > 0 else 'early'}"


def _these(count: int) -> str:
    return "These shots' picks fit" if count > 1 else "One shot's picks fit"


def _gathers(result: Result) -> list[_ShotFit]:
    used = np.isfinite(result.residuals)
    survey, delays = result.survey[used], result.delays
    assert isinstance(survey, Survey)
    lateness = result.residuals[used] + delays.of_shots(survey.sources)
    is_receiver = is_among(survey.sources, survey.receivers)
    lateness += delays.at(survey.sources) * ~is_receiver
    _, index = distinct_points(survey.sources)
    rows: list[Integers] = np.split(
        np.lexsort((times_of(survey), index)), np.cumsum(np.bincount(index))
    )
    return [_ShotFit(survey, each, lateness[each]) for each in rows[:-1]]


def _scatter(lateness: Floats) -> Floats:
    """Along the last axis, about the gather's own delay. One blunder is left out."""
    sizes = np.sort(np.abs(lateness - np.median(lateness, axis=-1, keepdims=True)))[..., :-1]
    return np.asarray(np.sqrt(np.mean(sizes**2, axis=-1)))


def _better_places(
    gathers: list[_ShotFit], scatters: Floats, noise: float, retime: Retime
) -> Moves:
    """Each gather that scatters far more than is usual is tried at the other sensors' places."""
    is_suspect = scatters > _SUSPECT * max(float(np.median(scatters)), noise)
    if not is_suspect.any():
        return {}
    survey, found = gathers[0].survey, {}
    sensors = distinct_points(np.vstack([survey.sources, survey.receivers]))[0]
    for k in np.argsort(-scatters)[: min(is_suspect.sum(), MOST_NAMED)]:
        picks = gathers[k].picks
        distances = lengths(sensors - picks.receivers[0])
        places = np.vstack([picks.sources[:1], sensors[np.argsort(distances)[:_MOST_PLACES]]])
        there = retime(picks, places)
        if _BETTER * there.min() < there[0]:
            found[int(k)] = places[there.argmin()]
    return found


def _moved_by_image(result: Result, gathers: list[_ShotFit], threads: int | None) -> Moves:
    def retime(picks: Survey, places: Floats) -> Floats:
        picks = picks[:_MOST_RECEIVERS]
        pairs = pairs_between(
            np.repeat(places, len(picks), axis=0), np.tile(picks.receivers, (len(places), 1))
        )
        times = travel_times(
            result.medium, pairs, domain=result.domain, tolerance=1e-3, threads=threads
        )
        own = times_of(picks) - added_delays(result.delays, picks)
        return _scatter(own - times.reshape(len(places), -1))

    scatters = np.array([_scatter(each.lateness) for each in gathers])
    return _better_places(gathers, scatters, 0.5 * result.noise, retime)


def _moved_by_moveout(result: Result, gathers: list[_ShotFit]) -> Moves:
    """An image can bend to suit a shot that is a station off. Time against offset cannot."""
    offsets = np.concatenate([_offsets(each.picks) for each in gathers])
    times = np.concatenate([times_of(each.picks) for each in gathers])
    classes = np.array_split(np.argsort(offsets), max(len(offsets) // len(gathers), 2))
    knots, usual = np.transpose([(offsets[c].mean(), np.median(times[c])) for c in classes])
    knots, usual = np.append(0, knots), np.append(result.delays.offset, usual)

    def retime(picks: Survey, places: Floats) -> Floats:
        """The soil's speed and the trigger are the gather's own."""
        near = picks[:_NEAR_RECEIVERS]
        curve = np.interp(np.hypot(*(near.receivers[:, None] - places).T), knots, usual)
        curve -= curve.mean(axis=1, keepdims=True)
        scale = curve @ times_of(near) / np.maximum(np.sum(curve**2, axis=1), 1e-300)
        scatter = _scatter(times_of(near) - np.clip(scale, *_SOIL_FACTORS)[:, None] * curve)
        # From one side alone, another place would look the same as other ground.
        is_flanked = np.abs(np.sign(near.receivers[:, 0] - places[:, :1]).mean(axis=1)) < 0.6
        return np.where(is_flanked | (np.arange(len(places)) == 0), scatter, np.inf)

    scatters = np.array([retime(each.picks, each.picks.sources[:1])[0] for each in gathers])
    return _better_places(gathers, scatters, 0.0, retime)


def _offsets(picks: Survey) -> Floats:
    return lengths(picks.receivers - picks.sources)


def _shifted(result: Result) -> Iterator[str]:
    delays = result.delays
    if not len(delays._shifts):
        return
    # A shift was fitted as the time that sound takes to cross it.
    sizes = lengths(delays._shifts) * np.median(result.background)
    usual, most = show_length(np.sqrt(np.mean(sizes**2)), 2), show_length(sizes.max(), 2)
    yield (
        f"The picks fit better if the sensors stand about {usual} (RMS) from their stated places, "
        f"most of all that at {rounded(delays.sensors[sizes.argmax()])} m, by {most}. The "
        "positions may be off, or the speed beside the sensors may vary more finely than the image "
        "can show. The shifts were fitted with the image, but small spots may still come from them."
    )
