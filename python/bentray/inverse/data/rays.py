"""Picks as first arrivals along thin rays. The other kinds of data refine this one."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from bentray.forward.model import ForwardModel
from bentray.forward.packed_tracing import local_tracer
from bentray.forward.sharp_ground import SharpRays
from bentray.forward.tracing import Paths, Sensitivity, Tracer, TracerFactory
from bentray.inverse.data.picks import Picks
from bentray.inverse.unknowns.unknowns import Body
from bentray.model.arrays import Floats

FINE_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Prediction:
    """What a body would make of the rays."""

    data: "RayData"
    body: Body
    tolerance: float
    paths: Paths

    def times(self) -> Floats:
        """In seconds; NaN where there is no ray."""
        return self.paths.times()

    def sensitivity(self) -> Sensitivity | SharpRays:
        """The derivative of the times. Between fixed ends, that is the frozen rays."""
        return self.paths.matrix()

    def squares(self, sensitivity: Sensitivity, weights: Floats) -> Floats:
        """The diagonal of the normal equations, which sets the scale of a penalty's weight."""
        return sensitivity.squares(weights, self.data.forward.threads)

    def error_factors(self, sensitivity: Callable[[], Sensitivity]) -> Floats | None:
        """By which each ray's error must be widened, if its derivative holds only nearby."""
        return None

    def coverage(self) -> Floats:
        """The length of ray that falls to each node, in metres."""
        return self.data.coverage(self.paths.matrix(is_stored=False), self.paths.times())


@dataclass(frozen=True, kw_only=True)
class RayData:
    forward: ForwardModel
    picks: Picks
    engine: str
    tolerance: float | None  # None lets it follow the noise
    tracers: TracerFactory = local_tracer

    # The tolerances that may follow the noise, each with the least noise that it suits. They are
    # few, so that rounding seldom changes one. The times' errors add a few per cent to the noise.
    tolerances: ClassVar[tuple[tuple[float, float], ...]] = (
        (3e-4, 7.5e-4),
        (1e-4, 2.5e-4),
        (3e-5, 7.5e-5),
    )
    # The share of its predicted reduction that a step of the right length achieves.
    good_gain_ratio: ClassVar = 0.75

    @cached_property
    def tracer(self) -> Tracer:
        return self.tracers(self.forward, self.picks.shards(self.forward.grid))

    @property
    def parts(self) -> dict[str, Any]:
        """From which to make data of another kind."""
        return {each.name: getattr(self, each.name) for each in fields(RayData)}

    @property
    def redundancy(self) -> float:
        """How many rays count as one when a model is judged, since they share their errors."""
        return 1.0

    @property
    def settings(self) -> dict[str, float | list[float]]:
        """The options of `reconstruct` that only this kind has."""
        return {}

    @property
    def tuning(self) -> dict[str, float]:
        """What else a result must keep, to predict as this does."""
        return {}

    def tolerance_for(self, noise: float) -> float:
        """`noise` is the residual that is expected of a typical pick, as a share of its time."""
        suited = (tolerance for tolerance, least in self.tolerances if noise >= least)
        return self.tolerance or next(suited, FINE_TOLERANCE)

    def predict(self, body: Body, tolerance: float) -> Prediction:
        paths = self.tracer.trace(body.medium, tolerance, self.engine)
        return Prediction(self, body, tolerance, paths)

    def coverage(self, lengths: Sensitivity, times: Floats) -> Floats:
        counts = self.picks.by_ray(np.ones(len(self.picks.times))) * np.isfinite(times)
        covered = lengths.transpose(counts, self.forward.threads)
        return np.maximum(covered, 0).reshape(self.forward.grid.shape)
