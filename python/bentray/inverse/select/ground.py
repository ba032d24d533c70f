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
from bentray.inverse.select.ground_fit import GroundRun, fitted, log_evidence
from bentray.inverse.select.inquiry import Inquiry
from bentray.inverse.select.nodes import solve_nodes
from bentray.inverse.select.rivals import Rival, choose
from bentray.inverse.strata import Strata
from bentray.inverse.unknowns.layers import Layers
from bentray.model.arrays import Flags, Floats

# A spare layer fits as well and puts the rock metres off, so each must earn this much log evidence.
# So must a rise of speed within the layers.
_COST_OF_LAYER = 3.0
# Smooth ground has patches, which no layer has. With those it can mimic an interface nearly as well
# as the picks can tell, so it must earn them too.
_COST_OF_PATCHES = 25.0
# Graded layers can mimic any smooth rise, so one of their steps must be this ratio of speeds.
_PLAIN_STEP = 1.5
_STEEP_SHARE = 0.05  # of an interface, which may slope by more than 45 degrees
_UNEVEN = 1.25  # the ratio of a layer's speeds along the line


def ground_rivals(inquiry: Inquiry) -> list[Rival]:
    setup, options, earlier = inquiry.setup, inquiry.options, inquiry.earlier
    picks, is_auto = models.trial_picks(setup.picks), options.layers == "auto"
    rivals: list[Rival] = []

    def add(model: GroundModel) -> GroundRun:
        data = RefractionData(**{**ray_data(model.setup, options).parts, "picks": picks})
        to_beat = choose(rivals).score - _log_prior(model) if rivals else -math.inf
        run = fitted(inquiry, model, data, evidence_to_beat=to_beat)
        rivals.append(_rival(inquiry, model, run))
        return run

    def add_layers(model: GroundModel) -> None:
        run = add(model)
        if choose(rivals) is rivals[-1] and (other := _pinching_out(model, run)) is not None:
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
    smooth = rivals[-1]

    def is_near_the_lead(*names: str) -> bool:
        best = choose([each for each in rivals if each is not smooth] or [smooth])
        return best.name.startswith(names) and best.score > smooth.score - 2 * _COST_OF_PATCHES

    # A model is tried only if it is one step from the best layers so far.
    if is_near_the_lead("2 graded", "3 uniform"):
        add_count(3, is_graded=True)
    if is_near_the_lead("3 uniform"):
        add_count(4, is_graded=False)
    return rivals


def _log_prior(model: GroundModel) -> float:
    if isinstance(model.image, Layers):
        return -_COST_OF_LAYER * (model.image.count + model.image.is_graded)
    return -_COST_OF_PATCHES


def _rival(inquiry: Inquiry, model: GroundModel, run: GroundRun) -> Rival:
    """Ground that is smooth, or too jagged for layers, is best shown by an image of nodes."""
    name, log_prior, solution = model.name, _log_prior(model), partial(solve_nodes, inquiry)
    if isinstance(layers := model.image, Layers):
        strata, is_seen = layers.strata(run.point.unknowns), seen_interfaces(run.linear, layers)
        is_asked_for = inquiry.options.layers != "auto"
        if not (is_asked_for or _has_steps(strata, is_seen)):
            log_prior = -math.inf
        elif is_asked_for or not _is_jagged(strata, layers.line.x, is_seen):
            solution = partial(_solution, inquiry, model, run)
        else:
            name = f"jagged, {name}"
    evidence = log_evidence(run)
    return Rival(name=name, log_evidence=evidence, log_prior=log_prior, solution=solution)


def _has_steps(strata: Strata, is_seen: Flags) -> bool:
    """An interface that no ray reaches is none; nor is one at which the speed hardly rises."""
    if not is_seen.any(axis=1).all():
        return False
    steps = np.nanmedian(np.where(is_seen, strata.steps, np.nan), axis=1)
    return bool(steps.min() > LEAST_STEP and (steps.max() > _PLAIN_STEP or not strata.rises.any()))


def _is_jagged(strata: Strata, x: Floats, is_seen: Flags) -> bool:
    # An interface may follow the surface, or stay level under it.
    depths = strata.tops[1:]
    slopes = np.abs(np.gradient([depths, depths - strata.surface], x, axis=-1)).min(axis=0)
    return bool((np.sum(is_seen & (slopes > 1), axis=1) > _STEEP_SHARE * is_seen.sum(axis=1)).any())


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


def _solution(inquiry: Inquiry, model: GroundModel, run: GroundRun) -> Solution:
    setup, options, layers = model.setup, inquiry.options, cast(Layers, model.image)
    data, doubts = ray_data(setup, options), []
    if options.frequency is not None:
        kernels = kernel_data(setup, options, layers.nodes)
        doubts = kernels.doubts
        data = data if doubts else kernels
    if type(data) is RayData and not _needs_grid(inquiry, layers, run):
        data = RefractionData(**data.parts)
    if run.problem.picks is not setup.picks or type(data) is not type(run.problem.data):
        run = fitted(inquiry, model, data, run)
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


def _needs_grid(inquiry: Inquiry, layers: Layers, run: GroundRun) -> bool:
    """Whether the options ask for something that only rays through the drawn image can heed."""
    forward, paths = layers.nodes.forward, cast(SharpPaths, run.point.prediction.paths)
    if inquiry.options.engine != "auto" or layers.nodes.known.any():
        return True
    speed = layers.drawn_speed(run.point.unknowns)
    is_held = (layers.nodes.allowed(speed) != speed) & (run.point.prediction.coverage() > 0)
    vertices = paths.rays.as_traced(forward.grid).paths()[0] + forward.grid.origin
    return bool(
        is_held.any() or (inquiry.has_domain and not forward.domain.contains(vertices).all())
    )
