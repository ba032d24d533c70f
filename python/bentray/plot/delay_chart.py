"""The delays that were found for the sensors and the shots."""

from typing import TYPE_CHECKING

import numpy as np

from bentray.inverse.results.result import Result
from bentray.model.durations import show_duration
from bentray.model.sensor_names import by_number
from bentray.model.sensors import distinct_points
from bentray.plot.canvas import ALARM, MAIN, add_legend_above, axes_for, length_unit, time_unit
from bentray.plot.framing import site_of
from bentray.plot.map_view import in_order
from bentray.plot.sensor_labels import name_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def delays(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Each sensor's delay and each shot's own, along the line or by sensor.

    The delay that is common to all picks is written above them.
    """
    from bentray.plot.place_axes import label_x

    ax, found, site = axes_for(result, ax), result.delays, site_of(result)
    unit = time_unit(np.concatenate([found.times, found.shot_times, [found.offset]]))
    points = np.concatenate([found.sensors, found.shots])
    ax.axhline(0, color="0.6", linewidth=0.6)
    ax.set_ylabel(unit.label("Delay"))
    common = f"Common to all picks: {show_duration(found.offset)}" if found.offset else None
    if not len(points):
        words = "\n".join(filter(None, ["No sensor or shot has a delay of its own.", common]))
        ax.text(0.5, 0.6, words, transform=ax.transAxes, horizontalalignment="center")
        ax.set(xticks=[], yticks=[0])
        return ax

    if site.placement == "surface":
        places = points[:, 0] * length_unit(result).per_si
        label_x(ax, result)
    else:
        sensors, index = distinct_points(points)
        names = site.names.of_sensors(sensors) if site.names else [""] * len(sensors)
        rank = by_number(names, in_order(sensors)[0])
        places = rank[index] + 1.0
        ax.set_xlabel("Sensor")
        name_ticks(ax.xaxis, [names[k] for k in np.argsort(rank)])
    of_sensors, of_shots = np.split(places, [len(found.times)])
    size = float(np.clip(40 / np.sqrt(len(points)), 2, 5))
    for at, seconds, marker, colour, label in (
        (of_sensors, found.times, "o", MAIN, "sensors"),
        (of_shots, found.shot_times, "D", ALARM, "shots"),
    ):
        if len(at):
            ax.vlines(at, 0, seconds * unit.per_si, color=colour, linewidth=0.6)
            ax.plot(at, seconds * unit.per_si, marker, color=colour, markersize=size, label=label)
    add_legend_above(ax, common)
    return ax
