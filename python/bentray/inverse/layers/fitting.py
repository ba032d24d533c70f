"""One layered model, with a given count of layers, on its way to fitting the picks."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from bentray.inverse.data.picks import Picks
from bentray.inverse.functional import misfit
from bentray.inverse.functional.delay_terms import Kind
from bentray.inverse.functional.problem import Weights
from bentray.inverse.gauss_newton.algorithm import WARM_DAMPING, GaussNewton, Log
from bentray.inverse.gauss_newton.linearised import Fit
from bentray.inverse.layers import evidence
from bentray.inverse.layers.problem import LayeredLinearised, LayeredProblem
from bentray.inverse.layers.start import offset_classes
from bentray.inverse.layers.uncertainty import with_uncertainty
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.strata import FoundStrata
from bentray.model.arrays import Floats

# Steps are taken under the first prior while they promise the first share, then under the tuned.
_FAR_FALL, _ROUGH_FALL, _MOST_ROUGH_STEPS = 0.5, 0.1, 5
_POLISHING_ROUNDS, _FINE_FALL, _MOST_FINE_STEPS = 3, 0.005, 3
_OFFSET_CLASSES = 16
# Noise alone gives a chi-squared above this, over that many classes, one time in fifty.
_MOST_LACK_OF_FIT = 31.0
# Over all of the line but these percentiles: of a layer's speeds, and an interface's slope.
_TAILS, _MOST_SPEED_RATIO, _STEEPEST = (5, 95), 2.0, 1.0
_UNEVEN = 1.25


class LayeredRun:
    def __init__(self, setup: InversionSetup, run: GaussNewton) -> None:
        self.setup, self.run = setup, run

    @classmethod
    def begin(
        cls,
        setup: InversionSetup,
        problem: LayeredProblem,
        unknowns: Floats,
        weights: Weights,
        log: Log,
        most_steps: int,
    ) -> "LayeredRun":
        linear = LayeredLinearised(problem, problem.trace(unknowns))
        # Much of the first residuals is structure, not noise.
        noise = 0.5 * linear.noise(linear.at_point(weights))
        weights = replace(weights, layers=evidence.first_layer_weights(problem.shapes, noise))
        return cls(setup, GaussNewton(linear, linear.at_point(weights), log, most_steps))

    @property
    def linear(self) -> LayeredLinearised:
        assert isinstance(self.run.linear, LayeredLinearised)
        return self.run.linear

    @property
    def count(self) -> int:
        return self.linear.problem.shapes.count

    def approach(self, *, may_be_late: bool) -> None:
        """Bring the rays near their place: near enough to judge the model by.

        If the clock `may_be_late`, an offset is tried. An early one is not kept, since with a thin
        and very slow top layer it could mimic any other model.
        """
        self.run.approach(_FAR_FALL, _MOST_ROUGH_STEPS)
        linear, start = self.linear, evidence.tuned(self.linear, self.run.fit, is_early=True)
        if may_be_late:
            late = linear.fit(start.weights.with_delay("offset", 0.0), start)
            offset = linear.problem.delays(late.unknowns)[
                linear.problem.picks.terms.parts["offset"]
            ]
            start = late if offset > 0 else start
        self._step(start)
        self.run.approach(_ROUGH_FALL, _MOST_ROUGH_STEPS)

    def as_pinching_out(self) -> Floats | None:
        """Unknowns to try instead, if a middle layer's speed rises toward that of the next.

        That is how a fit mimics a layer that thins out: no ray reaches the interface there, so
        none can pull it up.
        """
        problem, unknowns = self.linear.problem, self.best.unknowns.copy()
        strata = problem.shapes.strata(problem.image(unknowns))
        slow, fast = np.percentile(strata.speeds[1:-1], _TAILS, axis=1)
        if not (fast > _UNEVEN * slow).any():
            return None
        problem.image(unknowns)[:] = problem.shapes.values_for(strata.evened(), problem.shapes.x)
        return unknowns

    def on_picks(self, picks: Picks) -> "LayeredRun":
        """The same model, going on from a part of the picks to all of them."""
        run = self.run
        problem = replace(run.problem, picks=picks)
        noise = run.last_linear.relative_noise(run.fit)
        linear = LayeredLinearised(problem, problem.trace(run.point.unknowns, noise))
        continued = GaussNewton(linear, linear.at_point(run.fit.weights), run.log, run.most_steps)
        return LayeredRun(replace(self.setup, picks=picks), continued)

    def settle(self, optional: tuple[Kind, ...], least_fall: float) -> "LayeredRun":
        """Converge, without those of the `optional` delays that the picks do not call for."""
        self._step(evidence.pruned(self.linear, self.best, optional))
        self.run.converge(least_fall)
        return LayeredRun(self.setup, self.run)

    def polish(self, least_fall: float) -> "LayeredRun":
        """Choose the prior again, now that the rays have settled. Chosen earlier, it lets speeds
        vary along the line to make up for interfaces that were not yet in place."""
        run = self.run
        for _ in range(_POLISHING_ROUNDS):
            # A third of the steps is kept back, for the fit to converge in any case.
            if run.log.steps + _MOST_FINE_STEPS + 1 > 2 * run.most_steps // 3:
                break
            run.damping = WARM_DAMPING
            run.step(evidence.tuned(self.linear, run.fit))
            run.approach(_FINE_FALL, _MOST_FINE_STEPS)
        run.converge(least_fall)
        return LayeredRun(self.setup, run)

    def _step(self, start: Fit) -> None:
        if self.run.has_steps_left:
            self.run.step(start)

    @cached_property
    def best(self) -> Fit:
        """The least of the functional along the present rays."""
        return evidence.tuned(self.linear, self.run.fit)

    @cached_property
    def log_evidence(self) -> float:
        return evidence.log_evidence(self.linear, self.best, _ROUGH_FALL)

    @property
    def explains_moveout(self) -> bool:
        """Whether no residual is left that goes with offset, as a missing layer's would."""
        linear, noise = self.linear, self.linear.noise(self.best)
        residuals = np.clip(linear.residuals(self.best) / noise, -misfit.BEND, misfit.BEND)
        classes = offset_classes(linear.problem.picks.offsets, _OFFSET_CLASSES)
        sums, counts = np.bincount(classes, residuals), np.bincount(classes)
        return bool(np.sum(sums**2 / np.maximum(counts, 1)) < _MOST_LACK_OF_FIT)

    @cached_property
    def found(self) -> FoundStrata:
        return with_uncertainty(self.linear, self.run.fit)

    @property
    def is_regular(self) -> bool:
        """Layers that must be jagged, or vary manyfold along the line, are no layers."""
        found, x = self.found, self.linear.problem.shapes.x
        if not found.is_seen.any(axis=1).all():
            return False
        depths, is_seen = found.tops[1:], np.vstack([found.is_seen[:1], found.is_seen])
        slow, fast = np.nanpercentile(np.where(is_seen, found.speeds, np.nan), _TAILS, axis=1)
        # An interface may follow the surface, or stay level under it.
        slopes = np.abs([np.gradient(each, x, axis=1) for each in (depths, depths - found.surface)])
        steep = np.nanpercentile(
            np.where(found.is_seen, slopes.min(axis=0), np.nan), _TAILS[1], axis=1
        )
        return bool((fast / slow).max() <= _MOST_SPEED_RATIO and steep.max() <= _STEEPEST)

    @property
    def steps(self) -> list[float]:
        """The ratio of speeds at each interface, where rays reach it; 0 if they do not."""
        pairs = zip(self.found.steps, self.found.is_seen, strict=True)
        return [float(np.median(steps[seen])) if seen.any() else 0.0 for steps, seen in pairs]
