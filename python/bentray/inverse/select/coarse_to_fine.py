"""Coarse to fine: a large problem starts on a level with fewer rays, or fewer nodes, or both."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from bentray.forward.model import ForwardModel
from bentray.inverse.data.picks import Picks
from bentray.inverse.priors.known import speed_on
from bentray.inverse.priors.refraction import RefractionLine
from bentray.inverse.select.node_weights import ground_limits
from bentray.inverse.select.tuning import NodeRun
from bentray.inverse.solve.conjugate_gradients import ConjugateGradients
from bentray.inverse.solve.gauss_newton import WARM_DAMPING, GaussNewton
from bentray.inverse.solve.problem import Problem
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.model.arrays import Flags
from bentray.model.grid import Grid
from bentray.model.medium import Medium

# In rays times nodes across, which is about the size of the ray matrix.
_LARGE = 4e6
_FEWEST_RAYS, _FEWEST_GATHERS = 10_000, 128
_FEWEST_NODES_ACROSS = 100
_COST_IN_SPACE, _MANY_NODES = 4, 150_000


def coarser(problem: Problem) -> Problem | None:
    """None if the problem is small enough to solve as it is."""
    image, picks = cast(NodeImage, problem.unknowns.image), problem.picks
    grid, is_volume = image.forward.grid, image.forward.is_volume
    if len(picks.rays) * max(grid.shape) * (_COST_IN_SPACE if is_volume else 1) < _LARGE:
        return None
    if len(picks.rays) > _FEWEST_RAYS:
        picks = picks.along(_some_rays(picks, max(0.25, _FEWEST_RAYS / len(picks.rays))))
    if max(grid.shape) >= 2 * _FEWEST_NODES_ACROSS or (is_volume and image.size > _MANY_NODES):
        image = _on_half_the_nodes(image)
    is_smaller = image.forward.grid != grid or len(picks.rays) < 0.9 * len(problem.picks.rays)
    if not (is_smaller and image.free.any()):
        return None
    return problem.with_parts(image, replace(problem.data, forward=image.forward, picks=picks))


def _some_rays(picks: Picks, share: float) -> Flags:
    """At random, since a regular choice would leave some directions out.

    A gather takes nearly as long to trace with few rays as with many, so whole ones go too.
    """
    generator, count = np.random.default_rng(0), len(picks.rays)
    rank = generator.random(count)
    if picks.gathers is not None:
        sensors, gather = np.unique(picks.gathers.of_ray, return_inverse=True)
        kept = max(math.sqrt(share), _FEWEST_GATHERS / len(sensors))
        rank += generator.permutation(len(sensors))[gather] >= kept * len(sensors)
    return np.asarray(rank <= np.quantile(rank, share))


def _on_half_the_nodes(image: NodeImage) -> NodeImage:
    forward, fine = image.forward, image.forward.grid
    shape = [count // 2 + 1 for count in fine.shape]
    grid = Grid(fine.origin, np.ptp(fine.bounds, axis=0) / np.subtract(shape, 1), shape)
    nearest = [
        np.rint(np.linspace(0, many - 1, few)).astype(np.int64)
        for many, few in zip(fine.shape, shape, strict=True)
    ]
    return replace(
        image,
        forward=ForwardModel(grid, forward.domain, forward.threads or None),
        background=speed_on(grid, Medium(fine, image.background), "background"),
        known=image.known[np.ix_(*nearest)],
    )


def continued_on(
    problem: Problem, coarse: NodeRun, most_steps: int, line: RefractionLine | None
) -> NodeRun:
    """A run that starts from the coarse one's image, blocks and weights."""
    image, old = cast(NodeImage, problem.unknowns.image), coarse.fit
    speed = speed_on(image.forward.grid, coarse.point.prediction.body.medium, "start")
    x = problem.carried_over(image.values_for(speed), coarse.problem, coarse.point.unknowns)
    linear = ConjugateGradients(problem, problem.trace(x, coarse.last_linear.relative_noise(old)))
    prior = replace(
        old.prior,
        penalty=replace(old.prior.penalty, cells=image.cells),
        limits=old.prior.limits and ground_limits(image, line),
    )
    fit = linear.at_point(old.weights.with_prior(prior))
    fit = replace(fit, effective_dof=old.effective_dof, block_dof=old.block_dof)
    # The last coarse steps gain less than their rays' own error, which only drives the damping up.
    return GaussNewton(linear, fit, coarse.log, most_steps, min(coarse.damping, WARM_DAMPING))
