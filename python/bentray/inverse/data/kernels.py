"""Picks as the delays of a pulse, which feels its whole Fresnel zone."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bentray.forward.fresnel import WaveModel, WaveTimes, Zone
from bentray.forward.tracing import Sensitivity, Tracer
from bentray.inverse.data.rays import Prediction, RayData
from bentray.inverse.unknowns.unknowns import Body
from bentray.model.arrays import Floats

_SAMPLED_PAIRS = 97
_SHARDS = 16


@dataclass(frozen=True, kw_only=True)
class KernelData(RayData):
    waves: WaveModel
    zone: Zone  # in the background

    @cached_property
    def tracer(self) -> Tracer:
        """A kernel costs far more than a ray, so small shards pay too."""
        return self.tracers(self.forward, self.picks.shards(self.forward.grid, _SHARDS))

    @cached_property
    def _model(self) -> WaveModel:
        """A coarse level has a grid of its own."""
        return replace(self.waves, forward=self.forward)

    @cached_property
    def redundancy(self) -> float:
        """The kernels' own error is shared by pairs whose sensors lie within half a wavelength.

        Cross-validation would take it for detail. Noise in the picks is not shared, however close
        the sensors, so a degree of freedom never costs more than in Schwarz's criterion (BIC).
        """
        sensors, ends = self.picks.sensors / (0.5 * self.zone.wavelength), self.picks.ends
        counts = []
        for pair in ends[:: math.ceil(len(ends) / _SAMPLED_PAIRS)]:
            near = np.exp(-0.5 * ((sensors - sensors[pair, None]) ** 2).sum(axis=-1))
            first, second = near[:, ends]
            counts.append(np.sum(first * second[:, ::-1]))
        return max(min(float(np.mean(counts)), 0.5 * math.log(len(ends))), 1.0)

    @property
    def doubts(self) -> list[str]:
        """A warning, if the kernels would be no wider than rays are on the grid."""
        grid = self.forward.grid
        if self.zone.is_resolved_by(grid):
            return []
        return [
            f"A frequency of {self.waves.band.centre:g} Hz has a wavelength of "
            f"{self.zone.wavelength:.3g} m here, far below the grid's cell of "
            f"{min(grid.spacing):.3g} m, so this is an image from rays. Check that it is in hertz; "
            "if so, leave it out, or use a finer grid."
        ]

    @property
    def settings(self) -> dict[str, float | list[float]]:
        return {"frequency": self.waves.band.setting}

    @property
    def tuning(self) -> dict[str, float]:
        return {"distance": self.waves.distance}

    def predict(self, body: Body, tolerance: float) -> Prediction:
        found = self._model.trace(body.medium, self.tracer, tolerance=tolerance, engine=self.engine)
        return KernelPrediction(self, body, tolerance, found.paths, found)


@dataclass(frozen=True)
class KernelPrediction(Prediction):
    """Its paths are those of the smoothed background."""

    found: WaveTimes

    def times(self) -> Floats:
        return self.found.times

    def sensitivity(self) -> Sensitivity:
        return self.found.kernels

    def squares(self, sensitivity: Sensitivity, weights: Floats) -> Floats:
        """Of the background's rays. For detail wider than the zone, kernels act as those do."""
        return super().squares(self.paths.matrix(is_stored=False), weights)

    def coverage(self) -> Floats:
        """Each kernel sums to its ray's length."""
        return self.data.coverage(self.found.kernels, self.found.times)
