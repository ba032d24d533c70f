"""One reconstruction of a phantom in the unit disk, and the measures that judge it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bentray.forward.rays import trace, travel_times
from bentray.inverse.reconstruct import reconstruct
from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats
from bentray.model.fans import UNIT_DISK
from bentray.model.grid import Grid
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey

Phantom = Callable[[Floats], Floats]

FINE_SPACING = 0.005
_TOLERANCE = 1e-6  # the paper's


def sampled(phantom: Phantom, spacing: float) -> Medium:
    nodes = round(2 / spacing) + 1
    grid = Grid((-1, -1), spacing, (nodes, nodes))
    return Medium(grid, phantom(grid.nodes))


def cut_off(phantom: Phantom) -> Phantom:
    """With a speed of 1 outside the disk, as the paper defines its medium of constant curvature."""
    return lambda points: np.where(UNIT_DISK.contains(points), phantom(points), 1.0)


@dataclass(frozen=True)
class Setup:
    """A phantom, the grid that inverts it, and its times."""

    truth: Medium  # on the inverting grid
    source: Medium  # in which the times were made
    fan: FanSurvey
    threads: int | None

    def landweber(self, label: str, *, alpha: float, p: float, step: float, stop: int) -> "Trial":
        return self._timed(
            label,
            lambda: reconstruct(
                self.fan,
                grid=self.truth.grid,
                domain=UNIT_DISK,
                method="landweber",
                background=1.0,
                alpha=alpha,
                p=p,
                step=step,
                iterations=stop,
                tolerance=_TOLERANCE,
                threads=self.threads,
            ),
        )

    def gauss_newton(self, label: str) -> "Trial":
        grid, threads = self.truth.grid, self.threads
        return self._timed(
            label, lambda: reconstruct(self.fan, grid=grid, domain=UNIT_DISK, threads=threads)
        )

    def _timed(self, label: str, solve: Callable[[], Result]) -> "Trial":
        started = time.perf_counter()
        result = solve()
        return Trial(label, self, result, time.perf_counter() - started)


def set_up(
    phantom: Phantom,
    spacing: float,
    fan: FanSurvey,
    *,
    fine: bool,
    threads: int | None,
    noise: float = 0.0,
) -> Setup:
    """`noise` is uniform, and its norm is that share of the norm of the times."""
    truth = sampled(phantom, spacing)
    source = sampled(phantom, FINE_SPACING) if fine else truth
    times = travel_times(source, fan, domain=UNIT_DISK, threads=threads)
    scatter = np.random.default_rng(0).uniform(-1, 1, len(fan)) * (times > 0)
    times += noise * np.linalg.norm(times) / np.linalg.norm(scatter) * scatter
    return Setup(truth, source, FanSurvey(fan.points, fan.directions, times), threads)


@dataclass(frozen=True)
class Trial:
    label: str
    setup: Setup
    result: Result
    seconds: float

    @property
    def errors(self) -> Floats:
        """True less reconstructed speed at the nodes, and NaN outside the disk."""
        truth = self.setup.truth
        inside = UNIT_DISK.contains(truth.grid.nodes)
        return np.where(inside, truth.speed - self.result.medium.speed, np.nan)

    @property
    def relative_error(self) -> float:
        inside = ~np.isnan(self.errors)
        contrast = self.setup.truth.speed[inside] - 1
        return float(np.linalg.norm(self.errors[inside]) / np.linalg.norm(contrast))

    @property
    def where_uniform(self) -> Floats:
        """The errors at the nodes whose true speed is 1."""
        return np.asarray(self.errors[(self.setup.truth.speed == 1) & ~np.isnan(self.errors)])

    @property
    def plotted_functional(self) -> Floats:
        """What the paper plots: along the rays of each iterate, the functional of the next."""
        start, *steps = self.result.history
        return np.array([start.functional, *(each.frozen_functional for each in steps)])

    @property
    def diverged(self) -> bool:
        return self.result.stop_reason.startswith("diverged")

    def speed_at(self, x: float, y: float) -> float:
        return float(self.result.medium.speed_at((x, y)))

    def error_within(self, inner: float, outer: float) -> float:
        radii = np.linalg.norm(self.setup.truth.grid.nodes, axis=-1)
        return root_mean_square(self.errors[(radii > inner - 1e-9) & (radii < outer + 1e-9)])

    def exit_error(self) -> float:
        """How far, in the root mean square, its rays leave from where the true ones do."""
        true, found = (
            np.array([path[-1] for path in trace(medium, self.setup.fan, domain=UNIT_DISK).paths])
            for medium in (self.setup.source, self.result.medium)
        )
        assert self.setup.fan.times is not None
        return root_mean_square(np.hypot(*(true - found)[self.setup.fan.times > 0].T))


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.nanmean(values**2)))


def share_near_centre(medium: Medium, fan: FanSurvey, radius: float) -> float:
    """The share of the fan's rays that pass within a radius of the centre."""

    def nearest(path: Floats) -> float:
        starts, chords = path[:-1], np.diff(path, axis=0)
        along = np.clip(-(starts * chords).sum(axis=1) / (chords**2).sum(axis=1), 0, 1)
        return float(np.hypot(*(starts + along[:, None] * chords).T).min())

    return float(np.mean([nearest(p) < radius for p in trace(medium, fan, domain=UNIT_DISK).paths]))
