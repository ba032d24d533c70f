"""An inverse problem as its parts: unknowns, data and noise; and weights, which hold the prior."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np

from bentray.inverse.data.picks import Picks
from bentray.inverse.data.rays import Prediction, RayData
from bentray.inverse.noise import Noise
from bentray.inverse.priors.prior import Prior
from bentray.inverse.unknowns.anisotropy import AnisotropyTerms
from bentray.inverse.unknowns.delays import delay_blocks
from bentray.inverse.unknowns.unknowns import Block, Image, Unknowns
from bentray.model.arrays import Floats

AnyPrior = TypeVar("AnyPrior", bound=Prior)


@dataclass(frozen=True)
class Weights(Generic[AnyPrior]):
    """Everything that is weighed against the picks."""

    prior: AnyPrior
    # On the square of each value, by block. A block that is missing is held at zero.
    blocks: Mapping[str, float] = field(default_factory=dict)

    def with_prior(self, prior: AnyPrior) -> "Weights[AnyPrior]":
        return replace(self, prior=prior)

    def with_block(self, name: str, weight: float) -> "Weights[AnyPrior]":
        return replace(self, blocks={**self.blocks, name: weight})

    def without(self, *names: str) -> "Weights[AnyPrior]":
        return replace(self, blocks={k: w for k, w in self.blocks.items() if k not in names})


@dataclass(frozen=True)
class Guess:
    unknowns: Floats
    times: Floats  # of each ray, delays included; NaN where there is no ray


@dataclass(frozen=True)
class Point(Guess):
    """A guess with the true rays of its body."""

    prediction: Prediction


State = TypeVar("State", bound=Guess)


@dataclass(frozen=True)
class Problem:
    unknowns: Unknowns
    data: RayData
    noise: Noise
    least_damping: float = 0.0
    precision: float = 1e-3  # of each iterative solve, as a share of the misfit

    @classmethod
    def of(
        cls, image: Image, data: RayData, anisotropy: AnisotropyTerms | None, *, robust: bool
    ) -> "Problem":
        """With every block that the picks could have."""
        picks = data.picks
        blocks: dict[str, Block] = {**delay_blocks(picks)}
        if anisotropy is not None:
            blocks["anisotropy"] = anisotropy
        return cls(Unknowns(image, blocks, len(picks.rays), picks.unit), data, Noise(picks, robust))

    def with_parts(self, image: Image | None = None, data: RayData | None = None) -> "Problem":
        image, data = image or self.unknowns.image, data or self.data
        other = Problem.of(image, data, self.anisotropy, robust=self.noise.robust)
        return replace(self, unknowns=other.unknowns, data=data, noise=other.noise)

    @property
    def picks(self) -> Picks:
        return self.data.picks

    @property
    def anisotropy(self) -> AnisotropyTerms | None:
        block = self.unknowns.blocks.get("anisotropy")
        return block if isinstance(block, AnisotropyTerms) else None

    def trace(self, x: Floats, noise: float = math.inf) -> Point:
        """`noise` is the residual that is expected of a typical pick, as a share of its time."""
        prediction = self.data.predict(self.unknowns.body(x), self.data.tolerance_for(noise))
        times = prediction.times() / self.picks.unit + self.unknowns.added_times(x)
        return Point(x, times, prediction)

    def retraced(self, guess: Guess, tolerance: float) -> Point:
        """A point whose times are known. Many rays are not traced until they are needed."""
        prediction = self.data.predict(self.unknowns.body(guess.unknowns), tolerance)
        return Point(guess.unknowns, guess.times, prediction)

    def carried_over(self, image: Floats, other: "Problem", x: Floats) -> Floats:
        """These values of the image, with the blocks of another problem of the same sensors."""
        # The knots of a drift are those of its own picks.
        shared = set(other.unknowns.blocks) - (
            {"drift"} if other.picks is not self.picks else set()
        )
        return self.unknowns.joined(image, {name: other.unknowns.of(name, x) for name in shared})

    def block_weights(self, weights: Weights[AnyPrior]) -> Floats:
        """One for each value of the blocks; infinite for those that are held at zero."""
        each = np.full(self.unknowns.size - self.unknowns.image.size, np.inf)
        for name, weight in weights.blocks.items():
            each[self.unknowns.parts[name]] = weight
        return each

    def without_idle_blocks(self, state: State, weights: Weights[AnyPrior]) -> State:
        """The same, with those blocks at zero that the weights hold there."""
        idle = set(self.unknowns.nonzero(state.unknowns)) - weights.blocks.keys()
        if not idle:
            return state
        x = state.unknowns.copy()
        for name in idle:
            self.unknowns.of(name, x)[:] = 0
        times = state.times - self.unknowns.added_times(state.unknowns, idle)
        return replace(state, unknowns=x, times=times)

    def prior_cost(self, x: Floats, weights: Weights[AnyPrior]) -> float:
        """What the unknowns cost, whatever the picks."""
        squares = (w * np.sum(self.unknowns.of(k, x) ** 2) for k, w in weights.blocks.items())
        return weights.prior.value(self.unknowns.of_image(x)) + 0.5 * float(sum(squares))
