"""Figures of stored results: one, or several on one colour scale."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from bentray import plot
from bentray.inverse.results.result import Result
from bentray.model.errors import InputError
from bentray.plot.canvas import given_range, printable, speed_unit
from bentray.plot.cuts import Slices
from bentray.plot.depths import plan_size
from bentray.plot.framing import is_volume
from bentray.plot.maps import speed_scale
from bentray.plot.monitoring import change_scale, doubt_change
from bentray.plot.perspective import PERSPECTIVE
from bentray.plot.rendering import CHART, PROFILE, Inches, chart_size, is_wide, map_size, render
from bentray.plot.well import draw_profile, is_well
from bentray.report.summary import grouped, image_warnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAPS = ("image", "rays", "coverage", "sensors")
DEPTH_MAP = "depth-map"
SUBJECTS = (*MAPS, "time-distance", "delays", "times", "residuals", "convergence")
MOST_PANELS = 36

_PANEL_SCALE = 0.6  # of a figure's size, where it is one of several
_MOST_WIDE_ROWS = 6


@dataclass(frozen=True)
class FigureRequest:
    """What to draw of each result, and how. None leaves the choice to the plot."""

    subject: str = "image"
    baseline: Result | None = None  # the image is then the change since it
    limits: tuple[float, float] | None = None
    cmap: str | None = None
    contours: int | Sequence[float] | None = None
    exaggeration: float | None = None
    has_warnings: bool = True
    slices: Slices | None = None
    speed: float | None = None  # of a depth map

    def on_one_scale(self, results: Iterable[Result]) -> "FigureRequest":
        """With limits that span those of every result, which are needed one at a time."""
        if self.limits is not None or self.subject != "image":
            return self
        base = self.baseline
        scales = [speed_scale(x)[:2] if base is None else change_scale(x, base) for x in results]
        return replace(self, limits=(min(x[0] for x in scales), max(x[1] for x in scales)))

    def warnings(self, results: Mapping[str, Result]) -> list[str]:
        base = self.baseline
        found = [
            (name, text)
            for name, each in results.items()
            for text in image_warnings(each) + ([] if base is None else doubt_change(each, base))
        ]
        own = [text for _, text in found] if len(results) == 1 else list(grouped(found))
        return own + [f"the baseline: {x}" for x in ([] if base is None else image_warnings(base))]

    def figure(
        self, results: Mapping[str, Result], title: str | None, kind: str, dpi: int
    ) -> bytes:
        """A panel for each result, under its name if there are several."""
        first, count = next(iter(results.values())), len(results)
        if len({is_volume(each) for each in results.values()}) > 1:
            raise InputError(
                "Some of these results are volumes and some are 2-D, which cannot share a figure. "
                "Put {name} in the output's name to give each its own."
            )
        width, height = self._size(first)
        columns = math.ceil(math.sqrt(count * (height / width if self.subject in MAPS else 1)))
        if is_wide(first) and not is_volume(first):
            columns = math.ceil(count / _MOST_WIDE_ROWS)
        columns = min(count, max(columns, 3 * (not is_wide(first))))
        scale = (
            _PANEL_SCALE if columns > 1 and self.subject in MAPS and not is_volume(first) else 1.0
        )

        def panel(place: int, name: str, ax: "Axes") -> None:
            self._draw(results[name], ax)
            if count > 1:
                ax.set_title(
                    printable(name), parse_math=False, pad=6 if self.subject in MAPS else 32
                )
            if self.subject == "image" and (place + 1) % columns and place + 1 < count:
                for bar in ax.child_axes[-1:]:  # the one at the row's end serves them all
                    bar.remove()

        return render(
            (scale * width, scale * height),
            *(partial(panel, place, name) for place, name in enumerate(results)),
            columns=columns,
            title=title,
            warnings=self.warnings(results) if self.has_warnings else (),
            kind=kind,
            dpi=dpi,
        )

    def _is_profile(self, result: Result) -> bool:
        return self.subject == "image" and self.baseline is None and is_well(result)

    def _size(self, result: Result) -> Inches:
        if self._is_profile(result):
            return PROFILE
        if is_volume(result) and self.subject in ("rays", "sensors", DEPTH_MAP):
            return plan_size(result) if self.subject == DEPTH_MAP else PERSPECTIVE
        if self.subject in (*MAPS, DEPTH_MAP):
            return map_size(result, self.exaggeration, self.slices)
        return chart_size(result) if self.subject in ("time-distance", "delays") else CHART

    def _draw(self, result: Result, ax: "Axes") -> None:
        names = "limits", "cmap", "contours", "exaggeration", "slices", "speed"
        options: dict[str, Any] = {k: v for k in names if (v := getattr(self, k)) is not None}
        if self._is_profile(result):
            for name in options.keys() - {"limits"}:
                raise InputError(f"One well is drawn as a curve, so --{name} has no use. Drop it.")
            draw_profile(result, ax)
            if self.limits is not None:
                low, high, _ = given_range(self.limits, result.medium.speed)
                ax.set_xlim(low * speed_unit(result).per_si, high * speed_unit(result).per_si)
        elif self.baseline is not None:
            plot.change(result, self.baseline, ax=ax, **options)
        else:
            getattr(plot, self.subject.replace("-", "_"))(result, ax=ax, **options)
