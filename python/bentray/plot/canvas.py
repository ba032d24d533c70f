"""What all pictures share: axes, units and colour bars."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats, as_floats, check_type
from bentray.model.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable

INK, MAIN, ALARM = "#26303b", "#2a6fb0", "#d6402b"

Extend = Literal["neither", "both", "min", "max"]


@dataclass(frozen=True)
class Unit:
    name: str
    per_si: float

    def label(self, quantity: str) -> str:
        return f"{quantity} ({self.name})"


_TIMES = (Unit("s", 1.0), Unit("ms", 1e3), Unit("µs", 1e6), Unit("ns", 1e9))


def time_unit(seconds: ArrayLike) -> Unit:
    """The largest unit in which the largest of these times is 1 or more."""
    largest = np.nanmax(np.abs(seconds), initial=0.0)
    return next((unit for unit in _TIMES if largest * unit.per_si >= 1), _TIMES[-1])


def length_unit(result: Result) -> Unit:
    return Unit("mm", 1e3) if np.abs(result.domain.bounds).max() < 0.5 else Unit("m", 1.0)


def speed_unit(result: Result) -> Unit:
    is_radar = result.medium.speed.min() > 1e6
    return Unit("m/ns", 1e-9) if is_radar else Unit("m/s", 1.0)


def axes_for(result: Result, ax: "Axes | None") -> "Axes":
    check_type(result, "result", Result)
    return new_axes(ax)


def new_axes(ax: "Axes | None") -> "Axes":
    """On a new figure, unless they are given."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax is of type {type(ax).__name__}, but must be one matplotlib Axes.")
    return ax


def add_colour_bar(
    ax: "Axes",
    painted: "ScalarMappable",
    label: str,
    extend: Extend = "neither",
    strength: float = 1.0,
) -> None:
    """A bar as tall as the axes, whatever their aspect."""
    tallness = 1.0
    if ax.get_aspect() != "auto":
        tallness = abs(np.ptp(ax.get_ylim()) / np.ptp(ax.get_xlim())) * float(ax.get_aspect())
    width = 0.04 * max(tallness, 0.5)
    fill_colour_bar(ax.inset_axes((1 + 0.7 * width, 0, width, 1)), painted, label, extend, strength)


def fill_colour_bar(
    bar: "Axes", painted: "ScalarMappable", label: str, extend: Extend, strength: float
) -> None:
    scale = bar.figure.colorbar(painted, cax=bar, label=label, extend=extend, alpha=strength)
    scale.outline.set(linewidth=0.5)
    if bar.get_yscale() == "linear":
        bar.ticklabel_format(useOffset=False)
    else:
        label_logarithms(bar)


def printable(text: str) -> str:
    """A user's text, less what no font or SVG file can hold."""
    return "".join(each if each.isprintable() else " " for each in text)


def label_logarithms(ax: "Axes") -> None:
    """Plain numbers on the vertical, which read better and draw faster than powers of ten."""
    from matplotlib.ticker import LogLocator, NullLocator

    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high <= 300 * low else (1,)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_locator(NullLocator())


def colour_range(values: Floats) -> tuple[float, float, Extend]:
    """Limits that a few extreme nodes do not set, and the ends at which values pass them."""
    least, low, high, most = np.percentile(values, [0, 0.2, 99.8, 100])
    if high - low <= 1e-9 * abs(high):  # uniform, or nearly: rounding is no structure
        spare = max(1e-6 * abs(high), 0.0 if high else 1.0)
        return least - spare, most + spare, "neither"
    below, above = low - least > 0.05 * (high - low), most - high > 0.05 * (high - low)
    return (low if below else least), (high if above else most), _extend(below, above)


def given_range(limits: tuple[float, float], values: Floats) -> tuple[float, float, Extend]:
    ends = as_floats(limits, "limits")
    if ends.shape != (2,) or not (np.isfinite(ends).all() and ends[0] < ends[1]):
        raise InputError(f"limits is {limits!r}, but must be two numbers, the lower first.")
    return ends[0], ends[1], _extend(values.min() < ends[0], values.max() > ends[1])


def check_colour_map(cmap: str) -> None:
    from matplotlib import colormaps

    if isinstance(cmap, str) and cmap not in colormaps:
        raise InputError(
            f"cmap is {cmap!r}, but must name a matplotlib colour map, as 'magma' does."
        )


def _extend(below: bool, above: bool) -> Extend:
    return ("both" if above else "min") if below else ("max" if above else "neither")


def add_legend_above(ax: "Axes", title: str | None) -> None:
    """In one row, where it hides no data."""
    ax.legend(
        title=title,
        title_fontsize="small",
        fontsize="small",
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
        borderaxespad=0,
        columnspacing=1,
        handletextpad=0.3,
    )
