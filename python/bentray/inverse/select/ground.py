"""The rivals under a refraction line: ground with no interface, and layers of each count."""

import math
from dataclasses import dataclass, replace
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

# The log evidence that each must earn. A spare interface fits as well as a rise of speed within a
# layer, but it can put the rock metres off.
_COST_OF_INTERFACE, _COST_OF_RISE = 7.0, 3.0
# Smooth ground has patches, which no layer has. With those it can mimic an interface nearly as well
# as the picks can tell, so it must earn them too.
_COST_OF_PATCHES = 30.0
# Graded layers can mimic any smooth rise, so one of their steps must be this ratio of speeds.
_PLAIN_STEP = 1.5
_STEEP_SHARE = 0.05  # of an interface, which may slope by more than 45 degrees
# Jagged layers are shown only if they lead smooth ground by this much log evidence for each pick.
_LEAD_OF_JAGGED = 0.15
_UNEVEN = 1.25  # the ratio of a layer's speeds along the line


@dataclass(frozen=True)
class _Fitted:
    model: GroundModel
    run: GroundRun
    rival: Rival
    is_jagged: bool


class _Contest:
    """The models that have been fitted so far."""

    def __init__(self, inquiry: Inquiry) -> None:
        self.inquiry, self.fits = inquiry, list[_Fitted]()
        self._picks = models.trial_picks(inquiry.setup.picks)

    @property
    def rivals(self) -> list[Rival]:
        return [each.rival for each in self.fits]

    def add(self, model: GroundModel) -> _Fitted:
        parts = ray_data(model.setup, self.inquiry.options).parts
        # A tolerance that was asked for may be far finer than the choice needs.
        data = replace(RefractionData(**parts), picks=self._picks, tolerance=None)
        to_beat = choose(self.rivals).score - _log_prior(model) if self.fits else -math.inf
        run = fitted(self.inquiry, model, data, evidence_to_beat=to_beat)
        self.fits.append(_judged(self.inquiry, model, run))
        return self.fits[-1]

    def add_layers(self, model: GroundModel) -> None:
        fit = self.add(model)
        if choose(self.rivals) is fit.rival and (other := _pinching_out(model, fit.run)):
            self.add(other)

    def add_count(self, count: int, *, is_graded: bool) -> None:
        setup, options = self.inquiry.setup, self.inquiry.options
        offsets, times = setup.picks.moveout
        fit_level = fit_level_layers if options.layers == "auto" else forced_level_layers
        if (level := fit_level(offsets, times * setup.picks.unit, count)) is not None:
            self.add_layers(models.layered_model(setup, options, level, is_graded=is_graded))


def ground_rivals(inquiry: Inquiry) -> list[Rival]:
    setup, options, earlier = inquiry.setup, inquiry.options, inquiry.earlier
    contest = _Contest(inquiry)
    if earlier and earlier._strata and options.layers in ("auto", len(earlier._strata.speeds)):
        x = earlier.medium.grid.axes[0]
        contest.add_layers(models.repeated_model(setup, options, earlier._strata, x))
        return [replace(each, log_prior=0.0) for each in contest.rivals]
    if options.layers != "auto":
        for is_graded in (False, True):
            contest.add_count(int(options.layers), is_graded=is_graded)
        return [replace(each.rival, log_prior=_log_prior(each.model)) for each in contest.fits]

    for count, is_graded in ((2, False), (2, True), (3, False)):
        contest.add_count(count, is_graded=is_graded)
    smooth = contest.add(models.smooth_model(setup, options))
    plain_lead = smooth.rival.score + _LEAD_OF_JAGGED * len(smooth.run.problem.picks.times)

    def is_shown(fit: _Fitted) -> bool:
        return not fit.is_jagged or fit.rival.score > plain_lead

    def is_near_the_lead(*names: str) -> bool:
        layered = [each for each in contest.fits if each is not smooth]
        best = max(layered, key=lambda each: each.rival.score, default=smooth)
        is_near = best.rival.score > smooth.rival.score - 2 * _COST_OF_PATCHES
        return is_near and is_shown(best) and best.model.name.startswith(names)

    # A model is tried only if it is one step from the best layers so far.
    if is_near_the_lead("2 graded", "3 uniform"):
        contest.add_count(3, is_graded=True)
    if is_near_the_lead("3 uniform"):
        contest.add_count(4, is_graded=False)
    # Ground that is too jagged for layers is best shown as smooth ground is.
    nodes = smooth.rival.solution
    return [f.rival if is_shown(f) else replace(f.rival, solution=nodes) for f in contest.fits]


def _log_prior(model: GroundModel) -> float:
    if isinstance(model.image, Layers):
        return -_COST_OF_INTERFACE * (model.image.count - 1) - _COST_OF_RISE * model.image.is_graded
    return -_COST_OF_PATCHES


def _judged(inquiry: Inquiry, model: GroundModel, run: GroundRun) -> _Fitted:
    log_prior, solution, is_jagged = _log_prior(model), partial(solve_nodes, inquiry), False
    if isinstance(layers := model.image, Layers):
        strata, is_seen = layers.strata(run.point.unknowns), seen_interfaces(run.linear, layers)
        solution = partial(_solution, inquiry, model, run)
        if _has_steps(strata, is_seen):
            is_jagged = _is_jagged(strata, layers.line.x, is_seen)
        else:
            log_prior = -math.inf
    rival = Rival(log_evidence=log_evidence(run), log_prior=log_prior, solution=solution)
    return _Fitted(model, run, rival, is_jagged)


def _has_steps(strata: Strata, is_seen: Flags) -> bool:
    """An interface that no ray reaches is none; nor is one at which the speed hardly rises."""
    if not is_seen.any(axis=1).all():
        return False
    steps = np.nanmedian(np.where(is_seen, strata.steps, np.nan), axis=1)
    return bool(steps.min() > LEAST_STEP and (steps.max() > _PLAIN_STEP or not strata.rises.any()))


def _is_jagged(strata: Strata, x: Floats, is_seen: Flags) -> bool:
    """Layers draw any change of the rock's speed as a stripe to the bottom of the section."""
    # An interface may follow the surface, or stay level under it.
    depths = strata.tops[1:]
    slopes = np.abs(np.gradient([depths, depths - strata.surface], x, axis=-1)).min(axis=0)
    is_steep = np.sum(is_seen & (slopes > 1), axis=1) > _STEEP_SHARE * is_seen.sum(axis=1)
    return bool(is_steep.any()) or _is_uneven(strata.speeds[-1:, is_seen[-1]])


def _is_uneven(speeds: Floats) -> bool:
    slow, fast = np.percentile(speeds, (5, 95), axis=1)
    return bool((fast > _UNEVEN * slow).any())


def _pinching_out(model: GroundModel, run: GroundRun) -> GroundModel | None:
    """Another start, if a middle layer's speed rises along the line toward that of the next.

    That is how a fit mimics a layer that thins out: no ray reaches the interface there, so none
    can pull it up.
    """
    if not isinstance(layers := model.image, Layers):
        return None
    strata = layers.strata(run.point.unknowns)
    if not _is_uneven(strata.speeds[1:-1]):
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
    is_as_tried = type(data) is RefractionData and data.tolerance is None
    if run.problem.picks is not setup.picks or not is_as_tried:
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
