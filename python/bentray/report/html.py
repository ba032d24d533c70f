"""One HTML file that holds its own pictures, runs no script and fetches nothing."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from bentray.files import PathLike, atomic_write
from bentray.inverse.results.result import Result
from bentray.inverse.trust import Checkerboard
from bentray.io.delay_table import delay_columns, has_own_delays
from bentray.io.summary import describe_reading
from bentray.model.arrays import Floats, check_type, show_point
from bentray.model.durations import show_duration
from bentray.model.survey import FanSurvey, Survey
from bentray.plot.canvas import time_unit
from bentray.plot.framing import site_of
from bentray.report import pictures
from bentray.report.pictures import Picture
from bentray.report.summary import all_warnings, describe_result, show_setting
from bentray.version import version

_MOST_LISTED = 50

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #26303b; background: white;
       max-width: 1150px; margin: 2em auto; padding: 0 1.2em; overflow-wrap: anywhere }
h1 { font-size: 1.7em }
h2 { font-size: 1.2em; margin-top: 2em; border-bottom: 1px solid #d9dce0 }
.panels { display: grid; gap: 1.5em 2.5em; align-items: start;
          grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)) }
.charts { grid-template-columns: repeat(auto-fit, minmax(min(300px, 100%), 1fr)) }
.charts img { max-height: 310px }
.wide, .wide + table, .wide + div { grid-column: 1 / -1 }
.curves img { max-height: 440px }
.panels > * { min-width: 0 }
figure { margin: 0; break-inside: avoid }
img { display: block; margin: auto; max-width: 100%; max-height: 620px }
figcaption { color: #566270; font-size: 0.9em; text-align: center }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 0.3em 1.5em 0.3em 0;
         border-bottom: 1px solid #eceef0 }
th { overflow-wrap: normal }
.warning { background: #fff6e0; border-left: 4px solid #e5a100; padding: 0.6em 1em }
pre, .long { max-height: 22em; overflow: auto }
.long td, .long th { white-space: nowrap }
.long th { position: sticky; top: 0; background: white }
.panels + .panels { margin-top: 1.5em }
pre { background: #f3f5f7; padding: 1em; white-space: pre-wrap }
@media screen and (max-width: 700px) {
  body { padding: 0 0.5em }
  th, td { padding-right: 0.7em }
  .swiped div { overflow-x: auto }
  .swiped img { max-width: none; width: 720px }
  .swiped figcaption::after { content: " Swipe sideways for the rest." }
}
@media print { pre, .long { max-height: none } }
</style>"""


def write_report(
    result: Result,
    path: PathLike,
    *,
    title: str = "Reconstruction",
    command: str | None = None,
    deviation: ArrayLike | None = None,
    checkerboard: Checkerboard | None = None,
) -> None:
    """Write one self-contained HTML page: the image, the fit, the warnings and the settings.

    Args:
        result: The reconstruction.
        path: The file, such as "report.html".
        title: The page's heading.
        command: The command or code that repeats the reconstruction, to be shown.
        deviation: `standard_deviation(result)`, in m/s, of the grid's shape, to be drawn too.
        checkerboard: `checkerboard(result)`, likewise.
    """
    check_type(result, "result", Result)
    trust = [] if deviation is None else [pictures.deviation_picture(result, deviation)]
    if checkerboard is not None:
        trust.append(pictures.checkerboard_picture(result, checkerboard))
    html = page(result, title, command, pictures.speed_picture(result), trust)
    with atomic_write(path) as partial:
        partial.write_bytes(html)


def page(
    result: Result,
    title: str,
    command: str | None,
    speed: Picture,
    trust: Sequence[Picture],
    maps: Sequence[Picture] = (),
) -> bytes:
    settings = {name: show_setting(v) for name, v in result.settings.items() if v is not None}
    curves = [pictures.curves_picture(result)] if isinstance(result.survey, Survey) else []
    parts = [
        _HEAD,
        _tag("title", f"{title} - bentray"),
        _tag("h1", title),
        *(f'<p class="warning">{escape(warning)}</p>' for warning in all_warnings(result)),
        _panels([pictures.with_phone_version(speed, result)], _facts(describe_result(result))),
        *([_panels(maps)] if maps else []),
        _tag("h2", "Where to trust it"),
        _panels([*pictures.ray_pictures(result), *trust]),
        _tag("h2", "The fit"),
        _panels(curves, style="curves"),
        _panels(pictures.fit_pictures(result), style="charts"),
        *([_tag("h2", "Delays"), _delays(result)] if has_own_delays(result) else []),
        _tag("h2", "Distrusted picks"),
        _distrusted(result),
        _tag("h2", "What was read"),
        *(_tag("p", line) for line in describe_reading(result.survey)),
        _tag("h2", "To repeat it"),
        _tag("pre", command) if command else "",
        _facts(settings),
        _tag("p", f"This page was written by bentray {version()}."),
        "</html>\n",
    ]
    return "\n".join(parts).encode(errors="backslashreplace")  # file names need not be Unicode


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _panels(shown: Iterable[Picture], beside: str = "", style: str = "") -> str:
    return f'<div class="panels {style}">{"".join(map(_figure, shown))}{beside}</div>'


def _figure(picture: Picture) -> str:
    image = f'<img alt="{picture.title}" src="{_embedded(picture.png)}">'
    if picture.narrow is not None:
        phone = "screen and (max-width: 700px)"
        narrow = f'<source media="{phone}" srcset="{_embedded(picture.narrow)}">'
        image = f"<picture>{narrow}{image}</picture>"
    classes = ["wide"] * picture.is_wide + ["swiped"] * (picture.is_wide and not picture.narrow)
    return (
        f'<figure class="{" ".join(classes)}"><div>{image}</div>'
        f"<figcaption><b>{picture.title}.</b> {escape(picture.caption)}</figcaption></figure>\n"
    )


def _embedded(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _facts(facts: Mapping[str, str]) -> str:
    return _table([_tag("th", name), _tag("td", text)] for name, text in facts.items())


def _table(rows: Iterable[Iterable[str]]) -> str:
    return "<table>\n" + "".join(f"<tr>{''.join(cells)}</tr>\n" for cells in rows) + "</table>"


def _place(result: Result, point: Floats) -> str:
    digits = max(3 - int(np.log10(np.ptp(result.domain.bounds, axis=0).max()) // 1), 3)
    return show_point(point.round(digits) + 0.0)


def _delays(result: Result) -> str:
    columns, names = delay_columns(result), site_of(result).names
    unit = time_unit(columns["delay"])
    points = np.column_stack([columns[axis] for axis in "xyz" if axis in columns])
    rows = [[_tag("th", name) for name in ("Of", unit.label("Delay"), "Place (m)")]]
    for kind, name, point, delay in zip(
        columns["kind"], columns["name"], points, columns["delay"], strict=True
    ):
        is_common = kind == "offset"
        who, place = ("all picks", "") if is_common else (f"{kind} {name}", _place(result, point))
        rows.append([_tag("td", cell) for cell in (who, f"{delay * unit.per_si:.3f}", place)])
    about = f"The table has {len(rows) - 1:,} rows."
    if names and not names.are_own:
        about += " Sensors are numbered as they first appear in the picks."
    table = f'<div>{_tag("p", about)}<div class="long">{_table(rows)}</div></div>'
    return _panels([pictures.delays_picture(result)], table)


def _distrusted(result: Result) -> str:
    count, survey, residuals = len(result.distrusted), result.survey, result.residuals
    if not count:
        return _tag("p", "None.")
    assert survey.times is not None
    if isinstance(survey, FanSurvey):
        geometry = {"Point (m)": survey.points, "Direction": survey.directions}
    else:
        geometry = {"Source (m)": survey.sources, "Receiver (m)": survey.receivers}
    order = np.argsort(-np.abs(residuals[result.distrusted]), kind="stable")
    named = {"Source": survey.frame.source_names, "Receiver": survey.frame.receiver_names}
    names = {end: each for end, each in named.items() if each is not None}
    # Our own count comes last, since only the picture knows it.
    counted = None if names or isinstance(survey, FanSurvey) else site_of(result).shown_names
    heads = "Pick", *names, *geometry, "Picked", "Residual", *["Sensors"] * bool(counted)
    rows = [[_tag("th", name) for name in heads]]
    for row in result.distrusted[order[:_MOST_LISTED]]:
        places = (_place(result, points[row]) for points in geometry.values())
        times = map(show_duration, (survey.times[row], residuals[row]))
        labels = map(str, (row + 1, *(each[row] for each in names.values())))
        ends = np.array([points[row] for points in geometry.values()])
        pair = [" to ".join(counted.of_sensors(ends))] if counted else []
        rows.append([_tag("td", cell) for cell in (*labels, *places, *times, *pair)])
    about = "Picks are numbered from 1, in the order of residuals.csv."
    if count > _MOST_LISTED:
        about = f"The {_MOST_LISTED} largest of {count:,}. {about}"
    return f'{_tag("p", about)}<div class="long">{_table(rows)}</div>'
