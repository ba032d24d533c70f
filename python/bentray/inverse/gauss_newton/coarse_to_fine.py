"""Coarse to fine: a large problem starts on a level with fewer rays, or fewer nodes, or both."""

import math
from dataclasses import replace

import numpy as np

from bentray.forward.model import ForwardModel
from bentray.inverse.data.picks import Picks
from bentray.inverse.functional.problem import Problem
from bentray.inverse.gauss_newton.algorithm import WARM_DAMPING, GaussNewton
from bentray.inverse.gauss_newton.linearised import Linearised
from bentray.inverse.priors.known import speed_on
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
    forward, grid, picks = problem.forward, problem.forward.grid, problem.picks
    if len(picks.rays) * max(grid.shape) * (_COST_IN_SPACE if forward.is_volume else 1) < _LARGE:
        return None
    if len(picks.rays) > _FEWEST_RAYS:
        share = max(0.25, _FEWEST_RAYS / len(picks.rays))
        problem = replace(problem, picks=picks.along(_some_rays(picks, share)))
    if max(grid.shape) >= 2 * _FEWEST_NODES_ACROSS or (
        forward.is_volume and problem.free.size > _MANY_NODES
    ):
        problem = _on_half_the_nodes(problem)
    smaller = problem.forward.grid != grid or len(problem.picks.rays) < 0.9 * len(picks.rays)
    return problem if smaller and problem.free.any() else None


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


def _on_half_the_nodes(problem: Problem) -> Problem:
    forward, fine = problem.forward, problem.forward.grid
    shape = [count // 2 + 1 for count in fine.shape]
    grid = Grid(fine.origin, np.ptp(fine.bounds, axis=0) / np.subtract(shape, 1), shape)
    nearest = [
        np.rint(np.linspace(0, many - 1, few)).astype(np.int64)
        for many, few in zip(fine.shape, shape, strict=True)
    ]
    return replace(
        problem,
        forward=ForwardModel(grid, forward.domain, forward.threads or None),
        background=speed_on(grid, Medium(fine, problem.background), "background"),
        known=problem.known[np.ix_(*nearest)],
    )


def continued_on(problem: Problem, coarse: GaussNewton, most_steps: int) -> GaussNewton:
    """A run that starts from the coarse one's image, delays and weights."""
    unknowns = problem.unknowns_for(speed_on(problem.forward.grid, coarse.point.medium, "start"))
    problem.delays(unknowns)[:] = coarse.problem.delays(coarse.point.unknowns)
    noise = coarse.last_linear.relative_noise(coarse.fit)
    linear = Linearised(problem, problem.trace(unknowns, noise))
    penalty = replace(coarse.fit.weights.penalty, cells=problem.cells)
    fit = replace(
        linear.at_point(replace(coarse.fit.weights, penalty=penalty)),
        effective_dof=coarse.fit.effective_dof,
        delay_dof=coarse.fit.delay_dof,
    )
    # The last coarse steps gain less than their rays' own error, which only drives the damping up.
    return GaussNewton(linear, fit, coarse.log, most_steps, min(coarse.damping, WARM_DAMPING))
