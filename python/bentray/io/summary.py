"""What was understood of a survey, in lines for people."""

import numpy as np

from bentray.io.plausibility import better_units, is_plausible
from bentray.layouts.diving import doubt_plane
from bentray.layouts.recognition import recognise
from bentray.model.arrays import Floats, lengths
from bentray.model.durations import show_duration, show_speed
from bentray.model.errors import InputError
from bentray.model.faults.reversed_gathers import doubt_gathers
from bentray.model.frames.frame import Frame
from bentray.model.frames.projection import flattened
from bentray.model.screening import WARNING, doubt_picks
from bentray.model.sensors import Pairs, distinct_points, find_pairs
from bentray.model.survey import FanSurvey, Survey


def describe_reading(survey: Survey | FanSurvey) -> list[str]:
    """The reader's notes, units among them, and the speed that the picks imply."""
    return [*_plain_notes(survey), *_describe_speed(survey)]


def doubt_units(survey: Survey | FanSurvey) -> list[str]:
    """One warning if the implied speed suggests a wrong unit, or none."""
    lines = _describe_speed(survey)
    return [" ".join(lines)] if len(lines) > 1 else []


def describe_left_out(survey: Survey | FanSurvey) -> list[str]:
    if not survey.left_out:
        return []
    causes = ", ".join(f"{cause}: {count:,}" for cause, count in survey.left_out.items())
    return [f"Left out: {sum(survey.left_out.values()):,} ({causes})."]


def describe_doubts(survey: Survey | FanSurvey) -> list[str]:
    doubts = doubt_picks(survey, survey.left_out, len(survey))
    doubts += [*doubt_gathers(survey), *doubt_plane(survey)]
    return [f"Warning: {doubt}" for doubt in doubts]


def describe_rereading(survey: Survey | FanSurvey) -> list[str]:
    """No file of picks says that a flat array is to stay 3-D."""
    if isinstance(survey, FanSurvey) or survey.dimensions == 2:
        return []
    is_flat = flattened(survey.sources, survey.receivers, None) is not None
    return ["The sensors lie in a plane, so read the new file with --dimensions 3."] * is_flat


def describe_survey(survey: Survey | FanSurvey) -> list[str]:
    """All that `bentray check` prints."""
    with np.errstate(all="ignore"):
        if isinstance(survey, FanSurvey):
            sensors = distinct_points(survey.points)[0]
            geometry = [
                f"Sensors: {len(sensors):,}, {_extent(sensors)}.",
                "Layout: a fan; each ray is timed until it leaves the domain.",
            ]
            reciprocals = []
        else:
            pairs = find_pairs(survey)
            geometry = _describe_sensors(survey, pairs)
            reciprocals = _describe_reciprocals(survey, pairs)
        return [
            *_plain_notes(survey),
            f"Picks: {len(survey):,}.",
            *describe_left_out(survey),
            *geometry,
            *_describe_times(survey),
            *_describe_speed(survey),
            *reciprocals,
            *describe_doubts(survey),
        ]


def _plain_notes(survey: Survey | FanSurvey) -> list[str]:
    """The others are shown with the warnings."""
    return [note for note in survey.notes if not note.startswith(WARNING)]


def _describe_sensors(survey: Survey, pairs: Pairs) -> list[str]:
    sources, receivers = (
        len(distinct_points(end)[0]) for end in (survey.sources, survey.receivers)
    )
    return [
        f"Sensors: {len(pairs.sensors):,} (sources: {sources:,}, receivers: {receivers:,}), "
        f"{_extent(pairs.sensors)}.",
        _describe_layout(survey),
    ]


def _describe_layout(survey: Survey) -> str:
    try:
        return f"Layout: {recognise(survey).description}."
    except InputError as error:
        return f"Layout: none that can be imaged. {error}"


def _extent(points: Floats) -> str:
    corners = np.array([points.min(axis=0), points.max(axis=0)])
    # Digits count from the layout's size, so that map coordinates keep theirs.
    size = np.ptp(corners, axis=0).max()
    if size > 1e-100:
        corners = corners.round(4 - int(np.floor(np.log10(size))))
    ranges = zip("xyz", *(corners + 0.0), strict=False)
    return ", ".join(f"{axis} from {low:.12g} to {high:.12g} m" for axis, low, high in ranges)


def _describe_times(survey: Survey | FanSurvey) -> list[str]:
    if survey.times is None:
        return ["Times: none."]
    errors = "no errors are given"
    if survey.errors is not None:
        errors = f"the median error is {show_duration(float(np.median(survey.errors)))}"
    first, last = show_duration(survey.times.min()), show_duration(survey.times.max())
    return [f"Times: {first} to {last}; {errors}."]


def _describe_speed(survey: Survey | FanSurvey) -> list[str]:
    if survey.times is None or not (survey.times > 0).any():
        return []
    with np.errstate(all="ignore"):
        if isinstance(survey, FanSurvey):
            speed = float(np.ptp(survey.points, axis=0).max() / np.nanmax(survey.times))
            if not speed:  # all rays leave one point
                return []
            line = f"Implied speed: about {show_speed(speed)} m/s, the width over the longest time."
        else:
            timed = survey.times > 0
            apparent = lengths((survey.receivers - survey.sources)[timed]) / survey.times[timed]
            low, speed, high = np.percentile(apparent, [0, 50, 100], method="nearest")
            line = (
                f"Implied speed: {show_speed(speed)} m/s, the median of distance over time; "
                f"apparent speeds run from {show_speed(low)} to {show_speed(high)} m/s."
            )
    return [line] if is_plausible(speed) else [line, _doubt(speed, survey.frame)]


def _doubt(speed: float, frame: Frame) -> str:
    likely = [
        f"{change} would give {show_speed(better)} m/s"
        for change, better in better_units(speed, frame)
    ]
    advice = "Check --time-unit and --length-unit"
    if likely:
        advice += f": {', or '.join(likely)}"
    may_be_delays = speed > 2e4 and frame._reference_speed is None
    delays = " For delays against water, pass --reference-speed." if may_be_delays else ""
    column = "" if likely else " Check too which column holds the times."
    return f"That is no usual speed of sound or radar. {advice}.{delays}{column}"


def _describe_reciprocals(survey: Survey, pairs: Pairs) -> list[str]:
    if survey.times is None:
        return []
    backward = pairs.source_of_pick != pairs.ends[pairs.of_pick, 0]
    way, size = 2 * pairs.of_pick + backward, 2 * len(pairs.ends)
    counts = np.bincount(way, minlength=size).reshape(-1, 2)
    both = counts.all(axis=1)
    if not both.any():
        return ["Reciprocal mismatch: no pair was measured both ways."]
    means = np.bincount(way, survey.times, size).reshape(-1, 2)[both] / counts[both]
    mismatch = np.abs(means[:, 0] - means[:, 1])
    rms = float(np.sqrt(np.mean(mismatch**2)))
    return [
        f"Reciprocal mismatch: {show_duration(rms)} RMS, at most {show_duration(mismatch.max())}; "
        f"pairs measured both ways: {len(mismatch):,}."
    ]
