"""The pictures of a report, each with what to look for in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from bentray import plot
from bentray.inverse.results.result import Result
from bentray.inverse.trust import Checkerboard
from bentray.plot.depths import plan_size
from bentray.plot.framing import is_volume, site_of
from bentray.plot.perspective import PERSPECTIVE
from bentray.plot.rendering import CHART, PROFILE, Draw, chart_size, is_wide, map_size, render
from bentray.plot.well import draw_profile, is_well

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PHONE = 4.0  # inches across the axes


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    png: bytes
    is_wide: bool = False
    narrow: bytes | None = None  # the same for a phone, with larger letters


def speed_picture(result: Result, warnings: Sequence[str] = ()) -> Picture:
    if is_well(result):
        png = render(PROFILE, lambda ax: draw_profile(result, ax), warnings=warnings)
        return Picture(
            "Speed", "Down the well. The picks say nothing of the ground beside it.", png
        )
    png = render(map_size(result), lambda ax: plot.image(result, ax=ax), warnings=warnings)
    if is_volume(result):
        caption = "What no ray reaches is faded. The slices pass through the strongest contrasts."
        return Picture("Speed", caption, png, is_wide=True)
    caption = "Marks are sensors; red ones, if any, are the sources. What no ray reaches is faded."
    if (names := site_of(result).shown_names) and not names.are_own:
        caption += " The sensors are numbered as they first appear in the picks."
    if result.interfaces:
        caption += " Interfaces are dashed where no ray reaches them."
    return Picture("Speed", caption, png, is_wide(result))


def with_phone_version(speed: Picture, result: Result) -> Picture:
    if is_well(result) or is_volume(result):
        return speed
    width, height = map_size(result)
    if width <= _PHONE:
        return speed
    size = _PHONE, _PHONE * height / width
    return replace(speed, narrow=render(size, lambda ax: plot.image(result, ax=ax)))


def deviation_picture(result: Result, values: ArrayLike) -> Picture:
    return _map(
        result,
        "Standard deviation",
        "A lower bound on the error: a feature weaker than this may be noise. Where it is faded, "
        "no ray passed, and the error may be far larger.",
        lambda ax: plot.deviation(result, values, ax=ax),
    )


def checkerboard_picture(result: Result, squares: Checkerboard) -> Picture:
    return _map(
        result,
        "Checkerboard test",
        "Where the outlined squares come back, this layout resolves features of their size.",
        lambda ax: plot.checkerboard(result, squares, ax=ax),
    )


def depth_picture(result: Result, speed: float) -> Picture:
    def draw(ax: "Axes") -> None:
        plot.depth_map(result, speed, ax=ax)

    caption = (
        "A smooth image spreads a sharp boundary over some depth, so check it against a borehole."
    )
    if not is_volume(result):
        return _map(result, "Depth to a speed", caption, draw)
    caption += " Where it is grey, no ray met that speed."
    return Picture("Depth to a speed", caption, render(plan_size(result), draw))


def sensors_picture(result: Result) -> Picture:
    caption = "Red marks, if any, are the sources."
    if site_of(result).holes is not None:
        caption += " The holes are numbered as they first appear in the picks."
    return Picture("Sensors", caption, render(PERSPECTIVE, lambda ax: plot.sensors(result, ax=ax)))


def ray_pictures(result: Result) -> list[Picture]:
    about = "Paths in the final medium: of a few sensors only, where there are many."
    if is_volume(result):
        rays = render(PERSPECTIVE, lambda ax: plot.rays(result, ax=ax))
        paths = [sensors_picture(result), Picture("Rays", about, rays)]
    else:
        paths = [_map(result, "Rays", about, lambda ax: plot.rays(result, ax=ax))]
    return [
        *paths,
        _map(
            result,
            "Coverage",
            "Rays gather in fast regions and avoid slow ones. Where it is grey, none passed.",
            lambda ax: plot.coverage(result, ax=ax),
        ),
    ]


def curves_picture(result: Result) -> Picture:
    return _along(
        result,
        "Time against distance",
        "Each shot has a colour. Dots that leave their model together show what the image lacks.",
        lambda ax: plot.time_distance(result, ax=ax),
    )


def delays_picture(result: Result) -> Picture:
    return _along(
        result,
        "Delays",
        "One that stands out may be a late trigger, a loose sensor or a wrong position. A run of "
        "them may be real ground that is too shallow to image.",
        lambda ax: plot.delays(result, ax=ax),
    )


def fit_pictures(result: Result) -> list[Picture]:
    return [
        _chart(
            "Picked against predicted",
            "A perfect fit lies on the line.",
            lambda ax: plot.times(result, ax=ax),
        ),
        _chart(
            "Residuals",
            "Noise has no pattern. A stripe may be a late or misplaced sensor, or a flaw near it.",
            lambda ax: plot.residuals(result, ax=ax),
        ),
        _chart(
            "Convergence",
            "Distrusted picks count in the misfit, and can hold it above the noise.",
            lambda ax: plot.convergence(result, ax=ax),
        ),
    ]


def _map(result: Result, title: str, caption: str, draw: Draw) -> Picture:
    (width, height), wide = map_size(result), is_wide(result)
    scale = 1.0 if wide else 0.8
    return Picture(title, caption, render((scale * width, scale * height), draw), wide)


def _along(result: Result, title: str, caption: str, draw: Draw) -> Picture:
    wide = site_of(result).placement == "surface"
    return Picture(title, caption, render(chart_size(result), draw), wide)


def _chart(title: str, caption: str, draw: Draw) -> Picture:
    return Picture(title, caption, render(CHART, draw))
