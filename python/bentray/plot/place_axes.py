"""Axes of place, named as the layout calls for. They are always drawn in the survey's x and y."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import AutoLocator, Formatter, MaxNLocator

from bentray.inverse.results.result import Result
from bentray.model.frames.frame import is_tilted_map
from bentray.model.frames.projection import is_northing
from bentray.plot.canvas import length_unit
from bentray.plot.framing import site_of

_DECIMALS = {"longitude": 6, "latitude": 6}  # about a decimetre; lengths get two
_INCHES_A_TICK = 0.36
_LONG_NUMBER = 1e4  # the labels of such coordinates need more room


class _TicksFrom(AutoLocator):
    def __init__(self, origin: float) -> None:
        super().__init__()
        self.origin = origin

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        ticks = super().tick_values(vmin - self.origin, vmax - self.origin)
        return [tick + self.origin for tick in ticks]


class _LabelsFrom(Formatter):
    def __init__(self, origin: float, sign: int = 1) -> None:
        self.origin, self.sign = origin, sign

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(f"{round(self.sign * (x - self.origin), 9) + 0.0:.10g}")


def label_x(ax: Axes, result: Result) -> None:
    unit, origin = length_unit(result), result.survey.frame._chainage_origin
    ax.set_xlabel(unit.label(_axis_names(result)[0]))
    if origin is not None:
        ax.xaxis.set_major_locator(_TicksFrom(origin * unit.per_si))
        ax.xaxis.set_major_formatter(_LabelsFrom(origin * unit.per_si))
        return
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    if np.abs(result.domain.bounds[:, 0]).max() >= _LONG_NUMBER:
        width, height = np.ptp(result.domain.bounds, axis=0)
        ax.locator_params(axis="x", nbins=4 if 2 * width > height else 1)


def label_y(ax: Axes, result: Result) -> None:
    ax.set_ylabel(length_unit(result).label(_axis_names(result)[1]))
    if site_of(result).is_depth:
        ax.yaxis.set_major_formatter(_LabelsFrom(0.0, -1))
    else:
        ax.ticklabel_format(axis="y", useOffset=False, style="plain")


def label_space(axis: Axis, number: int | None, result: Result, inches: float) -> None:
    """An axis of a volume, of this length on the paper. None runs from one hole to another."""
    site, unit = site_of(result), length_unit(result)
    names = ["x", "y", "Depth" if site.is_depth else "z"]
    if "latitude" in result.survey.frame.axes:
        names[:2] = "East of the centre", "North of the centre"
    elif is_northing(site.sensors[:, 1]):
        names[:2] = "Easting", "Northing"
    axis.set_label_text(unit.label("Distance" if number is None else names[number]))
    axis.set_major_formatter(_LabelsFrom(0.0, -1 if number == 2 and site.is_depth else 1))
    is_long = number is not None and np.abs(result.domain.bounds[:, number]).max() >= _LONG_NUMBER
    ticks = max(int(inches / (_INCHES_A_TICK * (1 + is_long))), 2 - is_long)
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], min_n_ticks=2 - is_long))


def add_remarks(ax: Axes, remarks: Sequence[str]) -> None:
    """Under the label of x."""
    if remarks:
        ax.annotate(
            "\n".join(remarks),
            (0.5, 0),
            (0, -4),
            xycoords=ax.xaxis.label,
            textcoords="offset points",
            horizontalalignment="center",
            verticalalignment="top",
            fontsize="small",
            fontstyle="italic",
        )


def label_ends(ax: Axes, result: Result) -> None:
    """Above a section through a map, write where on the map it starts and ends."""
    frame = result.survey.frame
    if frame._chainage_origin is None:
        return
    places = frame.to_file(site_of(result).sensors[[0, -1]])
    # Over narrow axes they hang outward, or they would overprint.
    is_narrow = np.ptp(ax.get_xlim()) < 0.5 * np.ptp(ax.get_ylim()) * float(ax.get_aspect())
    aligns = ("center", "left") if is_narrow else ("left", "right")
    for place, side, align in zip(places, (0, 1), aligns, strict=True):
        lines = [
            f"{axis} {np.round(value, _DECIMALS.get(axis, 2)) + 0.0:.10g}"
            for axis, value in zip(frame.axes[:2], place, strict=False)
        ]
        ax.annotate(
            "\n".join(lines),
            (side, 1),
            (0, 3),
            xycoords="axes fraction",
            textcoords="offset points",
            horizontalalignment=align,
            verticalalignment="bottom",
            fontsize="small",
        )


def _axis_names(result: Result) -> tuple[str, str]:
    frame, site = result.survey.frame, site_of(result)
    vertical = "Depth" if site.is_depth else "Elevation"
    if frame._chainage_origin is not None:
        return "Chainage", vertical
    if is_tilted_map(frame):
        return "x in the tilted plane", "y in the tilted plane"
    if frame._is_map and "latitude" in frame.axes:
        return "East of the centre", "North of the centre"
    if site.placement != "body":
        return "Distance", vertical
    return ("Easting", "Northing") if is_northing(site.sensors[:, 1]) else ("x", "y")
