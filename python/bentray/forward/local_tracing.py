"""Rays that are traced and kept in this process: all of a survey's, or a worker's part of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray import _core
from bentray.forward.model import STORED_BYTES, ForwardModel
from bentray.forward.tracing import Shards
from bentray.model.anisotropy import Anisotropy, core_metric
from bentray.model.arrays import Floats
from bentray.model.band import Band
from bentray.model.medium import Medium
from bentray.model.sensors import find_pairs
from bentray.model.survey import Survey


@dataclass(frozen=True)
class LocalTracer:
    forward: ForwardModel
    shards: Shards

    def trace(self, medium: Medium, tolerance: float, engine: str) -> "LocalPaths":
        return self.through(self.forward.field(medium), tolerance, engine)

    def through(self, field: _core.Field, tolerance: float, engine: str) -> "LocalPaths":
        shards = self.shards
        traced = self.forward.trace(
            field, shards.rays, tolerance=tolerance, engine=engine, precedence=shards.precedence
        )
        return LocalPaths(self, field, traced)

    def kernels(
        self, background: Medium, volumes: Floats, band: Band, lengths: Floats
    ) -> _core.FresnelMatrix:
        forward, rays = self.forward, self.shards.rays
        assert isinstance(rays, Survey)
        pairs = find_pairs(forward.own(rays))
        maps = _core.time_maps(
            forward.field(background),
            forward.core_domain,
            forward.local(pairs.sensors),
            forward.threads,
        )
        return _core.FresnelMatrix(
            volumes=volumes,
            spacing=np.array(forward.grid.spacing),
            slowness=1 / background.speed,
            times=maps,
            ends=pairs.ends[pairs.of_pick].astype(np.int32),
            lengths=lengths,
            frequency=band.centre,
            band_width=band.width,
            threads=forward.threads,
            starts=self.shards.starts,
        )


@dataclass(frozen=True)
class LocalPaths:
    tracer: LocalTracer
    field: _core.Field
    traced: _core.Traced

    def times(self) -> Floats:
        return self.traced.times()

    def engines(self) -> NDArray[Any]:
        return self.traced.engines()

    def matrix(self, is_stored: bool = True) -> _core.RayMatrix:
        tracer = self.tracer
        budget = STORED_BYTES if is_stored else 0
        return tracer.forward.frozen_rays(self.field, self.traced, budget, tracer.shards.starts)

    def times_under(self, anisotropies: Sequence[Anisotropy]) -> Floats:
        forward = self.tracer.forward
        metrics = [core_metric(each, forward.grid.origin) for each in anisotropies]
        times = _core.times_under(self.field, self.traced, metrics, forward.threads)
        return times.reshape(-1, len(metrics))
