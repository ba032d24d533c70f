"""Gauss-Newton on any problem, with the rays retraced at every step.

First arrivals switch branch as the medium changes, so a full step often overshoots. Steps are
damped by the rule of Levenberg and Marquardt, in the metric of the prior: where many rays pass a
step stays whole, and where few do it is shortened.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np

from bentray.inverse.data.rays import RayData
from bentray.inverse.history import Iteration, Progress
from bentray.inverse.solve.linearised import Fit, Linearised
from bentray.inverse.solve.problem import AnyPrior, Guess, Point
from bentray.model.errors import InputError

MOST_STEPS = 30
# An image has settled when a step is predicted to lower the functional by less than this share.
LEAST_FALL = 0.02
# For a start that fits already, and so has its rays where they switch branch.
WARM_DAMPING = 3.0
_SHARES = (1.0, 0.7, 0.5, 0.3, 0.1)
# The damping grows by this factor after a step that gains nothing.
_DAMPING_FACTOR = 4.0
_LOST_IN_ROUNDING = 1e-9  # of the functional

Solver = TypeVar("Solver", bound=Linearised)  # type: ignore[type-arg]


@dataclass
class Log:
    """The record of a whole reconstruction, over all its grids."""

    progress: Progress = lambda _: None
    iterations: list[Iteration] = field(default_factory=list)

    @property
    def steps(self) -> int:
        return max(len(self.iterations) - 1, 0)

    def add(self, iteration: Iteration) -> None:
        self.iterations.append(iteration)
        self.progress(iteration)


class GaussNewton(Generic[Solver, AnyPrior]):
    """One run on one grid. It stops when the log holds `most_steps` steps, if not before."""

    def __init__(
        self, linear: Solver, fit: Fit[AnyPrior], log: Log, most_steps: int, damping: float = 0.0
    ) -> None:
        self.problem, self.point = linear.problem, linear.point
        self.fit = fit  # the weights, with the point's own unknowns and times
        self.planned: Fit[AnyPrior] | None = None  # a step that is solved for, but not yet taken
        self.log, self.most_steps = log, most_steps
        self.damping = max(damping, self.problem.least_damping)
        self.predicted_reduction = math.inf  # of the last step, as a share of the functional
        self.missed = 0.0  # the share of the functional that it left, against its prediction
        self.stages_done = 0
        # Called wherever the run could resume.
        self.on_pause: Callable[[GaussNewton[Solver, AnyPrior]], None] = lambda _: None
        self.last_linear = linear
        if not log.iterations:
            self._record(share=0.0)

    @property
    def steps_left(self) -> int:
        return self.most_steps - self.log.steps

    @property
    def linear(self) -> Solver:
        """The functional along the present point's rays."""
        if self.last_linear.point.prediction is not self.point.prediction:
            linearise = type(self.last_linear)
            del self.last_linear  # its matrix may fill most of the memory
            self.last_linear = linearise(self.problem, self.point)
        return self.last_linear

    def follow(self, stages: Sequence[Callable[[], object]]) -> None:
        """Run those of the stages that have not been run."""
        for stage in stages[self.stages_done :]:
            stage()
            self.stages_done += 1
            self.on_pause(self)

    def converge(
        self,
        least_fall: float,
        tuned: Callable[[Solver, Fit[AnyPrior]], Fit[AnyPrior]] = lambda _, fit: fit,
        steps_kept_back: int = 0,
    ) -> None:
        """Step until a step is predicted to lower the functional by less than this share.

        Before each, `tuned` may choose other weights.
        """
        while self.predicted_reduction >= least_fall and self.steps_left > steps_kept_back:
            if self.planned is None:
                self.on_pause(self)
                self.planned = self._plan(tuned(self.linear, self.fit))
                self.on_pause(self)
            self._take(self.planned)

    def approach(self, least_fall: float, most_steps: int) -> None:
        """Take only such steps as are predicted to lower the functional by this share. One that is
        not stays `planned`."""
        for _ in range(min(most_steps, self.steps_left)):
            if not self._take(fit := self.planned or self._plan(self.fit), least_fall):
                self.planned = fit
                return

    @property
    def best_guess(self) -> Fit[AnyPrior]:
        """At the end of the next step."""
        return self.planned or self.fit

    def step(self, start: Fit[AnyPrior]) -> None:
        """One step under the weights of `start`, which is the best guess so far at its end."""
        self._take(self._plan(start))

    def _plan(self, start: Fit[AnyPrior]) -> Fit[AnyPrior]:
        self.point = self.problem.without_idle_blocks(self.point, start.weights)
        return self.linear.damped_fit(start, self.point.unknowns, self.damping)

    def _take(self, fit: Fit[AnyPrior], least_fall: float = 0.0) -> bool:
        share, proposal = self._within_reach(fit)
        before = self._functional(self.point, fit)
        predicted = before - self._functional(proposal, fit)
        self.predicted_reduction = max(predicted, 0) / before if before > 0 else 0.0
        if self.predicted_reduction < least_fall:
            return False
        self.planned = None
        is_tried = self.predicted_reduction > _LOST_IN_ROUNDING
        trial = self._trace(proposal, fit) if is_tried else None
        gain_ratio = -1.0 if trial is None else (before - self._functional(trial, fit)) / predicted

        gained = max(gain_ratio, 0) * predicted
        self.missed = (predicted - gained) / (before - gained) if before > gained else 0.0
        if trial is not None and gain_ratio > 0:
            self.point = trial
        self.fit = replace(fit, unknowns=self.point.unknowns, times=self.point.times)
        self._record(share if gain_ratio > 0 else 0.0)
        if is_tried:
            damping = next_damping(self.damping, gain_ratio, self.problem.data.good_gain_ratio)
            self.damping = max(damping, self.problem.least_damping)
        return True

    def _within_reach(self, fit: Fit[AnyPrior]) -> tuple[float, Guess]:
        """The step to `fit`, shortened if it is too long, and the share of it that is left."""
        point, whole = self.point, fit.unknowns - self.point.unknowns
        change = self.problem.unknowns.image.limited(whole)
        if change is whole and not fit.prior.has_limits:
            return 1.0, fit
        # Neither a limited step nor one into the prior's limits need lower the functional.
        later = self.linear.times_at(point.unknowns + change) - point.times
        ends = {s: Guess(point.unknowns + s * change, point.times + s * later) for s in _SHARES}
        share = min(ends, key=lambda s: self._functional(ends[s], fit))
        kept = 1.0 if change is whole else float(np.linalg.norm(change) / np.linalg.norm(whole))
        return share * kept, ends[share]

    def _trace(self, proposal: Guess, fit: Fit[AnyPrior]) -> Point | None:
        try:
            trial = self.problem.trace(proposal.unknowns, self.linear.relative_noise(fit))
        except InputError:  # the spline of so rough an image would not stay positive
            return None
        # With most rays lost, the fall would be the prior's alone.
        has_rays = 2 * np.isfinite(trial.times).sum() >= np.isfinite(self.point.times).sum()
        return trial if has_rays else None

    def _functional(self, at: Guess, fit: Fit[AnyPrior]) -> float:
        # A ray that is gained or lost must not count as a gain.
        now = self.point.times
        times = np.where(np.isnan(at.times) | np.isnan(now), now, at.times)
        return self.last_linear.functional(Guess(at.unknowns, times), fit)

    def _record(self, share: float) -> None:
        is_start = not self.log.iterations
        iteration = Iteration(
            misfit=self.problem.picks.misfit(self.point.times),
            functional=self._functional(self.point, self.fit),
            alpha=float(self.fit.prior.alpha),
            step=share,
            damping=0.0 if is_start else self.damping,
            inner_steps=self.last_linear.take_inner_steps(),
            predicted_reduction=None if is_start else self.predicted_reduction,
        )
        self.log.add(iteration)


def next_damping(damping: float, gain_ratio: float, good: float = RayData.good_gain_ratio) -> float:
    """`gain_ratio` is the true fall of the functional over the predicted one. At `good`, the
    damping stays as it is. It varies smoothly, so that rounding cannot tip it."""
    shortfall = 1 - min(max(gain_ratio, -good), 1) / good
    return max(float((1 + damping) * _DAMPING_FACTOR**shortfall) - 1, 0.0)
