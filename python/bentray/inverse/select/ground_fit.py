"""One model of the ground, fitted to the picks with the prior that they make most probable."""

import math
from dataclasses import replace
from functools import partial

from bentray.inverse.data.rays import RayData
from bentray.inverse.posing.build import first_point
from bentray.inverse.posing.ground import GroundModel
from bentray.inverse.priors.matern import MaternPrior
from bentray.inverse.select import delays
from bentray.inverse.select.job import Job
from bentray.inverse.solve.dense import Dense, DenseFit
from bentray.inverse.solve.gauss_newton import GaussNewton, Log
from bentray.inverse.solve.problem import Problem, Weights

GroundRun = GaussNewton[Dense, MaternPrior]

# Steps are taken under the first prior while they are to gain the first share. Below the second,
# the rays are near enough to their place to judge delays by.
_FAR_FALL, _ROUGH_FALL = 0.5, 0.05
# A fit has converged when a step is to gain less than this, in log probability or as a share.
_LEAST_GAIN, _LEAST_FALL = 0.5, 1e-3
_SHARE_OF_DEFICIT = 0.1


def fitted(
    job: Job,
    model: GroundModel,
    data: RayData,
    trial: GroundRun | None = None,
    evidence_to_beat: float = -math.inf,
) -> GroundRun:
    """From the model's start; or from the end of its `trial`, on fewer picks or other data."""
    problem = Problem.of(model.image, data, job.setup.anisotropy, robust=job.options.robust)
    name, log = model.name + ", in full" * (trial is not None), Log(job.options.progress)
    steps, asked = job.most_steps, job.options.delays
    resumed = job.checkpoint.resumed(name, Dense, problem, model.prior, log, steps)
    run = resumed[0] if resumed else _started(job, model, problem, log, trial)
    job.checkpoint.watch(name, run)

    early, choice = partial(_tuned, is_early=True), partial(_with_delays_chosen, asked=asked)
    approach = [
        partial(run.converge, _FAR_FALL, _at_its_noise, steps_kept_back=2 * steps // 3),
        lambda: run.steps_left and run.step(early(run.linear, _with_offset(run.fit, asked))),
    ]
    run.follow(
        [
            *(approach if trial is None else ()),
            partial(run.converge, _ROUGH_FALL, early, steps_kept_back=steps // 2),
            lambda: run.steps_left and run.step(choice(run.linear, run.fit)),
            lambda: run.steps_left and run.step(_tuned(run.linear, run.fit)),
        ]
    )
    # What is left to gain need only be small beside the distance to the best rival.
    while run.steps_left:
        deficit = evidence_to_beat - run.linear.log_evidence(run.fit)
        least_gain = max(_LEAST_GAIN, _SHARE_OF_DEFICIT * deficit)
        least_fall = max(2 * least_gain / len(problem.picks.times), _LEAST_FALL)
        if run.predicted_reduction < least_fall:
            break
        run.converge(least_fall, _tuned, steps_kept_back=run.steps_left - 1)
    return run


def _started(
    job: Job, model: GroundModel, problem: Problem, log: Log, trial: GroundRun | None
) -> GroundRun:
    blocks = delays.first_block_weights(problem, job.options.delays)
    if trial is None:
        point, weights = first_point(problem, model.start), Weights(model.prior, blocks)
        # Free from the start, an offset would stand in for a thin top layer.
        weights = weights if problem.picks.time_zero else weights.without("offset")
    else:
        values = trial.problem.unknowns.of_image(trial.point.unknowns)
        x = problem.carried_over(values, trial.problem, trial.point.unknowns)
        point = problem.trace(x, trial.linear.relative_noise(trial.fit))
        weights = replace(trial.fit.weights, blocks={**blocks, **trial.fit.weights.blocks})
    linear = Dense(problem, point)
    return GaussNewton(linear, linear.at_point(weights), log, job.most_steps)


def _with_offset(fit: DenseFit, asked: str) -> DenseFit:
    return fit if asked == "none" else replace(fit, weights=fit.weights.with_block("offset", 0.0))


def _at_its_noise(linear: Dense, fit: DenseFit) -> DenseFit:
    # Much of the first residuals is structure, not noise.
    return fit.with_prior(replace(fit.prior, noise=0.5 * linear.noise_level(fit)))


def _tuned(linear: Dense, start: DenseFit, *, is_early: bool = False) -> DenseFit:
    """One round of raising the evidence, over the sizes and lengths of the prior and the blocks."""
    fit = linear.fit(start.weights, start)
    means = linear.problem.unknowns.of_image(fit.unknowns)
    prior = fit.prior.tuned(means, fit.memory["shares_left"], is_early=is_early)
    prior = replace(prior, noise=linear.noise_level(fit))
    return delays.with_block_weights_updated(linear, fit).with_prior(prior)


def _with_delays_chosen(linear: Dense, start: DenseFit, asked: str) -> DenseFit:
    return delays.choose_delays(
        linear,
        _tuned(linear, start, is_early=True),
        are_optional=asked == "auto",
        tries_shifts=False,
        tries_drift=delays.may_drift(linear.problem),
    ).fit
