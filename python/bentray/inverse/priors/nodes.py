"""The prior of an image of nodes: a weighted penalty, and under a line what ground can be."""

from dataclasses import dataclass, replace
from typing import Any

from bentray import _core
from bentray.inverse.priors.penalties import PENALTY_KINDS, Penalty
from bentray.inverse.priors.refraction import GroundLimits
from bentray.model.arrays import Floats


@dataclass(frozen=True)
class NodePrior:
    penalty: Penalty
    alpha: float
    limits: GroundLimits | None = None
    limit_weight: float = 0.0

    @property
    def has_limits(self) -> bool:
        return self.limits is not None

    def value(self, values: Floats) -> float:
        on_limits = self.limit_weight * self.limits.value(values) if self.limits else 0.0
        return self.alpha * self.penalty.value(values) + on_limits

    def gradient(self, values: Floats) -> Floats:
        gradient = self.alpha * self.penalty.gradient(values)
        if self.limits:
            gradient += self.limit_weight * self.limits.gradient(values)
        return gradient.ravel()

    def hessian(
        self, values: Floats, dual: Floats | None = None, damping: float = 0.0
    ) -> _core.PenaltyHessian:
        hessian = self.penalty.hessian(values, self.alpha, dual, damping)
        for limit in self.limits.hessians(values, self.limit_weight) if self.limits else ():
            hessian = hessian.plus(limit)
        return hessian

    def state(self) -> list[Any]:
        penalty = self.penalty
        shape = penalty.contrast, penalty.layering, penalty.p
        return [penalty.name, shape, self.alpha, self.limit_weight]

    def restored(self, state: list[Any]) -> "NodePrior":
        name, shape, alpha, limit_weight = state
        penalty = PENALTY_KINDS[name](self.penalty.cells, *shape)
        limits = self.limits if limit_weight else None
        return replace(self, penalty=penalty, alpha=alpha, limits=limits, limit_weight=limit_weight)
