"""Ground in layers under a refraction line.

Each layer's log speed and log thickness is a profile along the line: its start, plus a sum of
cosines. A thickness also takes some of the surface's relief, so that an interface can stay level
under a hill. In graded layers, each one's rise of speed comes last.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from bentray.forward.sharp_ground import SharpGround, SharpRays
from bentray.forward.tracing import Sensitivity
from bentray.inverse.strata import Drawing, Strata
from bentray.inverse.unknowns.cosines import LineCosines
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.inverse.unknowns.unknowns import LONGEST_STEP, Image
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Floats, Integers
from bentray.model.medium import Medium

_SOFTNESS = 0.05  # over so much, a rise that would be negative fades to none


class GroundImage(Image, Protocol):
    def ground(self, values: Floats, anisotropy: Anisotropy | None) -> SharpGround: ...

    def jacobian(self, values: Floats, sensitivity: Sensitivity | SharpRays) -> Floats:
        """Of each ray's time in seconds, by each value."""


@dataclass(frozen=True)
class LevelLayers:
    speeds: Floats  # (k,)
    thicknesses: Floats  # (k - 1,)


@dataclass(frozen=True)
class Layers:
    level: LevelLayers  # the start
    line: LineCosines
    nodes: NodeImage  # on which it is drawn
    rise_depths: Floats | None  # None unless speeds may rise with depth within the layers

    @property
    def count(self) -> int:
        return len(self.level.speeds)

    @property
    def is_graded(self) -> bool:
        return self.rise_depths is not None

    @cached_property
    def thickness_terms(self) -> Floats:
        return np.hstack([self.line.values, self.line.relief / self.level.thicknesses.sum()])

    @cached_property
    def _ends(self) -> tuple[int, int]:
        speeds = self.count * self.line.count
        return speeds, speeds + (self.count - 1) * self.thickness_terms.shape[1]

    @property
    def size(self) -> int:
        return self._ends[1] + self.count * self.is_graded

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of the speeds' terms and the thicknesses', a row for each layer; and the rises."""
        speeds, thicknesses, rises = np.split(values[: self.size], self._ends)
        return speeds.reshape(self.count, -1), thicknesses.reshape(self.count - 1, -1), rises

    @property
    def indices(self) -> tuple[Integers, ...]:
        """Where each part of `split` lies among the values."""
        places = self.split(np.arange(self.size, dtype=np.float64))
        return tuple(each.astype(np.int64) for each in places)

    def strata(self, values: Floats) -> Strata:
        speeds, thicknesses, rises = self.split(values)
        level, none = self.level, np.zeros(self.count)
        return Strata(
            surface=self.line.surface,
            speeds=level.speeds[:, None] * np.exp(speeds @ self.line.values.T),
            thicknesses=level.thicknesses[:, None] * np.exp(thicknesses @ self.thickness_terms.T),
            rises=_SOFTNESS * np.logaddexp(0, rises / _SOFTNESS) if self.is_graded else none,
            rise_depths=none + 1 if self.rise_depths is None else self.rise_depths,
        )

    def values_for(self, strata: Strata, x: Floats) -> Floats:
        """Those that come closest to strata which are given at the columns `x`."""

        def fitted(profiles: Floats, starts: Floats, terms: Floats) -> Floats:
            logs = [np.interp(self.line.x, x, each) for each in np.log(profiles / starts[:, None])]
            # The cosines are not independent over the line alone, so the rough ones are held back.
            ridge = np.diag(1e-3 * np.arange(terms.shape[1])) ** 2
            return np.linalg.solve(terms.T @ terms + ridge, terms.T @ np.transpose(logs)).T.ravel()

        speeds = fitted(strata.speeds, self.level.speeds, self.line.values)
        thicknesses = fitted(strata.thicknesses, self.level.thicknesses, self.thickness_terms)
        return np.concatenate([speeds, thicknesses, strata.rises[: self.count * self.is_graded]])

    def limited(self, change: Floats) -> Floats:
        speeds, thicknesses, rises = self.split(change)
        moves = speeds @ self.line.values.T, thicknesses @ self.thickness_terms.T, rises
        longest = max(np.abs(each).max(initial=0) for each in moves)
        return change if longest <= LONGEST_STEP else change * (LONGEST_STEP / longest)

    def ground(self, values: Floats, anisotropy: Anisotropy | None) -> SharpGround:
        line = self.line
        return self.strata(values).as_splines(line.x, line.profile, line.cells, anisotropy)

    def drawn_speed(self, values: Floats) -> Floats:
        # A layer that is slower than the one above would be hidden, so none is drawn.
        speed = 1 / Drawing(self.strata(values), self.nodes.forward.grid.axes[1]).slowness
        return np.maximum.accumulate(speed[:, ::-1], axis=1)[:, ::-1]

    def medium(self, values: Floats, anisotropy: Anisotropy | None) -> Medium:
        speed = self.nodes.allowed(self.drawn_speed(values))
        return Medium(self.nodes.forward.grid, speed, anisotropy=anisotropy)

    def jacobian(self, values: Floats, sensitivity: Sensitivity | SharpRays) -> Floats:
        strata = self.strata(values)
        if isinstance(sensitivity, SharpRays):
            by_speeds, by_thicknesses, by_rises = self._through_splines(strata, sensitivity)
        else:
            by_speeds, by_thicknesses, by_rises = self._through_nodes(values, sensitivity)
        rates = 0.5 + 0.5 * np.tanh(0.5 * self.split(values)[2] / _SOFTNESS)
        parts = [*by_speeds, *by_thicknesses, by_rises[:, : len(rates)] * rates]
        return np.hstack(parts, dtype=np.float64)

    def _through_splines(
        self, strata: Strata, rays: SharpRays
    ) -> tuple[list[Floats], list[Floats], Floats]:
        to_knots = self.line.to_knots
        by_tops, by_slowness = rays.derivatives(strata.depth_shapes())
        terms = (to_knots @ self.line.values).astype(np.float32)
        by_speeds = [
            np.ascontiguousarray(each) @ -terms for each in by_slowness[..., 0].swapaxes(0, 1)
        ]
        # A thicker layer pushes all the tops below it down.
        by_thicknesses = [
            by_tops[:, k + 1 :].sum(axis=1)
            @ (-to_knots @ (thickness[:, None] * self.thickness_terms)).astype(np.float32)
            for k, thickness in enumerate(strata.thicknesses)
        ]
        return by_speeds, by_thicknesses, by_slowness[..., -1].sum(axis=2)

    def _through_nodes(
        self, values: Floats, sensitivity: Sensitivity
    ) -> tuple[list[Floats], list[Floats], Floats]:
        forward, speed = self.nodes.forward, self.drawn_speed(values)
        drawing = Drawing(self.strata(values), forward.grid.axes[1])
        is_free = self.nodes.allowed(speed) == speed

        def times(slopes: Floats, terms: Floats) -> Floats:
            changes = (slopes * is_free * term[:, None] for term in terms.T)
            return np.transpose([sensitivity.apply(each, forward.threads) for each in changes])

        return (
            [times(each, self.line.values) for each in drawing.by_log_speed()],
            [times(each, self.thickness_terms) for each in drawing.by_log_thickness()],
            np.hstack([times(each, self.line.values[:, :1]) for each in drawing.by_rise()]),
        )
