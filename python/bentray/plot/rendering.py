"""Pictures as the bytes of a file, with no display, no pyplot, and none of the user's style."""

import io
import threading
from collections.abc import Callable, Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings, filterwarnings

import numpy as np

from bentray.inverse.results.result import Result
from bentray.plot.canvas import INK, printable
from bentray.plot.cuts import Slices
from bentray.plot.framing import frame_map, is_volume, site_of
from bentray.plot.volume_view import arrange

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.transforms import Bbox

Draw = Callable[["Axes"], object]
Inches = tuple[float, float]

CHART: Inches = (3.3, 3.1)
PROFILE: Inches = (3.6, 5.6)

_STYLE = {
    "axes.edgecolor": "#8a939e",
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    # Text stays text, so that it can be searched and edited.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "bentray",
    "text.color": INK,
    "xtick.color": "#8a939e",
    "ytick.color": "#8a939e",
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
}
# With no date in it, the same picture is the same file.
_SAVING: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}
KINDS = tuple(_SAVING)

_WIDE = 1.6  # width over height, of a map that takes a page's whole width
_GAP = 0.2  # inches between panels and their labels
_LEAST_TEXT_WIDTH = 4.0  # inches
_LETTERS_PER_INCH = 16.5  # at 8 points

# matplotlib's style and fonts are shared by all threads.
_drawing = threading.Lock()


def is_wide(result: Result) -> bool:
    width, height = map_size(result)
    return width > _WIDE * height or is_volume(result)


def map_size(
    result: Result, exaggeration: float | None = None, slices: Slices | None = None
) -> Inches:
    """Axes that suit a page, and that the map fills."""
    if is_volume(result):
        return arrange(result, exaggeration, slices).size
    width, height = frame_map(result, exaggeration).shape
    scale = min(10 / width, (4.2 if width > _WIDE * height else 5.6) / height)
    return float(width * scale), float(height * scale)


def chart_size(result: Result) -> Inches:
    """For a chart by sensor, which along a line needs a page's whole width."""
    return (10, 3.6) if site_of(result).placement == "surface" else (4.8, 4)


def render(
    size: Inches,
    *panels: Draw,
    columns: int | None = None,
    title: str | None = None,
    warnings: Sequence[str] = (),
    kind: str = "png",
    dpi: float = 150,
) -> bytes:
    """Panels in rows, each with axes of this size, and margins to fit their labels.

    The title goes above them all, and the warnings below. `kind` is one of `KINDS`.
    """
    from matplotlib import style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    stream = io.BytesIO()
    with _drawing, style.context(["default", _STYLE]), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing")  # of a user's name: a box stands in for it
        figure = Figure(figsize=size, dpi=dpi)
        renderer = FigureCanvasAgg(figure).get_renderer()  # type: ignore[no-untyped-call]
        _arrange(figure, panels, columns or len(panels), renderer)
        # bbox_inches="tight" would draw everything twice.
        box = figure.get_tightbbox(renderer)
        if title or warnings:
            _add_words(figure, box, title, warnings)
            box = figure.get_tightbbox(renderer)
        figure.savefig(stream, format=kind, bbox_inches=box.padded(0.12), **_SAVING[kind])
    return stream.getvalue()


def _arrange(figure: "Figure", panels: Sequence[Draw], columns: int, renderer: Any) -> None:  # noqa: ANN401
    """Each is drawn on the whole figure, and then moved aside by as much as the largest needs."""
    from matplotlib.transforms import Bbox

    axes = [figure.add_axes((0, 0, 1, 1)) for _ in panels]
    for ax, draw in zip(axes, panels, strict=True):
        draw(ax)
    if len(axes) > 1:
        needed = Bbox.union([ax.get_tightbbox(renderer) or ax.bbox for ax in axes])
        across, down = (np.array(needed.size) + _GAP * figure.dpi) / figure.bbox.size
        for place, ax in enumerate(axes):
            ax.set_position((place % columns * across, -(place // columns) * down, 1, 1))


def _add_words(figure: "Figure", box: "Bbox", title: str | None, warnings: Sequence[str]) -> None:
    width = max(box.width, _LEAST_TEXT_WIDTH)
    plain: dict[str, Any] = {"parse_math": False}
    across, up = figure.get_size_inches()
    if title:
        words = fill(printable(title), int(_LETTERS_PER_INCH * width * 8 / 13))
        middle = (box.x0 + box.x1) / 2
        figure.text(
            middle / across, (box.y1 + 0.12) / up, words, ha="center", va="bottom", size=13, **plain
        )
    if warnings:
        letters = int(_LETTERS_PER_INCH * width)
        words = "\n".join(fill(printable(f"Warning: {each}"), letters) for each in warnings)
        paper = {"facecolor": "#fff6e0", "edgecolor": "#e5a100", "linewidth": 0.6, "pad": 4}
        left = (box.x0 + box.x1 - width) / 2 + 0.06
        figure.text(
            left / across, (box.y0 - 0.18) / up, words, va="top", size=8, bbox=paper, **plain
        )
