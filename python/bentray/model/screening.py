"""Which picks can be inverted, and why the others cannot."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from bentray.model.arrays import Flags, Floats, lengths
from bentray.model.errors import InputError
from bentray.model.frames.frame import in_space
from bentray.model.frames.projection import MOST_CHANGE
from bentray.model.sensors import distinct_points, is_among
from bentray.model.survey import FanSurvey, Survey

WARNING = "Warning: "  # starts those of a reader's notes that a result must warn of too
_ZERO_OFFSET = "source on its receiver"
_TOLERABLE_SHARE = 0.1  # of the picks; where more are lost or changed, the cause is seldom chance


def screen(survey: Survey | FanSurvey) -> tuple[Flags, dict[str, int]]:
    """A mask of the usable picks, and the count of the rest by cause, earlier losses included."""
    if survey.times is None:
        raise InputError("The survey has no times. Pass times= when you make it.")
    faults = {"time missing": ~np.isfinite(survey.times)}
    if isinstance(survey, Survey):
        faults[_ZERO_OFFSET] = (survey.sources == survey.receivers).all(axis=1)
        # A fan keeps such times: noise makes short rays negative, and dropping them is a bias.
        faults["time negative"] = survey.times < 0
        faults["time zero"] = survey.times == 0
    if survey.errors is not None:
        faults["error not a positive number"] = ~(np.isfinite(survey.errors) & (survey.errors > 0))

    usable = np.ones(len(survey), dtype=np.bool_)
    left_out = Counter(survey.left_out)
    for cause, faulty in faults.items():
        left_out[cause] += int(np.count_nonzero(usable & faulty))
        usable &= ~faulty
    return usable, dict(+left_out)


def only_usable(survey: Survey | FanSurvey) -> Survey | FanSurvey:
    """Without the other picks, which its `left_out` then counts."""
    usable, left_out = screen(survey)
    if usable.all():
        return survey
    columns: dict[str, Any] = vars(survey[usable]) | {"left_out": left_out}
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
    """The reader's warnings; and others if many picks were lost, or changed by projection."""
    noted = [note.removeprefix(WARNING) for note in survey.notes if note.startswith(WARNING)]
    return [*noted, *_doubt_losses(survey, left_out, used), *_doubt_distances(survey)]


def _doubt_losses(survey: Survey | FanSurvey, left_out: Mapping[str, int], used: int) -> list[str]:
    lost = Counter(left_out)
    if isinstance(survey, Survey) and lost[_ZERO_OFFSET]:
        # A matrix has a diagonal, and shots stand on geophones: one for each sensor is no loss.
        lost[_ZERO_OFFSET] -= len(distinct_points(np.vstack([survey.sources, survey.receivers]))[0])
    count = (+lost).total()
    if count <= _TOLERABLE_SHARE * (count + used):
        return []
    count = sum(left_out.values())
    return [
        f"{count:,} of the {count + used:,} picks ({count / (count + used):.0%}) were left out, "
        f"most often for this cause: {lost.most_common(1)[0][0]}. Check that the file was read as "
        "you meant it."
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
        f"{true[changed].max():.3g} m. Leave out those of sensors that stand off the section."
    ]
