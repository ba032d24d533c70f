"""One model of the ground, fitted to the picks with the prior that they make most probable."""

import math
from dataclasses import replace
from functools import partial

from bentray.inverse.data.rays import RayData
from bentray.inverse.posing.build import first_point
from bentray.inverse.posing.ground import GroundModel
from bentray.inverse.priors.matern import MaternPrior
from bentray.inverse.select import delays
from bentray.inverse.select.inquiry import Inquiry
from bentray.inverse.solve.dense import Dense, DenseFit
from bentray.inverse.solve.gauss_newton import WARM_DAMPING, GaussNewton, Log
from bentray.inverse.solve.problem import Problem, Weights

GroundRun = GaussNewton[Dense, MaternPrior]

# Steps are taken under the first prior while they are to gain the first share. Below the second,
# the rays are near enough to their place to judge delays by.
_FAR_FALL, _ROUGH_FALL = 0.5, 0.05
# A fit has converged when a step is to gain less than this, in log probability or as a share.
_LEAST_GAIN, _LEAST_FALL = 0.1, 3e-3
_SHARE_OF_DEFICIT = 0.2
_MOST_RETUNINGS = 5


def fitted(
    inquiry: Inquiry,
    model: GroundModel,
    data: RayData,
    trial: GroundRun | None = None,
    evidence_to_beat: float = -math.inf,
) -> GroundRun:
    """From the model's start; or from the end of its `trial`, on fewer picks or other data."""
    problem = Problem.of(model.image, data, inquiry.setup.anisotropy, robust=inquiry.options.robust)
    name, log = model.name + ", in full" * (trial is not None), Log(inquiry.options.progress)
    steps, asked = inquiry.most_steps, inquiry.options.delays
    resumed = inquiry.checkpoint.resumed(name, Dense, problem, model.prior, log, steps)
    run = resumed[0] if resumed else _started(inquiry, model, problem, log, trial)
    inquiry.checkpoint.watch(name, run)

    def approach() -> None:
        if trial is None:
            run.converge(_FAR_FALL, _at_its_noise, steps_kept_back=2 * steps // 3)

    def come_near() -> None:
        tuned = partial(_tuned_if_moved, run, is_early=True)
        run.converge(_ROUGH_FALL, tuned, steps_kept_back=steps // 2)

    def choose_delays() -> None:
        if run.steps_left:
            run.step(_with_delays_chosen(run.linear, run.fit, asked))
            run.predicted_reduction = math.inf  # the prior is yet to be tuned in full

    def retune() -> None:
        if _has_more_to_gain(run, evidence_to_beat):
            run.step(_tuned_if_moved(run, run.linear, run.fit))

    run.follow([approach, come_near, choose_delays, *[retune] * _MOST_RETUNINGS])
    # Under a prior that stays, every step lowers the same functional.
    while _has_more_to_gain(run, evidence_to_beat):
        run.converge(0.0, steps_kept_back=run.steps_left - 1)
    return run


def log_evidence(run: GroundRun) -> float:
    if "narrowing" not in run.fit.memory:  # it was allowed too few steps
        return run.linear.log_evidence(run.point, run.linear.fit(run.fit.weights, run.fit))
    return run.last_linear.log_evidence(run.point, run.fit)


def _has_more_to_gain(run: GroundRun, evidence_to_beat: float) -> bool:
    """What is left to gain need only be small beside the distance to the best rival."""
    # At a corner of the functional, no step keeps its promise.
    is_stuck = not any(each.step for each in run.log.iterations[-3:])
    if run.steps_left <= 0 or is_stuck:
        return False
    least_gain = max(_LEAST_GAIN, _SHARE_OF_DEFICIT * (evidence_to_beat - log_evidence(run)))
    return run.predicted_reduction >= max(
        2 * least_gain / len(run.problem.picks.times), _LEAST_FALL
    )


def _started(
    inquiry: Inquiry, model: GroundModel, problem: Problem, log: Log, trial: GroundRun | None
) -> GroundRun:
    blocks = delays.first_block_weights(
        problem, inquiry.options.delays, len(inquiry.setup.picks.rays)
    )
    if trial is None:
        point, weights = first_point(problem, model.start), Weights(model.prior, blocks)
        # Free from the start, an offset would stand in for a thin top layer.
        is_known = problem.picks.time_zero or inquiry.options.delays == "offset"
        weights = weights if is_known else weights.without("offset")
    else:
        values = trial.problem.unknowns.of_image(trial.point.unknowns)
        x = problem.carried_over(values, trial.problem, trial.point.unknowns)
        point = problem.trace(x, trial.linear.relative_noise(trial.fit))
        blocks.pop("offset", None)
        weights = replace(trial.fit.weights, blocks={**blocks, **trial.fit.weights.blocks})
    linear = Dense(problem, point)
    return GaussNewton(linear, linear.at_point(weights), log, inquiry.most_steps, WARM_DAMPING)


def _at_its_noise(linear: Dense, fit: DenseFit) -> DenseFit:
    # Much of the first residuals is structure, not noise.
    return fit.with_prior(replace(fit.prior, noise=0.5 * linear.noise_level(fit)))


def _tuned(linear: Dense, start: DenseFit, *, is_early: bool = False) -> DenseFit:
    """One round of raising the evidence, over the sizes and lengths of the prior and the blocks.
    It goes by the last fit, so that a step takes one solve."""
    if "shares_left" not in start.memory:
        start = linear.fit(start.weights, start)
    prior = start.prior.tuned(start.memory["means"], start.memory["shares_left"], is_early=is_early)
    start = delays.with_block_weights_updated(linear, start)
    return linear.fit(
        start.weights.with_prior(replace(prior, noise=linear.noise_level(start))), start
    )


def _tuned_if_moved(
    run: GroundRun, linear: Dense, fit: DenseFit, *, is_early: bool = False
) -> DenseFit:
    """After a step that failed, the last fit lies where the rays do not bear it out."""
    has_failed = run.log.steps > 0 and run.log.iterations[-1].step == 0
    return fit if has_failed else _tuned(linear, fit, is_early=is_early)


def _with_delays_chosen(linear: Dense, start: DenseFit, asked: str) -> DenseFit:
    weights = start.weights if asked == "none" else start.weights.with_block("offset", 0.0)
    return delays.choose_delays(
        linear,
        _tuned(linear, linear.fit(weights, start), is_early=True),
        are_optional=asked == "auto",
        tries_shifts=False,
        tries_drift=delays.may_drift(linear.problem),
    ).fit
