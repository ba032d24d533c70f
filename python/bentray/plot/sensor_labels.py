"""Sensors' names beside their marks, and along an axis."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bentray.model.arrays import Floats
from bentray.plot.canvas import INK, printable
from bentray.plot.framing import MOST_NUMBERED, Framing, Site

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_LONGEST_NAME = 10  # characters
_LETTER = np.array([0.08, 0.16])  # inches that one takes, across and up
_GAP = 0.07  # inches from the mark
_PAPER = {"facecolor": "white", "alpha": 0.7, "pad": 0.3, "linewidth": 0}  # for one on the image
_LETTERS_ALONG = 30  # that fit beside the axis of a small chart


def label_sensors(ax: "Axes", site: Site, framing: Framing, per_si: float) -> None:
    """Outside the outline: all of them on a small body, and else as many as have room."""
    if site.shown_names is None:
        return
    points = np.array(list(site.shown_names.sensors))
    names = list(map(_short, site.shown_names.sensors.values()))
    inches = framing.stretch * (ax.bbox.size / framing.shape).min() / ax.figure.dpi
    on_paper = (points - points.mean(axis=0)) * inches
    sizes = np.array([(len(name), 1) for name in names]) * _LETTER
    shifts = _outward(on_paper, site) * (_GAP + sizes / 2)
    is_small = site.placement == "body" and len(points) <= MOST_NUMBERED
    shown = range(len(points)) if is_small else _with_room(on_paper + shifts, sizes, names)
    for k in shown:
        ax.annotate(
            names[k],
            tuple(points[k] * per_si),
            tuple(72 * shifts[k]),
            textcoords="offset points",
            horizontalalignment="center",
            verticalalignment="center",
            fontsize="medium" if 2 * len(points) <= MOST_NUMBERED else "small",
            color=INK,
            parse_math=False,
            bbox=_PAPER,
        )


def name_ticks(axis: "Axis", names: Sequence[str]) -> None:
    """For an axis that counts sensors from 1: as many of their names as have room."""
    short = list(map(_short, names))
    room = _LETTERS_ALONG // (max(map(len, short)) + 1) if axis.axis_name == "x" else 16  # type: ignore[attr-defined]
    ticks = range(0, len(short), -(-len(short) // room))
    axis.set_ticks([k + 1 for k in ticks], [short[k] for k in ticks], parse_math=False)


def _short(name: str) -> str:
    """Names most often differ at their end."""
    name = printable(name)
    return name if len(name) <= _LONGEST_NAME else "…" + name[1 - _LONGEST_NAME :]


def _outward(points: Floats, site: Site) -> Floats:
    if site.placement == "surface":
        return np.tile((0.0, 1.0), (len(points), 1))
    if site.placement != "body":
        return np.where(points[:, :1] < 0, (-1.0, 0.0), (1.0, 0.0))
    # The normal to an ellipse that spreads as the sensors do.
    normals = points @ np.linalg.pinv(points.T @ points)
    angles = np.arctan2(normals[:, 1], normals[:, 0])
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _with_room(centres: Floats, sizes: Floats, names: list[str]) -> list[int]:
    """Round numbers first, so that the reader can count on from them."""

    def roundness(k: int) -> tuple[bool, ...]:
        number = int(names[k]) if names[k].isdecimal() else 1
        return tuple(number % step != 0 for step in (100, 50, 10, 5))

    kept: list[int] = []
    for k in sorted(range(len(names)), key=roundness):
        clear = np.abs(centres[kept] - centres[k]) > (sizes[kept] + sizes[k]) / 2 + _LETTER[1]
        if clear.any(axis=1).all():
            kept.append(k)
    return kept
