"""Cuts through a volume, side by side within one pair of axes, and values painted on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bentray.inverse.results.result import Result
from bentray.model.arrays import Flags, Floats, check_type
from bentray.model.errors import InputError
from bentray.model.sensors import is_among
from bentray.plot.canvas import INK, Extend, fill_colour_bar, length_unit, new_axes
from bentray.plot.cuts import Cut, Slices, cuts_of
from bentray.plot.framing import Framing, as_exaggeration, holes_at, is_volume, round_down, site_of
from bentray.plot.map_view import MapView, Sheet, sensor_marks

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

# In inches. The margins hold the labels and the colour bar.
_WIDTH, _TALLEST_ROW, _BAR = 8.4, 4.2, 0.16
_LEFT, _RIGHT, _ABOVE, _BELOW, _BETWEEN, _REMARK = 0.9, 1.15, 0.3, 0.6, 0.3, 0.2
_LONGEST, _SHOWN_LENGTH = 6, 3  # over the breadth: before a cut is stretched, and at least after


@dataclass(frozen=True)
class Arrangement:
    size: tuple[float, float]  # inches
    cuts: list[Cut]
    places: Floats  # (k, 4) the left, bottom, width and height of each, as shares of the size
    stretches: list[Floats]
    starts_row: Flags


def arrange(result: Result, exaggeration: float | None, slices: Slices | None) -> Arrangement:
    """Each group of cuts is drawn to one scale: beside the one before if that is narrow."""
    cuts, stretches, blocks = [], [], []
    left, top, right, bottom = _LEFT, 0.0, 0.0, 0.0
    for group in cuts_of(result, slices):
        sizes = np.array([np.ptp(cut.box, axis=0) for cut in group])
        stretch = _stretch(
            np.median(sizes, axis=0), exaggeration if group[0].axes[1] == 2 else None
        )
        block = _in_rows(sizes * stretch, _LEFT + _WIDTH - left)
        blocks.append(block + np.array([left, top, 0, 0, 0]))
        cuts += group
        stretches += [stretch] * len(group)
        right = max(right, (blocks[-1][:, 0] + block[:, 2]).max())
        bottom = max(bottom, blocks[-1][-1, 1] + _BELOW + _REMARK * (stretch != 1).any())
        left, top = (right + _LEFT, 0.0) if right < _LEFT + _WIDTH / 2 else (_LEFT, bottom)
    inches, size = np.vstack(blocks), (float(right + _RIGHT), float(bottom))
    inches[:, 1] = bottom - inches[:, 1]
    return Arrangement(size, cuts, inches[:, :4] / np.tile(size, 2), stretches, inches[:, 4] == 0)


def _in_rows(sizes: Floats, room: float) -> Floats:
    """For each: its left, the depth of its foot, its width and height, and its place in its row."""
    width, height = sizes.max(axis=0)
    across_page = 2 if width > 1.25 * height else 6 if height > 2 * width else 4
    most = max(int(across_page * room / _WIDTH + 0.5), 1)
    rows = np.array_split(sizes[:, 0], -(-len(sizes) // most))
    fitting = ((room - _BETWEEN * (len(row) - 1)) / row.sum() for row in rows)
    scale = min(_TALLEST_ROW / height / (1 if room >= _WIDTH else len(rows) + 0.5), *fitting)
    places = []
    for number, row in enumerate(rows):
        foot = (number + 1) * (_ABOVE + scale * height + _BELOW) - _BELOW
        for k, each in enumerate(row):
            left = scale * row[:k].sum() + k * _BETWEEN
            places.append((left, foot, scale * each, scale * height, k))
    return np.array(places)


def _stretch(size: Floats, exaggeration: float | None) -> Floats:
    stretch, ratio = np.ones(2), size.max() / size.min()
    if exaggeration is not None:
        stretch[size.argmin()] = as_exaggeration(exaggeration)
    elif ratio > _LONGEST:
        stretch[size.argmin()] = round_down(ratio / _SHOWN_LENGTH)
    return stretch


def blank_axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    """To hold insets. A new figure gets this size, in inches."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size).add_axes((0, 0, 1, 1))
    ax = new_axes(ax)
    ax.set_axis_off()
    return ax


class VolumeView:
    """As a `MapView`, but each cut has inset axes of its own."""

    def __init__(
        self, result: Result, ax: "Axes | None", exaggeration: float | None, slices: Slices | None
    ) -> None:
        self.result, self.unit = result, length_unit(result)
        self._page = page = arrange(result, exaggeration, slices)
        self.ax = blank_axes(ax, page.size)
        self._insets = [self.ax.inset_axes(tuple(place)) for place in page.places]
        self._inside = [result.domain.contains(cut.points) for cut in page.cuts]
        for k, inset in enumerate(self._insets):
            self._frame(inset, k)
            self._mark_sensors(inset, page.cuts[k])

    def paint(
        self,
        values: Floats,
        colours: str,
        limits: tuple[float, float],
        opacity: Floats | None = None,
        scale: str = "linear",
    ) -> "AxesImage":
        """Values at the nodes, interpolated on each cut and blank outside the domain."""
        shares = self.sheets(np.ones(values.shape) if opacity is None else opacity)
        for (inset, x, y, sheet), share in zip(self.sheets(values), shares, strict=True):
            painted = inset.imshow(
                sheet.T,
                cmap=colours,
                norm=scale,
                vmin=limits[0],
                vmax=limits[1],
                alpha=np.nan_to_num(share.values.T).clip(0, 1),
                origin="lower",
                extent=(x[0], x[-1], y[0], y[-1]),
                aspect=inset.get_aspect(),
                interpolation="nearest",
            )
        return painted

    def add_bar(
        self, painted: "AxesImage", label: str, extend: Extend, strength: float = 1.0
    ) -> None:
        width, height = self._page.size
        tall = min(_TALLEST_ROW, height - _ABOVE - _BELOW)
        place = (width - _RIGHT + 0.2, height - _ABOVE - tall, _BAR, tall)
        bar = self.ax.inset_axes(tuple(np.divide(place, (width, height) * 2)))
        fill_colour_bar(bar, painted, label, extend, strength)

    def sheets(self, values: Floats) -> Iterator[Sheet]:
        """Node values on each cut. NaN outside the domain, and where most nodes around are NaN."""
        from scipy.ndimage import map_coordinates

        grid, is_known = self.result.medium.grid, np.isfinite(values)
        for inset, cut, inside in zip(self._insets, self._page.cuts, self._inside, strict=True):
            cells = np.moveaxis((cut.points - grid.origin) / grid.spacing, -1, 0)
            total, share = (
                map_coordinates(each, cells, order=1, mode="nearest")
                for each in (np.where(is_known, values, 0.0), is_known * 1.0)
            )
            sheet = np.divide(total, share, out=total * np.nan, where=inside & (share > 0.5))
            x, y = cut.ticks * self.unit.per_si
            yield Sheet(inset, x, y, sheet)

    def clip(self, drawn: "Artist") -> None:
        """What is drawn from `sheets` ends at the outline already."""

    def _frame(self, inset: "Axes", k: int) -> None:
        from bentray.plot.place_axes import add_remarks, label_space

        cut, stretch, page = self._page.cuts[k], self._page.stretches[k], self._page
        x, y = cut.ticks * self.unit.per_si
        if self._inside[k].any() and not self._inside[k].all():
            inset.contour(x, y, self._inside[k].T * 1.0, [0.5], colors=INK, linewidths=0.4)
        inset.set(xlim=x[[0, -1]], ylim=y[[0, -1]], aspect=stretch[1] / stretch[0])
        inset.set_title(cut.title, fontsize="medium")
        inset.tick_params(labelsize="small")
        inches = page.places[k, 2:] * page.size
        for axis, number, room in zip((inset.xaxis, inset.yaxis), cut.axes, inches, strict=True):
            label_space(axis, number, self.result, room)
        if page.starts_row[k]:
            add_remarks(inset, Framing(cut.box, stretch, is_cropped=False).remarks)
        else:
            inset.set_ylabel("")
            inset.tick_params(labelleft=False)

    def _mark_sensors(self, inset: "Axes", cut: Cut) -> None:
        site, marks = site_of(self.result), cut.marks * self.unit.per_si
        for points, style in sensor_marks(self.result.survey, 0.8):
            inset.plot(*marks[is_among(cut.near, points)].T, clip_on=False, **style)
        if site.holes is not None and cut.axes == (0, 1):
            for hole, (x, y) in zip(holes_at(cut.near, site), marks, strict=True):
                paper = {"facecolor": "white", "boxstyle": "circle,pad=0.15", "linewidth": 0.4}
                inset.text(
                    x,
                    y,
                    str(hole + 1),
                    size="small",
                    ha="center",
                    va="center",
                    bbox=paper,
                    zorder=5,
                )


View = MapView | VolumeView


def view_of(
    result: Result,
    ax: "Axes | None",
    exaggeration: float | None = None,
    slices: Slices | None = None,
) -> View:
    check_type(result, "result", Result)
    if is_volume(result):
        return VolumeView(result, ax, exaggeration, slices)
    if slices is not None:
        raise InputError("slices are cuts through a volume, but this result is 2-D. Drop them.")
    return MapView(result, ax, exaggeration)
