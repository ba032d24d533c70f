"""When Landweber's method ends, and which iterate it hands back."""

import math
from dataclasses import asdict

import numpy as np

from bentray.inverse.history import Iteration
from bentray.inverse.landweber.frozen import Functional, Geodesics
from bentray.inverse.landweber.schedule import LandweberSchedule
from bentray.inverse.solve.checkpoint import Snapshot

_MOST_ITERATIONS = 1000

# The functional may rise for a while before it falls, so neither a rise nor a pause ends the run.
_PATIENCE = 30
_PROGRESS = 1e-3

# It has diverged if the functional ever passes the first multiple of its start, or ends above
# the second.
_RUNAWAY, _RUNAWAY_AT_END = 100, 10
_MOST_MISSING = 0.1  # of the rays that the start had


class StoppingRule:
    """Records each iterate, and keeps the best by the true functional."""

    chosen: tuple[int, Geodesics]  # the stopping index, and that iterate
    _best: tuple[int, Geodesics]

    def __init__(
        self, functional: Functional, schedule: LandweberSchedule, errors_known: bool
    ) -> None:
        self._functional, self._schedule, self._errors_known = functional, schedule, errors_known
        self._scores: list[float] = []
        self._residuals = np.zeros(len(functional.data))
        self.history: list[Iteration] = []
        self.reason = ""  # empty while the run goes on
        self.warnings: list[str] = []

    def record(
        self, geodesics: Geodesics, step: float, frozen: float | None, inner_steps: int
    ) -> None:
        functional, k = self._functional, len(self.history)
        # A ray that gets trapped keeps its last residual, or losing rays would count as progress.
        self._residuals = np.where(geodesics.missing, self._residuals, geodesics.residuals)
        misfit, penalty = functional.misfit(self._residuals), functional.penalty(geodesics.index)
        alpha = self._schedule.alpha(max(k - 1, 0))
        seconds = functional.time_unit * math.sqrt(np.mean(self._residuals**2))
        self.history.append(
            Iteration(
                misfit=seconds,
                functional=misfit + alpha * penalty,
                alpha=alpha,
                step=step,
                frozen_functional=frozen,
                inner_steps=inner_steps,
            )
        )

        # Iterates are compared under one weight: the last.
        self._scores.append(misfit + self._schedule.alphas[-1] * penalty)
        if k == 0:
            self._missing_at_start = geodesics.missing.mean()
        if k == 0 or self._scores[k] < self._scores[self._best[0]]:
            self._best = k, geodesics
        self.chosen = k, geodesics
        self._judge(k, geodesics)

    def snapshot(self, longest_step: float) -> Snapshot:
        """Of a run that goes on."""
        facts = [list(map(asdict, self.history)), list(self._scores), self._missing_at_start]
        arrays = {"last": self.chosen[1].index, "best": self._best[1].index}
        return [*facts, self._best[0], longest_step], {**arrays, "residuals": self._residuals}

    def restore(self, snapshot: Snapshot) -> float:
        """Gives the longest step."""
        (history, scores, self._missing_at_start, best, longest_step), arrays = snapshot
        self.history, self._scores = [Iteration(**each) for each in history], list(scores)
        self._residuals = arrays["residuals"]
        self.chosen = len(history) - 1, Geodesics(self._functional, arrays["last"])
        self._best = best, Geodesics(self._functional, arrays["best"])
        return float(longest_step)

    def diverged(self, sign: str) -> None:
        self.chosen = self._best
        self.reason = f"diverged: {sign}; returned iterate {self.chosen[0]}, the best"
        self.warnings.append(
            f"The iteration diverged, so the image is that of iterate {self.chosen[0]}. Take a "
            "shorter step or a larger alpha, or use Gauss-Newton."
        )

    def _judge(self, k: int, geodesics: Geodesics) -> None:
        # Below this the functional is the tracer's own error.
        functional = self._functional
        floor = functional.misfit(100 * functional.tolerance * functional.data)
        growth = self.history[k].functional / max(self.history[0].functional, floor)
        if growth > (_RUNAWAY_AT_END if k == self._schedule.iterations else _RUNAWAY):
            self.diverged(f"at iteration {k} the functional was {growth:.3g} times its start")
        elif geodesics.missing.mean() > self._missing_at_start + _MOST_MISSING:
            self.diverged(f"at iteration {k}, {geodesics.missing.mean():.0%} of the rays were lost")
        elif self._schedule.iterations is None:
            self._choose_stop(k)
        elif k == self._schedule.iterations:
            self.reason = f"ran the {k} iterations that were asked for"
            if self._scores[k] > max(self._scores[0], floor):
                self.warnings.append(
                    f"The last iterate fits worse than the start; the best was {self._best[0]}. "
                    "Leave iterations out, or take a shorter step."
                )

    def _choose_stop(self, k: int) -> None:
        functional, picks = self._functional, self._functional.problem.picks
        in_errors = self._residuals * (functional.time_unit / picks.unit) / picks.errors
        if self._errors_known and np.mean(in_errors[functional.weights > 0] ** 2) <= 1:
            self.reason = f"the residuals fell to the stated errors at iteration {k}"
            return

        best, since = self._best[0], k + 1 - _PATIENCE
        settled = since >= len(self._schedule.alphas) and (
            self._scores[best] >= (1 - _PROGRESS) * min(self._scores[:since])
        )
        if settled:
            self.chosen = self._best
            self.reason = (
                f"the functional fell by less than {_PROGRESS:.1%} in {_PATIENCE} iterations; "
                f"returned iterate {best}, the best"
            )
        elif k >= _MOST_ITERATIONS + len(self._schedule.alphas) - 1:
            self.chosen = self._best
            self.reason = f"reached the limit of {k} iterations; returned iterate {best}, the best"
            self.warnings.append("The functional was still falling. Take a longer step.")
