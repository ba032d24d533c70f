"""The rivals under a refraction line: ground with no interface, and layers of each count."""

import math
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from bentray.inverse.data.rays import RayData
from bentray.inverse.data.refractions import RefractionData, SharpPaths
from bentray.inverse.posing import ground as models
from bentray.inverse.posing.build import kernel_data, ray_data
from bentray.inverse.posing.ground import GroundModel
from bentray.inverse.posing.intercept_times import fit_level_layers, forced_level_layers
from bentray.inverse.priors.ground import LEAST_STEP
from bentray.inverse.results.assembly import Solution
from bentray.inverse.results.layer_deviations import seen_interfaces, with_deviations
from bentray.inverse.results.result import Setting
from bentray.inverse.select.ground_fit import GroundRun, fitted
from bentray.inverse.select.job import Job
from bentray.inverse.select.nodes import solve_nodes
from bentray.inverse.select.rivals import Rival, choose
from bentray.inverse.unknowns.layers import Layers

# A spare layer fits as well and puts the rock metres off, so each must earn this much log evidence.
_COST_OF_LAYER = 3.0
_UNEVEN = 1.25  # the ratio of a layer's speeds along the line


def ground_rivals(job: Job) -> list[Rival]:
    setup, options, earlier = job.setup, job.options, job.earlier
    picks, is_auto = models.trial_picks(setup.picks), options.layers == "auto"
    rivals: list[Rival] = []

    def add(model: GroundModel) -> GroundRun:
        data = RefractionData(**{**ray_data(model.setup, options).parts, "picks": picks})
        to_beat = choose(rivals).score - _log_prior(model) if rivals else -math.inf
        run = fitted(job, model, data, evidence_to_beat=to_beat)
        rivals.append(_rival(job, model, run))
        return run

    def add_layers(model: GroundModel) -> None:
        if (other := _pinching_out(model, add(model))) is not None:
            add(other)

    def add_count(count: int, *, is_graded: bool) -> None:
        offsets, times = setup.picks.moveout
        fit_level = fit_level_layers if is_auto else forced_level_layers
        if (level := fit_level(offsets, times * picks.unit, count)) is not None:
            add_layers(models.layered_model(setup, options, level, is_graded=is_graded))

    if earlier and earlier._strata and options.layers in ("auto", len(earlier._strata.speeds)):
        x = earlier.medium.grid.axes[0]
        add_layers(models.repeated_model(setup, options, earlier._strata, x))
        return [replace(each, log_prior=0.0) for each in rivals]
    add_count(2 if is_auto else int(options.layers), is_graded=False)
    add_count(2 if is_auto else int(options.layers), is_graded=True)
    if not is_auto:
        return rivals
    add_count(3, is_graded=False)
    add(models.smooth_model(setup, options))
    # A model is tried only if it is one step from the best so far, or if no layers fit.
    if not choose(rivals).name.startswith("2 uniform"):
        add_count(3, is_graded=True)
    if choose(rivals).name.startswith("3 uniform"):
        add_count(4, is_graded=False)
    return rivals


def _log_prior(model: GroundModel) -> float:
    return -_COST_OF_LAYER * (model.image.count - 1) if isinstance(model.image, Layers) else 0.0


def _rival(job: Job, model: GroundModel, run: GroundRun) -> Rival:
    evidence, layers = run.linear.log_evidence(run.fit), model.image
    if not isinstance(layers, Layers):
        # Such ground is best shown by an image of nodes.
        solution = partial(solve_nodes, job)
        return Rival(name=model.name, log_evidence=evidence, log_prior=0.0, solution=solution)
    steps, seen = layers.strata(run.point.unknowns).steps, seen_interfaces(run.linear, layers)
    # An interface that no ray reaches, or at which the speed hardly rises, is none.
    is_real = all(
        own.any() and np.median(each[own]) > LEAST_STEP
        for each, own in zip(steps, seen, strict=True)
    )
    is_allowed = is_real or job.options.layers != "auto"
    return Rival(
        name=model.name,
        log_evidence=evidence,
        log_prior=_log_prior(model) if is_allowed else -math.inf,
        solution=partial(_solution, job, model, run),
    )


def _pinching_out(model: GroundModel, run: GroundRun) -> GroundModel | None:
    """Another start, if a middle layer's speed rises along the line toward that of the next.

    That is how a fit mimics a layer that thins out: no ray reaches the interface there, so none
    can pull it up.
    """
    if not isinstance(layers := model.image, Layers):
        return None
    strata = layers.strata(run.point.unknowns)
    slow, fast = np.percentile(strata.speeds[1:-1], (5, 95), axis=1)
    if not (fast > _UNEVEN * slow).any():
        return None
    start = layers.values_for(strata.evened(), layers.line.x)
    return replace(model, name=f"{model.name}, pinching out", start=start)


def _solution(job: Job, model: GroundModel, run: GroundRun) -> Solution:
    setup, options, layers = model.setup, job.options, cast(Layers, model.image)
    data, doubts = ray_data(setup, options), []
    if options.frequency is not None:
        kernels = kernel_data(setup, options, layers.nodes)
        doubts = kernels.doubts
        data = data if doubts else kernels
    if type(data) is RayData and not _needs_grid(job, layers, run):
        data = RefractionData(**data.parts)
    if run.problem.picks is not setup.picks or type(data) is not type(run.problem.data):
        run = fitted(job, model, data, run)
    splines: dict[str, Setting] = {
        "spline_cells": layers.line.cells,
        "surface": layers.line.profile.ravel().tolist(),
    }
    return replace(
        Solution.of_run(setup, layers.nodes, run).warning(*doubts),
        settings={"layers": layers.count},
        tuning=splines if isinstance(data, RefractionData) else {},
        findings={"_strata": with_deviations(run.linear, run.fit, layers)},
    )


def _needs_grid(job: Job, layers: Layers, run: GroundRun) -> bool:
    """Whether the options ask for something that only rays through the drawn image can heed."""
    forward, paths = layers.nodes.forward, cast(SharpPaths, run.point.prediction.paths)
    if job.options.engine != "auto" or layers.nodes.known.any():
        return True
    speed = layers.drawn_speed(run.point.unknowns)
    is_held = (layers.nodes.allowed(speed) != speed) & (run.point.prediction.coverage() > 0)
    vertices = paths.rays.as_traced(forward.grid).paths()[0] + forward.grid.origin
    return bool(is_held.any() or (job.has_domain and not forward.domain.contains(vertices).all()))
