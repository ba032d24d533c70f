"""Gauss-Newton on the Tikhonov functional, with the rays retraced at every step.

First arrivals switch branch as the medium changes, so a full step often overshoots. Steps are
damped by the rule of Levenberg and Marquardt, in the metric of the penalty: where many rays pass
a step stays whole, and where few do it is shortened.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from bentray.inverse.functional.problem import Guess, Point, Problem
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.inverse.history import Iteration
from bentray.inverse.options import Progress
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey

MOST_STEPS = 30
# For a start that fits already, and so has its rays where they switch branch.
WARM_DAMPING = 3.0
_SHARES = (1.0, 0.7, 0.5, 0.3, 0.1)
# The damping stays as it is when a step gains this share of what it promised. It grows by the
# factor for a step that gains nothing. It varies smoothly, so that rounding cannot tip it.
_GOOD_GAIN_RATIO = 0.75
_GOOD_GAIN_RATIO_OF_FAN = 0.35  # its chaotic rays spoil a part of any step, however short
_DAMPING_FACTOR = 4.0
_NO_PROMISE = 1e-9  # of the functional: a fall that is lost in rounding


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


class GaussNewton:
    """One run on one grid. It stops when the log holds `most_steps` steps, if not before."""

    def __init__(
        self, linear: Linearised, fit: Fit, log: Log, most_steps: int, damping: float = 0.0
    ) -> None:
        self.problem: Problem = linear.posed
        self.point = linear.point
        self.fit = fit  # the weights, with the point's own unknowns and times
        self.planned: Fit | None = None  # the end of a step that is solved for, but not yet taken
        self.log = log
        self.most_steps = most_steps
        self.damping = max(damping, self.problem.least_damping)
        self.promised = math.inf  # the last step's predicted fall, as a share of the functional
        self.missed = 0.0  # the share of the functional that it left, though it promised not to
        self.last_linear = linear
        if not log.iterations:
            self.record(share=0.0, damping=0.0)

    @property
    def has_steps_left(self) -> bool:
        return self.log.steps < self.most_steps

    @property
    def linear(self) -> Linearised:
        """The functional along the present point's rays."""
        if self.last_linear.point.paths is not self.point.paths:
            linearise = type(self.last_linear)
            del self.last_linear  # its matrix may fill most of the memory
            self.last_linear = linearise(self.problem, self.point)
        return self.last_linear

    def converge(self, least_fall: float, save: Callable[[], None] = lambda: None) -> None:
        """Step until a step promises to lower the functional by less than this share.

        `save` is called before each solve and each tracing.
        """
        while self.promised >= least_fall and self.has_steps_left:
            if self.planned is None:
                save()
                self.planned = self._plan(self.fit)
                save()
            self._take(self.planned)
            self.planned = None

    def approach(self, least_fall: float, most_steps: int) -> None:
        """Take only such steps as promise to lower the functional by this share."""
        for _ in range(min(most_steps, self.most_steps - self.log.steps)):
            if not self.step(self.fit, least_fall):
                return

    def step(self, start: Fit, least_fall: float = 0.0) -> bool:
        """One step under the weights of `start`, which is the best guess so far at its end.

        False if it promises less than `least_fall`, and so is not tried.
        """
        return self._take(self._plan(start), least_fall)

    def _plan(self, start: Fit) -> Fit:
        self.point = self.problem.without_idle_delays(self.point, start.weights)
        return self.linear.damped_fit(start, self.point.unknowns, self.damping)

    def _take(self, fit: Fit, least_fall: float = 0.0) -> bool:
        share, proposal = self._within_reach(fit)

        before = self._functional(self.point, fit)
        promised = before - self._functional(proposal, fit)
        self.promised = max(promised, 0) / before if before > 0 else 0.0
        if self.promised < least_fall:
            return False
        trial = self._trace(proposal, fit) if self.promised > _NO_PROMISE else None
        gain_ratio = -1.0 if trial is None else (before - self._functional(trial, fit)) / promised

        gained = max(gain_ratio, 0) * promised
        self.missed = (promised - gained) / (before - gained) if before > gained else 0.0
        if trial is not None and gain_ratio > 0:
            self.point = trial
        self.fit = replace(fit, unknowns=self.point.unknowns, times=self.point.times)
        self.record(share if gain_ratio > 0 else 0.0, self.damping)
        if self.promised > _NO_PROMISE:
            is_fan = isinstance(self.problem.picks.rays, FanSurvey)
            good = _GOOD_GAIN_RATIO_OF_FAN if is_fan else _GOOD_GAIN_RATIO
            self.damping = max(
                next_damping(self.damping, gain_ratio, good), self.problem.least_damping
            )
        return True

    def _within_reach(self, fit: Fit) -> tuple[float, Guess]:
        """The step to `fit`, shortened if it is too long, and the share of it that is left."""
        point, whole = self.point, fit.unknowns - self.point.unknowns
        change = self.problem.limited(whole)
        if change is whole and not fit.weights.ground:
            return 1.0, fit
        # Neither a limited step nor one into the prior for ground need lower the functional.
        later = self.linear.times_at(point.unknowns + change) - point.times
        ends = {s: Guess(point.unknowns + s * change, point.times + s * later) for s in _SHARES}
        share = min(ends, key=lambda s: self._functional(ends[s], fit))
        kept = 1.0 if change is whole else float(np.linalg.norm(change) / np.linalg.norm(whole))
        return share * kept, ends[share]

    def _trace(self, proposal: Guess, fit: Fit) -> Point | None:
        try:
            trial = self.problem.trace(proposal.unknowns, self.linear.relative_noise(fit))
        except InputError:  # the spline of so rough an image would not stay positive
            return None
        # With most rays lost, the fall would be the penalty's alone.
        has_rays = 2 * np.isfinite(trial.times).sum() >= np.isfinite(self.point.times).sum()
        return trial if has_rays else None

    def _functional(self, at: Guess, fit: Fit) -> float:
        # A ray that is gained or lost must not count as a gain.
        now = self.point.times
        times = np.where(np.isnan(at.times) | np.isnan(now), now, at.times)
        return self.last_linear.problem.functional(at.unknowns, times, fit.weights, fit.threshold)

    def record(self, share: float, damping: float) -> None:
        picks = self.problem.picks
        residuals = picks.times - self.point.times[picks.ray_of]
        iteration = Iteration(
            misfit=picks.unit * float(np.sqrt(np.nanmean(residuals**2))),
            functional=self._functional(self.point, self.fit),
            alpha=float(self.fit.weights.alpha),
            step=share,
            damping=damping,
            inner_steps=self.last_linear.take_inner_steps(),
        )
        self.log.add(iteration)


def next_damping(damping: float, gain_ratio: float, good: float = _GOOD_GAIN_RATIO) -> float:
    """`gain_ratio` is the true fall of the functional over the predicted one."""
    shortfall = 1 - min(max(gain_ratio, -good), 1) / good
    return max(float((1 + damping) * _DAMPING_FACTOR**shortfall) - 1, 0.0)
