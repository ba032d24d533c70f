"""A counterpart of each of the paper's figures of results. Import it only to draw."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Circle

from bentray.files import atomic_write
from bentray.forward.operators import ray_transform
from bentray.forward.rays import trace
from bentray.model.arrays import Floats
from bentray.model.fans import UNIT_DISK, inward_fan
from bentray.model.medium import Medium
from bentray.paper.comparison import COLD_RADIUS, COLD_SPOT_MEDIA, Trials
from bentray.paper.trials import Trial, sampled
from bentray.plot.canvas import ALARM, INK, MAIN

# Each figure has a row for each kind of data.
Rows = Sequence[Trials]
_ROW_NAMES = ("Data made on the grid", "Data from a fine grid")


def save_figures(name: str, rows: Rows, folder: Path) -> list[Path]:
    paths = []
    with style.context(["default", {"font.size": 9, "axes.titlesize": 9}]):
        for subject, figure in _FIGURES[name](rows):
            paths.append(folder / f"{name}-{subject}.png")
            with atomic_write(paths[-1]) as temporary:
                figure.savefig(temporary, dpi=110)
    return paths


def _speeds(rows: Rows, title: str) -> Figure:
    figure, axes = _panels(title, 1 + len(rows[0]))
    inside = _inside(rows[0][0].setup.truth)
    true = inside * rows[0][0].setup.truth.speed
    low, high = float(np.nanmin(true)), float(np.nanmax(true))
    for row, trials in zip(axes, rows, strict=True):
        source = trials[0].setup.source
        image = _paint(row[0], _inside(source) * source.speed, "True", low, high, "viridis")
        for ax, trial in zip(row[1:], trials, strict=True):
            _paint(ax, inside * trial.result.medium.speed, _caption(trial), low, high, "viridis")
    figure.colorbar(image, ax=axes, label="speed", extend="both", shrink=0.8)
    return figure


def _errors(rows: Rows) -> Figure:
    figure, axes = _panels("True less reconstructed speed", len(rows[0]))
    most = max(float(np.nanmax(np.abs(trial.errors))) for trials in rows for trial in trials)
    for ax, trial in _each_panel(axes, rows):
        image = _paint(ax, trial.errors, _caption(trial), -most, most, "RdBu_r")
    figure.colorbar(image, ax=axes, label="error in speed", shrink=0.8)
    return figure


def _functionals(rows: Rows) -> Figure:
    figure, axes = _panels("The functional of each iterate", len(rows[0]), maps=False)
    for ax, trial in _each_panel(axes, rows):
        true = [each.functional for each in trial.result.history]
        ax.plot(
            trial.plotted_functional, color=MAIN, lw=4, alpha=0.4, label="along the previous rays"
        )
        ax.plot(true, color=ALARM, lw=1, label="along its own rays")
        ax.set(title=trial.label, xlabel="iteration")
    axes[0, 0].legend(frameon=False, fontsize=7)
    return figure


def _side_view(rows: Rows) -> Figure:
    figure, axes = _panels("The speed, seen from the side", 1 + len(rows[0]), maps=False)
    for row, trials in zip(axes, rows, strict=True):
        media = [("True", trials[0].setup.truth), *((t.label, t.result.medium) for t in trials)]
        for ax, (label, medium) in zip(row, media, strict=True):
            ax.plot(medium.grid.axes[0], _inside(medium) * medium.speed, color=MAIN, lw=0.7)
            ax.set(title=label, xlabel="x", ylim=(0.75, 1.3))
    return figure


def _geodesics(rows: Rows, labels: Sequence[str] = ()) -> Figure:
    figure, axes = _panels("Rays: true (black), reconstructed (red)", len(rows[0]), size=3.6)
    fan = inward_fan(2, 25)
    for place, (ax, trial) in enumerate(_each_panel(axes, rows)):
        for medium, colour in ((trial.setup.source, INK), (trial.result.medium, ALARM)):
            paths = trace(medium, fan, domain=UNIT_DISK).paths
            ax.add_collection(
                LineCollection(paths, colors=colour, linewidths=1.1 if colour == INK else 0.6)
            )
        ax.set_title(labels[place % len(labels)] if labels else trial.label)
    return figure


def _ray_density() -> Figure:
    media = {name: sampled(phantom, 0.05) for name, phantom in COLD_SPOT_MEDIA.items()}
    fan = inward_fan(200, 100)
    figure, axes = _panels(
        "Length of ray at each node, over its mean in the uniform disk", len(media), rows=1
    )
    # The mean chord of the fan is 4 / pi, and the disk's area is pi.
    uniform = len(fan) * 4 / np.pi**2 * 0.05**2
    for ax, (label, medium) in zip(axes[0], media.items(), strict=True):
        lengths = ray_transform(medium, fan, domain=UNIT_DISK).rmatvec(np.ones(len(fan)))
        lengths = _inside(medium) * lengths.reshape(medium.grid.shape)
        image = _paint(ax, lengths / uniform, label, 0.2, 1.6, "magma")
        ax.add_patch(Circle((0, 0), COLD_RADIUS, fill=False, color="white", lw=0.8, ls="--"))
    figure.colorbar(image, ax=axes, extend="both", shrink=0.8)
    return figure


def _panels(
    title: str, columns: int, *, rows: int = 2, maps: bool = True, size: float = 2.5
) -> tuple[Figure, Any]:
    figure = Figure(figsize=(size * columns + 1, size * rows + 0.7), layout="constrained")
    figure.suptitle(title, fontsize=11)
    axes = figure.subplots(rows, columns, squeeze=False)
    if rows > 1:
        for row, name in zip(axes, _ROW_NAMES, strict=True):
            row[0].set_ylabel(name)
    for ax in axes.flat if maps else ():
        ax.set(xlim=(-1.06, 1.06), ylim=(-1.06, 1.06), aspect=1, xticks=[], yticks=[])
        ax.set_frame_on(False)
        ax.add_patch(Circle((0, 0), 1, fill=False, color=INK, lw=0.6))
    return figure, axes


def _each_panel(axes: Any, rows: Rows) -> Iterator[tuple[Axes, Trial]]:  # noqa: ANN401
    return zip(axes.flat, (trial for trials in rows for trial in trials), strict=True)


def _paint(ax: Axes, values: Floats, title: str, low: float, high: float, tones: str) -> AxesImage:
    edge = 1 + 1 / (len(values) - 1)
    ax.set_title(title)
    extent = (-edge, edge, -edge, edge)
    return ax.imshow(values.T, origin="lower", extent=extent, vmin=low, vmax=high, cmap=tones)


def _inside(medium: Medium) -> Floats:
    return np.where(UNIT_DISK.contains(medium.grid.nodes), 1.0, np.nan)


def _caption(trial: Trial) -> str:
    remark = " (diverged)" if trial.diverged else ""
    return f"{trial.label}{remark}\nrelative error {trial.relative_error:.2f}"


def _part(rows: Rows, columns: slice) -> Rows:
    return [trials[columns] for trials in rows]


_FIGURES: dict[str, Callable[[Rows], list[tuple[str, Figure]]]] = {
    "alpha": lambda rows: [
        ("functionals", _functionals(rows)),
        ("speeds", _speeds(rows, "Peaks, for five weights")),
        ("errors", _errors(rows)),
        ("side-view", _side_view(_part(rows, np.s_[::4]))),
    ],
    "p": lambda rows: [
        ("speeds", _speeds(rows, "Peaks, for five powers")),
        ("errors", _errors(rows)),
        ("geodesics", _geodesics(_part(rows, np.s_[::4]))),
    ],
    "curvature": lambda rows: [
        ("speeds", _speeds(_part(rows, np.s_[:2]), "Constant curvature")),
        ("printed-speeds", _speeds(_part(rows, np.s_[2:]), "The medium as it is printed")),
        ("geodesics", _geodesics(_part(rows, np.s_[1::2]), ("Constant", "As printed"))),
        ("ray-density", _ray_density()),
    ],
    "noise": lambda rows: [("speeds", _speeds(rows, "The ring"))],
    "derivative": lambda rows: [("speeds", _speeds(rows, "Frozen rays, and the true derivative"))],
}
