"""Which picks can be inverted, and why the others cannot."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from bentray.model.arrays import Flags, Floats, lengths
from bentray.model.durations import show_duration, show_length
from bentray.model.errors import InputError
from bentray.model.faults.finding import MISPLACED, STUCK, find_faults
from bentray.model.frames.frame import in_space, section_of
from bentray.model.frames.projection import MOST_CHANGE
from bentray.model.sensors import distinct_points, is_among
from bentray.model.survey import FanSurvey, Survey

WARNING = "Warning: "  # starts those of a reader's notes that a result must warn of too
_ZERO_OFFSET, _NO_TIME = "source on its receiver", "time missing"
_TOLERABLE_SHARE = 0.1  # of the picks; where more are lost or changed, the cause is seldom chance
# These losses cast no doubt on the reading: the file asks for them, or a warning explains them.
_EXPLAINED = ("marked invalid", "later phase", STUCK, MISPLACED)
_MARKS = "Such times may mark unpicked traces, or come of a wrong time zero, or be delays."
_HAD_A_SAY = (
    "That position had a say in whether the survey was flattened, and on to which plane. Correct "
    "it or drop its rows, and make the survey again."
)
_SAME = 1e-3  # times that differ by less than this share of what their distances do are the same


class _Screening(NamedTuple):
    usable: Flags
    left_out: dict[str, int]
    warnings: list[str]  # of the sensors that were left out


# A survey never changes, and one reconstruction asks about it several times.
_screened: WeakKeyDictionary[Survey | FanSurvey, _Screening] = WeakKeyDictionary()


def screen(survey: Survey | FanSurvey) -> tuple[Flags, dict[str, int]]:
    """A mask of the usable picks, and the count of the rest by cause, earlier losses included."""
    found = _screening(survey)
    return found.usable.copy(), dict(found.left_out)


def _screening(survey: Survey | FanSurvey) -> _Screening:
    if (found := _screened.get(survey)) is None:
        found = _screened[survey] = _screen(survey)
    return found


def _screen(survey: Survey | FanSurvey) -> _Screening:
    if survey.times is None:
        raise InputError("The survey has no times. Pass times= when you make it.")
    faults = {_NO_TIME: ~np.isfinite(survey.times)}
    if isinstance(survey, Survey):
        faults[_ZERO_OFFSET] = (survey.sources == survey.receivers).all(axis=1)
        # A fan keeps such times: noise makes short rays negative, and dropping them is a bias.
        faults["time negative"] = survey.times < 0
        faults["time zero"] = survey.times == 0
    if survey.errors is not None:
        faults["error not a positive number"] = ~(np.isfinite(survey.errors) & (survey.errors > 0))

    usable, left_out = count_losses(faults, np.ones(len(survey), dtype=np.bool_), survey.left_out)
    if isinstance(survey, FanSurvey):
        return _Screening(usable, left_out, [])
    ends = np.array([survey.sources, survey.receivers])
    sensors = find_faults(ends, survey.times, usable, survey.frame)
    is_flattened = section_of(survey.frame) is not None and len(survey.frame.axes) == 3
    had_a_say = MISPLACED in sensors.picks and (is_flattened or survey.dimensions == 3)
    warnings = sensors.warnings + [_HAD_A_SAY] * had_a_say
    return _Screening(*count_losses(sensors.picks, usable, left_out), warnings)


def count_losses(
    faults: Mapping[str, Flags], kept: Flags, earlier: Mapping[str, int]
) -> tuple[Flags, dict[str, int]]:
    """The picks that are still kept, and the losses by cause. Each counts under its first fault."""
    left_out = Counter(earlier)
    for cause, faulty in faults.items():
        left_out[cause] += int(np.count_nonzero(kept & faulty))
        kept = kept & ~faulty
    return kept, dict(+left_out)


def only_usable(survey: Survey | FanSurvey) -> Survey | FanSurvey:
    """Without the other picks, which its `left_out` then counts."""
    usable, left_out, warnings = _screening(survey)
    if usable.all():
        return survey
    notes = [*survey.notes, *(WARNING + each for each in warnings)]
    columns: dict[str, Any] = vars(survey[usable]) | {"left_out": left_out, "notes": notes}
    if isinstance(survey, FanSurvey):
        return FanSurvey(**columns)
    assert survey.times is not None
    # A time of exactly zero is most often a placeholder.
    timed = (survey.sources == survey.receivers).all(axis=1) & np.isfinite(survey.times)
    at_zero = np.column_stack([survey.sources, survey.times])[timed & (survey.times != 0)]
    columns.pop("_zero_offset", None)
    return Survey(**columns)._keeping(np.vstack([_at_zero(survey), at_zero]))


def with_zero_offset(survey: Survey) -> Survey:
    """The usable picks, and after them those from one of their sensors to itself."""
    ends = np.vstack([survey.sources, survey.receivers])
    rows = _at_zero(survey)[is_among(_at_zero(survey)[:, :-1], ends)]
    assert survey.times is not None
    errors = survey.errors
    return Survey(
        np.vstack([survey.sources, rows[:, :-1]]),
        np.vstack([survey.receivers, rows[:, :-1]]),
        np.append(survey.times, rows[:, -1]),
        None if errors is None else np.append(errors, np.full(len(rows), np.median(errors))),
        dimensions=survey.dimensions,
    )


def _at_zero(survey: Survey) -> Floats:
    return survey._zero_offset.reshape(-1, survey.dimensions + 1)


def doubt_picks(survey: Survey | FanSurvey, left_out: Mapping[str, int], used: int) -> list[str]:
    """The reader's warnings, the sensors that were left out, and what else the picks alone show."""
    doubts = [note.removeprefix(WARNING) for note in survey.notes if note.startswith(WARNING)]
    if survey.times is not None:
        found = _screening(survey)
        doubts += [*found.warnings, *_doubt_equal_times(survey, found.usable)]
    return [*doubts, *_doubt_losses(survey, left_out, used), *_doubt_distances(survey)]


def _doubt_equal_times(survey: Survey | FanSurvey, usable: Flags) -> list[str]:
    if isinstance(survey, FanSurvey) or survey.times is None or usable.sum() < 3:
        return []
    tails = 100 * np.array([_TOLERABLE_SHARE / 2, 1 - _TOLERABLE_SHARE / 2])
    times, distances = survey.times[usable], lengths(survey.receivers - survey.sources)[usable]
    (first, last), (near, far) = (
        np.percentile(x, tails, method="nearest") for x in (times, distances)
    )
    if far < (1 + MOST_CHANGE) * near or last - first > _SAME * last * (1 - near / far):
        return []
    return [
        f"{'Nearly all' if np.ptp(times) else 'All'} the times are the same, "
        f"{show_duration(last)}, though the distances run from {show_length(distances.min())} to "
        f"{show_length(distances.max())}, so an image of them means nothing. The column of times "
        "may be the wrong one (--columns t=NAME names it), or the instrument may have timed out."
    ]


def _doubt_losses(survey: Survey | FanSurvey, left_out: Mapping[str, int], used: int) -> list[str]:
    lost = Counter({cause: n for cause, n in left_out.items() if cause not in _EXPLAINED})
    lost[_NO_TIME] -= survey.left_out.get(_NO_TIME, 0)  # a file's gaps are its unpicked traces
    if isinstance(survey, Survey) and lost[_ZERO_OFFSET]:
        # A matrix has a diagonal, and shots stand on geophones: one for each sensor is no loss.
        lost[_ZERO_OFFSET] -= len(distinct_points(np.vstack([survey.sources, survey.receivers]))[0])
    count = sum(left_out.values())
    if (+lost).total() <= _TOLERABLE_SHARE * ((+lost).total() + used):
        return []
    cause = lost.most_common(1)[0][0]
    meaning = {
        _NO_TIME: "The image rests on the others.",
        "no ray": "The image rests on the others.",
        "time zero": _MARKS,
        "time negative": _MARKS,
    }.get(cause, "The file may have such picks, or a column may have been taken for another.")
    return [
        f"{count:,} of the {count + used:,} picks ({count / (count + used):.0%}) were left out, "
        f"most often for this cause: {cause}. {meaning}"
    ]


def _doubt_distances(survey: Survey | FanSurvey) -> list[str]:
    ends = in_space(survey.frame, survey.frame)
    if ends is None or isinstance(survey, FanSurvey):
        return []
    true = lengths(ends[1] - ends[0])
    changed = np.abs(lengths(survey.receivers - survey.sources) - true) > MOST_CHANGE * true
    if np.count_nonzero(changed) <= _TOLERABLE_SHARE * len(survey):
        return []
    return [
        f"Flattening the sensors changed the distances of {np.count_nonzero(changed):,} picks by "
        f"more than {100 * MOST_CHANGE:g} %, and the speeds along them as much. They span up to "
        f"{show_length(true[changed].max())}. Leave out those of sensors that stand off the "
        "section, or pass --dimensions 3."
    ]
