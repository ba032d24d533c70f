"""The axis of a section through a map: drawn in the survey's x, and labelled by chainage."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, Formatter

from bentray.model.arrays import Floats
from bentray.model.frame import Frame
from bentray.plot.canvas import Unit

_DECIMALS = {"longitude": 6, "latitude": 6}  # about a decimetre; lengths get two


class _ChainageTicks(AutoLocator):
    def __init__(self, origin: float) -> None:
        super().__init__()
        self.origin = origin

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        ticks = super().tick_values(vmin - self.origin, vmax - self.origin)
        return [tick + self.origin for tick in ticks]


class _ChainageLabels(Formatter):
    def __init__(self, origin: float) -> None:
        self.origin = origin

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(f"{round(x - self.origin, 6) + 0.0:.10g}")


def label_chainage(ax: Axes, frame: Frame, unit: Unit, ends: Floats) -> None:
    """`ends` are the line's first and last point, whose places on the map are written above."""
    assert frame.chainage_origin is not None
    ax.xaxis.set_major_locator(_ChainageTicks(frame.chainage_origin * unit.per_si))
    ax.xaxis.set_major_formatter(_ChainageLabels(frame.chainage_origin * unit.per_si))
    ax.set(xlabel=unit.label("Chainage"), ylabel=unit.label("Height"))
    for place, side, align in zip(frame.to_file(ends), (0, 1), ("left", "right"), strict=True):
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
