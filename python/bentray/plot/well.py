"""The speed down one well as a curve, which reads better than the strip that was imaged."""

from typing import TYPE_CHECKING

import numpy as np

from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats
from bentray.model.screening import only_usable
from bentray.model.sensors import distinct_points
from bentray.model.survey import Survey
from bentray.plot.canvas import MAIN, speed_unit
from bentray.plot.framing import site_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 400


def is_well(result: Result) -> bool:
    return site_of(result).placement == "well"


def draw_profile(result: Result, ax: "Axes") -> None:
    survey, unit = only_usable(result.survey), speed_unit(result)
    assert isinstance(survey, Survey)
    x, y = _sensors(survey).T
    order = np.argsort(y)
    heights = np.linspace(y.min(), y.max(), _POINTS)
    # The highest sensor is the shot, which may stand beside the well.
    well = np.column_stack([np.interp(heights, y[order[:-1]], x[order[:-1]]), heights])
    ax.plot(result.medium.speed_at(well) * unit.per_si, y.max() - heights, color=MAIN)
    ax.set(xlabel=unit.label("Speed"), ylabel="Depth below the head (m)", ylim=(np.ptp(y), 0))
    ax.set_xlim(left=0)
    ax.grid(color="0.9")


def _sensors(survey: Survey) -> Floats:
    return distinct_points(np.concatenate([survey.sources, survey.receivers]))[0]
