"""Draw a stored result again, as PNG, PDF or SVG, without solving.

Several results, or a stack's folder, are drawn on one colour scale: side by side, or each in a file
of its own if FILE holds {name}.
"""

import argparse
import re
from pathlib import Path

from bentray.cli.progress import progress_bar
from bentray.cli.values import numbers
from bentray.files import check_no_overwrite, check_writable_folder, write_bytes
from bentray.inverse.results.result import load_result
from bentray.model.errors import InputError
from bentray.plot.contours import MOST_CONTOURS
from bentray.plot.rendering import KINDS
from bentray.report.redraw import DEPTH_MAP, MOST_PANELS, SUBJECTS, FigureRequest
from bentray.report.stale_files import replacing
from bentray.stack.stored import find_results

_NAME = "{name}"
_OF_THE_IMAGE = ("baseline", "limits", "cmap", "contours", "exaggeration")
_LEAST_DPI, _MOST_DPI = 50, 1200
_MOST_PANEL_DOTS = 2400  # the resolution times the panels along a side; about a gigabyte


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # so that -5,5 is no flag
    add = parser.add_argument
    add("results", type=Path, nargs="+", metavar="RESULT", help="a result.npz, or an output folder")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="a .png, .pdf or .svg")
    add("--show", metavar="WHAT", help=f"one of {', '.join(SUBJECTS)}; by default the image")
    add("--baseline", type=Path, metavar="RESULT", help="draw the change since this result")
    add("--limits", metavar="LOW,HIGH", help="of the colour bar: in m/s; for a change, in per cent")
    add("--cmap", metavar="NAME", help="a matplotlib colour map, such as turbo or RdYlGn")
    add("--contours", metavar="N|A,B,...", help="about how many lines to draw, or their values")
    add("--exaggeration", type=float, metavar="TIMES", help="of the shorter axis; 1 is true scale")
    add(
        "--slices",
        metavar="z=A,x=B,...",
        help="where to cut a volume: at x, y, z or depth, in metres",
    )
    add(
        "--depth-to", type=float, metavar="M/S", help="map the depth at which this speed is reached"
    )
    add("--title", metavar="TEXT", help="written above the figure")
    add("--dpi", type=int, default=150, metavar="N", help="dots to the inch; by default 150")
    add("--no-warnings", action="store_true", help="print the warnings, but keep them off it")


def run(arguments: argparse.Namespace) -> None:
    output, stored = arguments.output, find_results(arguments.results)
    kind = output.suffix.lower()[1:]
    if kind not in KINDS:
        raise InputError(f"{output}: figures are written as .png, .pdf or .svg. End the name so.")
    baseline = None if arguments.baseline is None else _only(arguments.baseline)
    if _NAME in str(output):
        figures = {Path(str(output).replace(_NAME, name)): [name] for name in stored}
    else:
        figures = {output: list(stored)}
    _check_size(len(stored) // len(figures), arguments.dpi, output)
    check_no_overwrite(figures, [*stored.values(), baseline])
    for path in figures:
        check_writable_folder(path.parent)

    request = _request(arguments, baseline)
    if len(stored) > 1:
        request = request.on_one_scale(map(load_result, stored.values()))
    warnings = []
    with replacing(figures), progress_bar("Drawing", len(figures), "figures") as bar:
        for path, names in figures.items():
            results = {name: load_result(stored[name]) for name in names}
            title = arguments.title
            if _NAME in str(output):
                title = (_NAME if title is None else title).replace(_NAME, names[0])
            write_bytes(request.figure(results, title, kind, arguments.dpi), path)
            start = f"{names[0]}: " * (len(figures) > 1)
            warnings += [start + each for each in request.warnings(results)]
            bar.update()
    for warning in warnings:
        print(f"Warning: {warning}")
    print(f"Wrote {next(iter(figures))}{f' and {len(figures) - 1} more' * (len(figures) > 1)}.")


def _only(path: Path) -> Path:
    first, *others = find_results([path]).values()
    if others:
        raise InputError(f"--baseline is the stack {path}. Name one slice, such as {first.parent}.")
    return first


def _check_size(panels: int, dpi: int, output: Path) -> None:
    if panels > MOST_PANELS:
        apart = output.with_stem(f"{output.stem}-{_NAME}")
        raise InputError(
            f"{panels:,} results are too many for one figure, which holds {MOST_PANELS}. Name "
            f"fewer, or give each a file of its own with -o '{apart}'."
        )
    most = min(_MOST_DPI, int(_MOST_PANEL_DOTS / panels**0.5))
    if not _LEAST_DPI <= dpi <= most:
        raise InputError(f"--dpi is {dpi}, but must be from {_LEAST_DPI} to {most}.")


def _request(arguments: argparse.Namespace, baseline: Path | None) -> FigureRequest:
    subject = arguments.show or "image"
    if subject not in SUBJECTS:
        raise InputError(f"--show is {subject!r}, but must be one of {', '.join(SUBJECTS)}.")
    if arguments.depth_to is not None:
        for name in ("show", "slices", *_OF_THE_IMAGE):
            if getattr(arguments, name) is not None:
                raise InputError(
                    f"--depth-to draws a map of its own, so --{name} has no use. Drop one."
                )
        subject = DEPTH_MAP
    if arguments.slices is not None and subject not in ("image", "coverage"):
        raise InputError(
            f"--slices is for the image or the coverage, but --show is {subject}. Drop one."
        )
    for name in _OF_THE_IMAGE:
        if subject != "image" and getattr(arguments, name) is not None:
            raise InputError(f"--{name} is for the image, but --show is {subject}. Drop one.")
    limits = None
    if arguments.limits is not None:
        low, high = numbers(arguments.limits, "--limits", "LOW,HIGH")
        limits = low, high
    return FigureRequest(
        subject,
        None if baseline is None else load_result(baseline),
        limits,
        arguments.cmap,
        None if arguments.contours is None else _contours(arguments.contours),
        arguments.exaggeration,
        not arguments.no_warnings,
        None if arguments.slices is None else _slices(arguments.slices),
        arguments.depth_to,
    )


def _slices(text: str) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for part in text.split(","):
        key, _, place = part.partition("=")
        try:
            found.setdefault(key.strip(), []).append(float(place))
        except ValueError:
            raise InputError(
                f"--slices is {text!r}, but must look like z=-3,z=-4.5,x=0.4, with decimal points."
            ) from None
    return found


def _contours(text: str) -> int | list[float]:
    """One small whole number is a count."""
    try:
        values = [float(each) for each in text.split(",")]
    except ValueError:
        raise InputError(
            f"--contours is {text!r}, but must be a count such as 8, or values such as 800,1500."
        ) from None
    return int(values[0]) if text.isdecimal() and values[0] <= MOST_CONTOURS else values
