"""The short summaries that a notebook shows of a survey and of a result."""

from collections.abc import Iterable, Mapping
from html import escape

import numpy as np

from bentray.inverse.results.result import Result
from bentray.layouts.recognition import recognise
from bentray.model.chi_squared import describe_chi_squared
from bentray.model.durations import show_duration, show_speed
from bentray.model.errors import InputError
from bentray.model.screening import doubt_picks
from bentray.model.survey import FanSurvey, Survey


def summary_html(title: str, facts: Mapping[str, str], warnings: Iterable[str]) -> str:
    """With no colours of its own, so that it suits a light theme and a dark one."""
    left = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>"
        for name, text in (*facts.items(), *(("Warning", each) for each in warnings))
    )
    # The classes keep dollar signs in a user's text from being set as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>'
        f"<table>{rows}</table></div>"
    )


def survey_html(survey: Survey | FanSurvey) -> str:
    facts = {"Picks": describe_picks(len(survey), survey.left_out)}
    if len(survey):
        try:
            facts["Layout"] = recognise(survey).description
        except InputError as error:
            facts["Layout"] = f"none that can be imaged. {error}"
    facts |= _times(survey)
    doubts = doubt_picks(survey, survey.left_out, len(survey))
    return summary_html(type(survey).__name__, facts, doubts)


def describe_picks(count: int, left_out: Mapping[str, int]) -> str:
    causes = ", ".join(f"{cause}: {number:,}" for cause, number in left_out.items())
    return f"{count:,}" + f"; {sum(left_out.values()):,} more left out ({causes})" * bool(causes)


def _times(survey: Survey | FanSurvey) -> dict[str, str]:
    times = np.empty(0) if survey.times is None else survey.times
    timed = np.flatnonzero(np.isfinite(times) & (times > 0))
    if not len(timed):
        return {"Times": "none"}
    facts = {"Times": f"{show_duration(times[timed].min())} to {show_duration(times[timed].max())}"}
    if survey.errors is not None:
        facts["Median error"] = show_duration(float(np.median(survey.errors[timed])))
    if isinstance(survey, Survey):
        speeds = np.linalg.norm(survey.receivers - survey.sources, axis=1)[timed] / times[timed]
        low, middle, high = map(show_speed, np.percentile(speeds, [0, 50, 100]))
        facts["Apparent speed"] = f"{low} to {high} m/s; median {middle} m/s"
    return facts


def result_html(result: Result) -> str:
    medium, survey, distrusted = result.medium, result.survey, result.distrusted
    residuals = result.residuals
    misfit = show_duration(float(np.sqrt(np.nanmean(residuals**2))))
    facts = {
        "Layout": result.layout,
        "Picks": describe_picks(int(np.isfinite(residuals).sum()), result.left_out),
        "Distrusted": f"{len(distrusted):,}",
        "Grid": f"{' x '.join(map(str, medium.grid.shape))} nodes",
        "Misfit": f"{misfit} (RMS); {describe_chi_squared(residuals, survey.errors, distrusted)}",
    }
    reached = (result.coverage > 0) | result.known
    speeds = medium.speed[reached & result.domain.contains(medium.grid.nodes)]
    if speeds.size:
        low, high = show_speed(speeds.min()), show_speed(speeds.max())
        facts["Speed"] = f"{low} to {high} m/s where rays pass"
    if result._strata is not None:
        facts["Layers"] = str(len(result._strata.speeds))
    if medium.anisotropy is not None:
        kind = type(medium.anisotropy).__name__.lower()
        facts["Anisotropy"] = f"{kind}, with a ratio of {medium.anisotropy.ratio:.3f}"
    if (decay := result.decay) is not None:
        found = f"{decay.share:.0%} of the area" if decay.share else "none found"
        facts["Decay"] = f"{found}; this is no verdict on safety"
    return summary_html("Result", facts, result.warnings)


def show_in_notebooks() -> None:
    """The summaries need the layout, which is built on these classes, so they are added here."""
    for shown, summary in ((Survey, survey_html), (FanSurvey, survey_html), (Result, result_html)):
        setattr(shown, "_repr_html_", summary)  # noqa: B010
