"""Pictures as PNG bytes, with no display, no pyplot, and none of the user's style."""

import io
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bentray.inverse.result import Result
from bentray.plot.canvas import INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Draw = Callable[["Axes"], object]
Inches = tuple[float, float]

CHART: Inches = (3.3, 3.1)

_STYLE = {
    "axes.edgecolor": "#8a939e",
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "text.color": INK,
    "xtick.color": "#8a939e",
    "ytick.color": "#8a939e",
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
}
_GAP = 0.9  # inches between panels, for the labels

# matplotlib's style and fonts are shared by all threads.
_drawing = threading.Lock()


def is_wide(result: Result) -> bool:
    width, height = np.ptp(result.domain.bounds, axis=0)
    return bool(width > 1.7 * height)


def map_size(result: Result) -> Inches:
    """Axes that the domain fills at its true aspect."""
    extent = np.ptp(result.domain.bounds, axis=0)
    width, height = extent + 0.05 * extent.max()
    scale = min(10 / width, (4.2 if is_wide(result) else 5.6) / height)
    return width * scale, height * scale


def as_png(size: Inches, *panels: Draw, dpi: int = 150) -> bytes:
    """Panels side by side, each with axes of this size, and margins to fit their labels."""
    from matplotlib import style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    width, height = size
    whole = len(panels) * (width + _GAP) - _GAP
    stream = io.BytesIO()
    with _drawing, style.context(["default", _STYLE]):
        figure = Figure(figsize=(whole, height), dpi=dpi)
        canvas = FigureCanvasAgg(figure)
        for place, draw in enumerate(panels):
            draw(figure.add_axes((place * (width + _GAP) / whole, 0, width / whole, 1)))
        # bbox_inches="tight" would draw everything twice.
        box = figure.get_tightbbox(canvas.get_renderer()).padded(0.12)  # type: ignore[no-untyped-call]
        figure.savefig(stream, format="png", bbox_inches=box, pil_kwargs={"compress_level": 3})
    return stream.getvalue()
