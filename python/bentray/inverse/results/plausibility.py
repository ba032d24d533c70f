"""The last check on every image: whether its picks could have come from it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bentray.inverse.results.delays import added_delays
from bentray.inverse.results.nodes import imaged_nodes
from bentray.inverse.results.result import Result
from bentray.inverse.results.wrong_sensors import doubt_sensors
from bentray.inverse.straight_ellipse import fit_straight_ellipse
from bentray.layouts.diving import TO_IMAGE_BELOW, doubt_plane
from bentray.layouts.outlines import LEAST_CORNER, edge_lengths, turns
from bentray.layouts.recognition import recognise
from bentray.model.anisotropy import Elliptic
from bentray.model.arrays import Flags, Floats, lengths
from bentray.model.domain import Polygon
from bentray.model.durations import show_duration
from bentray.model.faults.naming import rounded
from bentray.model.faults.reversed_gathers import doubt_gathers
from bentray.model.screening import doubt_picks
from bentray.model.survey import Survey, times_of

_TAILS = (2, 98)  # percentiles, so that a few blunders or stray nodes decide nothing
# An apparent speed is a mean along the path, so the image may pass their range, but not by far.
_MOST_SPEED_FACTOR = 4.0
_MOST_DELAY = 0.5  # of the typical time
_MOST_MISFIT = 0.1  # of the RMS time; picking errors are a few per cent
_STATED_ERRORS = 1.5  # a misfit within this many of them is what the user expects
_CORNER_CONTRAST = 1.2
# One ellipse is far better than one speed if it leaves this share of the scatter, or less.
_FAR_BETTER, _LEAST_RATIO, _FEWEST_FOR_ELLIPSE = 0.7, 1.03, 20


def with_doubts(
    result: Result, *, is_outline_inferred: bool, is_line: bool = False, threads: int | None = None
) -> Result:
    """With these warnings first, since each puts the whole image in doubt."""
    used = np.isfinite(result.residuals)
    trusted = used.copy()
    trusted[result.distrusted] = False
    doubts = doubt_picks(result.survey, result.left_out, int(used.sum()))
    if isinstance(result.survey, Survey) and trusted.any():
        survey = result.survey[trusted]
        symptoms = [
            *_doubt_misfit(result, survey, trusted),
            *_doubt_delay(result, survey),
            *_doubt_speeds(result, survey),
        ]
        clues = [*doubt_gathers(result.survey[used]), *doubt_plane(survey)]
        if symptoms:
            causes = clues or [_possible_causes(result, is_outline_inferred=is_outline_inferred)]
            clues = [" ".join([*symptoms, *causes])]
        doubts += clues
        # Landweber stops long before it fits, so its residuals blame no sensor.
        if result.settings.get("method") != "landweber":
            doubts += doubt_sensors(result, threads, is_line=is_line)
        doubts += () if is_line or result.medium.anisotropy else _doubt_isotropy(survey)
        doubts += _doubt_corners(result) if is_outline_inferred else ()
    return replace(result, warnings=(*doubts, *result.warnings))


def _doubt_misfit(result: Result, survey: Survey, trusted: Flags) -> Iterator[str]:
    misfit = np.linalg.norm(result.residuals[trusted])
    share = misfit / np.linalg.norm(times_of(survey))
    stated = 0.0 if survey.errors is None else np.linalg.norm(survey.errors)
    if share > _MOST_MISFIT and misfit > _STATED_ERRORS * stated:
        yield f"The misfit is still {share:.0%} of the times: the image does not explain the picks."


def _doubt_delay(result: Result, survey: Survey) -> Iterator[str]:
    times, delay = times_of(survey), float(np.median(added_delays(result.delays, survey)))
    shortest, typical = np.percentile(times, (_TAILS[0], 50))
    if abs(delay) > _MOST_DELAY * typical or delay > shortest + result.noise:
        yield (
            f"A common delay of {show_duration(delay, 3)} was fitted, which is "
            f"{abs(delay) / typical:.0%} of the typical time. Unless the instrument has such a "
            "delay, every speed is wrong."
        )


def _doubt_speeds(result: Result, survey: Survey) -> Iterator[str]:
    slowest, fastest = np.percentile(_distances(survey) / times_of(survey), _TAILS)
    sought = imaged_nodes(result) & ~result.known
    if not sought.any():
        return
    low, high = np.percentile(result.medium.speed[sought], _TAILS)
    # Bedrock shows in the slope of time against offset, to which the background was fitted.
    allowed = max(fastest, result.background[sought].max())
    if low < slowest / _MOST_SPEED_FACTOR or high > allowed * _MOST_SPEED_FACTOR:
        yield (
            f"The image's speeds run from {low:.4g} to {high:.4g} m/s, far beyond the apparent "
            f"speeds of {slowest:.4g} to {fastest:.4g} m/s."
        )


def _doubt_isotropy(survey: Survey) -> Iterator[str]:
    if len(survey) < _FEWEST_FOR_ELLIPSE:
        return
    fit = fit_straight_ellipse(survey.receivers - survey.sources, times_of(survey))
    found = fit.ellipse
    if fit.scatter_ratio < _FAR_BETTER and max(found.ratio, 1 / found.ratio) > _LEAST_RATIO:
        direction = (
            f"fastest at {np.degrees(found.angle).round() + 0:.0f}° anticlockwise from +x"
            if isinstance(found, Elliptic)
            else f"along the axis {rounded(np.array(found.axis))} against across it"
        )
        yield (
            "The picks fit far better if speed depends on direction: by a ratio of about "
            f"{found.ratio:.2f}, {direction}. "
            "The material may be anisotropic or finely layered, or the positions may be stretched "
            "along one axis. An isotropic image turns either into false bodies. Try "
            '--anisotropy elliptic (anisotropy="elliptic" in Python).'
        )


def _doubt_corners(result: Result) -> Iterator[str]:
    """An outline that misses an inner corner makes the body beside it seem slow, or fast."""
    survey = result.survey[np.isfinite(result.residuals)]
    if not isinstance(result.domain, Polygon) or recognise(survey).kind not in ("ring", "arc"):
        return
    ring, imaged = result.domain.vertices, imaged_nodes(result)
    speed, nodes = result.medium.speed[imaged], result.medium.grid.nodes[imaged]
    contrast = np.abs(np.log(speed / np.median(speed)))
    spot, speed_there = nodes[contrast.argmax()], speed[contrast.argmax()]
    is_inward = turns(ring) * np.sign(turns(ring).sum()) < -LEAST_CORNER
    is_near = np.linalg.norm(ring - spot, axis=1) < np.median(edge_lengths(ring))
    if contrast.max() > np.log(_CORNER_CONTRAST) and (is_inward & is_near).any():
        yield (
            f"The speed of {speed_there:.4g} m/s near {rounded(spot)} m lies at an inner corner "
            "of the outline, which was guessed from the sensors. If the body has another shape "
            "there, that spot is false: give its corners with --domain."
        )


def _possible_causes(result: Result, *, is_outline_inferred: bool) -> str:
    """For symptoms that single out none."""
    survey = result.survey
    assert isinstance(survey, Survey)
    checks = [
        "Check that the picks are first arrivals, which column is which, and how the sensors are "
        "numbered."
    ]
    if result.settings.get("method") == "landweber":
        checks.insert(0, "Allow more iterations, or try the default method.")
    if survey.frame._is_map:
        checks.append(f"The image is a map; if the waves dive below it, {TO_IMAGE_BELOW}.")
    elif survey.dimensions == 2:
        checks.append("Check too that they lie in one plane; if not, give all three coordinates.")
    if is_outline_inferred:
        checks.append(
            f"The layout was guessed to be {result.layout}: --domain overrules that, and --depth "
            "turns a vertical that counts down."
        )
    return " ".join(["The picks do not single out a cause.", *checks])


def _distances(survey: Survey) -> Floats:
    return lengths(survey.receivers - survey.sources)
