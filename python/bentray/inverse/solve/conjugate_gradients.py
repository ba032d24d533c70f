"""The normal equations of an image of nodes, solved in the core by conjugate gradients."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from bentray import _core
from bentray.forward.tracing import Sensitivity, Singles
from bentray.inverse.priors.nodes import NodePrior
from bentray.inverse.solve.linearised import Fit, Linearised
from bentray.inverse.solve.problem import Point, Problem, Weights
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.model.arrays import Flags, Floats
from bentray.model.errors import InputError

NodeFit = Fit[NodePrior]
NodeWeights = Weights[NodePrior]

# The core solves for four right-hand sides at the price of one. The first is the Newton step. The
# others are random data, whose images tell how much of the noise a fit absorbs (Hutchinson's
# estimate of a trace).
_STEP, _PROBES = 0, slice(1, 4)
# The image can almost mimic anisotropy, which is a trade-off that conjugate gradients find last.
_FINE_PRECISION = 1e-8
_MOST_ITERATIONS = 400
_STEPS_INTO_LIMITS = 2
_BLOCK_DAMPING = 100.0  # anisotropy's prior is about ten times wider than a safe step
_OVERFLOW = (
    "The weights are too far apart for the solver. Leave alpha and p to their defaults, and check "
    "the picks for errors that differ by many powers of ten."
)


class ConjugateGradients(Linearised[NodePrior]):
    def __init__(self, problem: Problem, point: Point) -> None:
        super().__init__(problem, point)
        self.image = cast(NodeImage, problem.unknowns.image)
        self._threads = problem.data.forward.threads
        self._scale = 1 / (point.prediction.body.medium.speed * problem.picks.unit)
        if (factors := point.prediction.error_factors(lambda: self.matrix)) is not None:
            picks = problem.picks
            widened = replace(picks, errors=picks.errors * factors[picks.ray_of])
            self.noise = replace(self.noise, picks=widened)

    @cached_property
    def matrix(self) -> Sensitivity:
        return cast(Sensitivity, self.point.prediction.sensitivity())

    @cached_property
    def diagonal(self) -> Floats:
        squares = self.point.prediction.squares(self.matrix, self.stated)
        return squares.reshape(self._scale.shape) * self._scale**2

    @cached_property
    def is_telling(self) -> Flags:
        if not self.image.known.any():
            return self.linked
        lengths = self.matrix.apply(self.image.free.astype(np.float64), self._threads)
        return self.linked & (lengths > 0)

    def at_point(self, weights: NodeWeights) -> NodeFit:
        image, fit = self.image.on_grid(self.point.unknowns), super().at_point(weights)
        dual = weights.prior.penalty.next_dual(image, 0 * image, None) if image.any() else None
        return _remembering(fit, dual=dual)

    def image_times(self, change: Floats) -> Floats:
        return self.matrix.apply(self._scale * self.image.on_grid(change), self._threads)

    def fit(self, weights: NodeWeights, start: NodeFit, steps: int | None = None) -> NodeFit:
        fit = self.reweighted(start, weights)
        if weights.prior.penalty is not start.prior.penalty:
            fit = _remembering(fit, dual=None)
        for _ in range(steps or weights.prior.penalty.newton_steps):
            fit = self._newton_step(fit)
        return fit

    def damped_fit(self, start: NodeFit, anchor: Floats, damping: float) -> NodeFit:
        """The cost is `damping` times the penalty's curvature."""
        probe, blocks = start.effective_dof == 0, self.problem.unknowns.blocks
        if any(blocks[name].bends_rays for name in start.weights.blocks):
            return self._newton_step(start, damping, anchor, probe=probe, is_fine=True)
        fit = self._newton_step(start, damping, anchor, probe=probe)
        # Only after a step is it known where the limits hold the image.
        for _ in range(_STEPS_INTO_LIMITS * start.prior.has_limits):
            fit = self._newton_step(fit, damping, anchor, probe=False)
        return fit

    def _newton_step(
        self,
        fit: NodeFit,
        damping: float = 0.0,
        anchor: Floats | None = None,
        *,
        probe: bool = True,
        is_fine: bool = False,
    ) -> NodeFit:
        fit, image = self.with_threshold(fit), self.image.on_grid(fit.unknowns)
        on_rays, pull = self.noise.ray_weights(fit.times, fit.threshold)
        gradient, weights = self._prior_terms(fit, damping, anchor)
        hessian = fit.prior.hessian(image, fit.memory.get("dual"), damping)

        ray_side = np.zeros((len(on_rays), 4), dtype=np.float32)
        ray_side[:, _STEP] = _as_singles(pull)
        node_side = np.zeros((len(fit.unknowns), 4), dtype=np.float32)
        node_side[:, _STEP] = _as_singles(-gradient)
        start = np.zeros_like(node_side)
        if probe:
            ray_side[:, _PROBES] = self.problem.picks.random_signs * np.sqrt(on_rays)[:, None]
            if "responses" in fit.memory:
                start[:, _PROBES] = fit.memory["responses"][:, _PROBES]
        misfit = float(np.sum(pull**2 / np.maximum(on_rays, 1e-300)))
        precision = _FINE_PRECISION if is_fine else self.problem.precision
        goals = precision * np.array([misfit, *[self.rays] * 3])
        free = self._movable(image, pull, self.image.on_grid(gradient))
        responses, times, leftover = self.solve(
            weights, hessian, free, on_rays, (ray_side, node_side), start, goals, precision
        )

        x = fit.unknowns + responses[:, _STEP]
        moved, lowest, highest = self.image.on_grid(x), self.image.lowest, self.image.highest
        is_beyond = ((moved < lowest) | (moved > highest)).any()
        np.clip(moved, lowest, highest, out=moved)
        dual = fit.prior.penalty.next_dual(image, moved - image, fit.memory.get("dual"))
        later = self.times_at(x) if is_beyond else fit.times + times[:, _STEP]
        fit = _remembering(replace(fit, unknowns=x, times=later), dual=dual)
        if not probe:
            return fit
        probes, parts = ray_side[:, _PROBES].astype(np.float64), self.problem.unknowns.parts
        absorbed = (self.columns(weights.blocks).T @ probes) * responses[image.size :, _PROBES]
        return replace(
            _remembering(fit, responses=responses),
            effective_dof=float(np.sum(probes * times[:, _PROBES]) + sum(leftover[_PROBES])) / 3,
            block_dof={name: absorbed[parts[name]].sum() / 3 for name in weights.blocks},
        )

    def _prior_terms(
        self, fit: NodeFit, damping: float, anchor: Floats | None
    ) -> tuple[Floats, NodeWeights]:
        """The gradient of the prior and the damping, and the blocks' weights with theirs."""
        unknowns, weights, prior = self.problem.unknowns, fit.weights, fit.prior
        image = unknowns.of_image(fit.unknowns)
        on_blocks = np.nan_to_num(self.problem.block_weights(weights), posinf=0)
        gradient = np.append(prior.gradient(image), on_blocks * unknowns.of_blocks(fit.unknowns))
        if damping == 0 or anchor is None:
            return gradient, weights
        away = fit.unknowns - anchor
        if anchor is not fit.unknowns:
            pulled = prior.penalty.curvature_times(image, unknowns.of_image(away))
            unknowns.of_image(gradient)[:] += damping * prior.alpha * pulled.ravel()
        for name, weight in fit.weights.blocks.items():
            if unknowns.blocks[name].bends_rays:
                stiffness = _BLOCK_DAMPING * damping * weight
                unknowns.of(name, gradient)[:] += stiffness * unknowns.of(name, away)
                weights = weights.with_block(name, weight + stiffness)
        return gradient, weights

    def _movable(self, values: Floats, pull: Floats, prior_gradient: Floats) -> Flags:
        """The sought nodes, less those that are pressed against a bound."""
        image = self.image
        low, high = image.free & (values <= image.lowest), image.free & (values >= image.highest)
        if not (low | high).any():
            return image.free
        pulled = self.matrix.transpose(pull, self._threads).reshape(values.shape)
        movable: Flags = image.free & ~np.where(self._scale * pulled > prior_gradient, high, low)
        return movable

    def response(
        self,
        fit: NodeFit,
        ray_side: Floats | None,
        unknown_side: Floats | None,
        goal: float = 0.0,
        *,
        is_fine: bool = False,
    ) -> tuple[Singles, Singles]:
        """The unknowns and the times that four sets of data and of forces would bring about."""
        on_rays, _ = self.noise.ray_weights(fit.times, fit.threshold)
        ray_side, unknown_side = (
            np.zeros((count, 4)) if side is None else side
            for side, count in ((ray_side, len(on_rays)), (unknown_side, len(fit.unknowns)))
        )
        hessian = fit.prior.hessian(self.image.on_grid(fit.unknowns), fit.memory.get("dual"))
        sides = _as_singles(ray_side), _as_singles(unknown_side)
        precision = _FINE_PRECISION if is_fine else self.problem.precision
        start, goals = np.zeros_like(sides[1]), np.full(4, goal)
        return self.solve(
            fit.weights, hessian, self.image.free, on_rays, sides, start, goals, precision
        )[:2]

    def solve(
        self,
        weights: NodeWeights,
        hessian: _core.PenaltyHessian,
        free: Flags,
        on_rays: Floats,
        sides: tuple[Singles, Singles],
        start: Singles,
        goals: Floats,
        precision: float,
    ) -> tuple[Singles, Singles, list[float]]:
        """The normal equations for four right-hand sides, each given by ray and by unknown."""
        rows = self.columns(weights.blocks)
        term = self.matrix.data_term(
            (rows.data, rows.indices, rows.indptr), rows.shape[1], on_rays, sides[0]
        )
        squares = rows.data**2 * np.repeat(on_rays, np.diff(rows.indptr))
        solution, leftover, iterations = term.solve(
            scale=self._scale * free,
            data_diagonal=self.diagonal * free * (on_rays.sum() / self.stated.sum()),
            penalty=hessian,
            delay_penalty=self.problem.block_weights(weights),
            delay_diagonal=np.bincount(rows.indices, squares, rows.shape[1]),
            node_side=sides[1],
            start=start,
            absolute=goals.tolist(),
            relative=1e-2 * precision,
            most_iterations=_MOST_ITERATIONS,
            threads=self._threads,
        )
        self.inner_steps += iterations
        scaled = solution.copy()
        scaled[: free.size] *= self._scale.reshape(-1, 1).astype(np.float32)
        times = term.times(scaled, self._threads)
        if not all(np.isfinite(each).all() for each in (solution, times, leftover)):
            raise InputError(_OVERFLOW)
        return solution, times, leftover


def _remembering(fit: NodeFit, **arrays: Floats | Singles | None) -> NodeFit:
    """`dual` is the penalty's. `responses` is the last solution, from which the next starts."""
    memory = {name: each for name, each in {**fit.memory, **arrays}.items() if each is not None}
    return replace(fit, memory=memory)


def _as_singles(values: Floats) -> Singles:
    if not np.abs(values).max() < np.finfo(np.float32).max:
        raise InputError(_OVERFLOW)
    return values.astype(np.float32, order="C")
