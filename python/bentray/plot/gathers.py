"""One gather of traces, with its picks."""

from typing import TYPE_CHECKING

import numpy as np

from bentray.model.arrays import as_count, as_positive, check_type
from bentray.model.errors import InputError
from bentray.model.records import Records
from bentray.model.survey import Survey
from bentray.picking.display import display_gather
from bentray.picking.gathers import find_gathers, name_gathers
from bentray.picking.period import find_period
from bentray.picking.reciprocals import find_reciprocals
from bentray.plot.canvas import ALARM, INK, MAIN, new_axes, time_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def gather(
    records: Records,
    survey: Survey | None,
    *,
    index: int = 0,
    gain: float = 1.0,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw one shot's traces side by side, with their picks and those of their reciprocals.

    Args:
        records: The traces.
        survey: What `pick` made of them, with a row for each trace; or None.
        index: Which gather, from 0.
        gain: At 1, the first swing of each trace about fills its column.
        ax: Where to draw. By default a new pyplot figure.
    """
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    check_type(records, "records", Records)
    gain, gathers = as_positive(gain, "gain"), find_gathers(records)
    if as_count(index, "index", least=0) >= len(gathers):
        raise InputError(f"index is {index}, but the gathers run from 0 to {len(gathers) - 1}.")
    times, shifts = np.full(len(records), np.nan), np.zeros(len(records))
    if survey is not None:
        check_type(survey, "survey", Survey)
        if len(survey) != len(records) or survey.times is None:
            raise InputError(
                f"survey has {len(survey):,} rows, but needs a time or NaN for each of the "
                f"{len(records):,} traces. Pass the whole survey that `pick` returned."
            )
        times = survey.times
        shifts = shifts if survey.frame._time_shifts is None else survey.frame._time_shifts
    rows, period = gathers[index], find_period(records, gathers) * records.dt
    shown = display_gather(records, rows, times, shifts, period)
    ax, columns = new_axes(ax), np.arange(len(rows))
    unit = time_unit(shown.times)
    for column, swing in zip(columns, np.clip(gain * shown.samples, -0.9, 0.9), strict=True):
        ax.plot(column + swing, shown.times * unit.per_si, color=INK, linewidth=0.5)
    ax.plot(columns, times[rows] * unit.per_si, "_", color=ALARM, mew=2, ms=9, label="Pick")
    others = find_reciprocals(records)[rows]
    if (others >= 0).any():
        swapped = np.where(others >= 0, times[others], np.nan) * unit.per_si
        ax.plot(columns, swapped, "o", color=MAIN, mfc="none", ms=6, label="Reciprocal")
    ax.legend(loc="upper right")
    labels = dict(enumerate(map(str, records.channels[rows])))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda column, _: labels.get(round(column), "")))
    ax.set(xlabel="Channel", ylabel=unit.label("Time"), ylim=shown.times[[-1, 0]] * unit.per_si)
    ax.set_title(name_gathers(records, gathers)[index], parse_math=False)
    return ax
