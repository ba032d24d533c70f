"""The default method from end to end: build the problem, solve it, and say what was found."""

from dataclasses import dataclass, replace

from bentray.inverse.functional.problem import Problem, Weights
from bentray.inverse.gauss_newton import coarse_to_fine
from bentray.inverse.gauss_newton.algorithm import MOST_STEPS, WARM_DAMPING, GaussNewton, Log
from bentray.inverse.gauss_newton.diagnostics import as_result
from bentray.inverse.gauss_newton.linearised import Linearised
from bentray.inverse.gauss_newton.tuning import finish_tuning, refine_alpha, tune_roughly
from bentray.inverse.gauss_newton.weights import Unsettled, first_weights, lent_weights
from bentray.inverse.options import Options
from bentray.inverse.posing.build import build_problem, first_point
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.priors.known import speed_on
from bentray.inverse.results.result import Result
from bentray.inverse.solve.checkpoint import Checkpoint
from bentray.model.arrays import as_count, as_positive
from bentray.model.errors import InputError
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey

# The run has converged when a step promises to lower the functional by less than this share.
LEAST_FALL = 0.02
# The same for a coarse level, and for a repeat survey, which begins close to where it will end.
_ROUGH_FALL = 0.04


def by_gauss_newton(setup: InversionSetup, options: Options, earlier: Result | None) -> Result:
    options = checked(setup, options)
    # A fan's exits move with the gradient, which only the spline keeps differentiable.
    problem = build_problem(
        setup, options, "cubic" if isinstance(setup.survey, FanSurvey) else "bilinear"
    )
    checkpoint = Checkpoint(setup, options, earlier)
    return NodeRuns(setup, options, Log(options.progress), checkpoint).solved(problem, earlier)


def most_steps(options: Options) -> int:
    return MOST_STEPS if options.iterations is None else options.iterations


def continued(
    problem: Problem, coarse: GaussNewton, unsettled: Unsettled, steps: int
) -> GaussNewton:
    """From a run with fewer rays or nodes, whose weight is sought once more."""
    run = coarse_to_fine.continued_on(problem, coarse, steps)
    if unsettled.alpha:
        refine_alpha(run, unsettled)
    return run


@dataclass(frozen=True)
class NodeRuns:
    setup: InversionSetup
    options: Options
    log: Log
    checkpoint: Checkpoint | None = None

    def solved(self, problem: Problem, earlier: Result | None) -> Result:
        if earlier is None:
            run, unsettled = self.tuned(problem, most_steps(self.options))
        elif resumed := self._resumed(problem, most_steps(self.options)):
            run, unsettled = resumed
        else:
            lent = None
            if earlier.settings["method"] == "gauss-newton":
                has_errors = self.setup.survey.errors is not None
                lent = lent_weights(earlier, problem.cells, problem.picks, has_errors=has_errors)
            run, unsettled = self.roughly_tuned(problem, most_steps(self.options), lent)
            finish_tuning(run, unsettled)
        least_fall = LEAST_FALL if earlier is None or self.options.iterations else _ROUGH_FALL
        run.converge(least_fall, lambda: self._save(run, unsettled, is_tuned=True))
        return as_result(self.setup, run, unsettled, least_fall)

    def tuned(
        self, problem: Problem, steps: int, *, is_coarse: bool = False
    ) -> tuple[GaussNewton, Unsettled]:
        """A run whose weights are chosen. A large problem chooses them on a coarse level."""
        if resumed := self._resumed(problem, steps):
            return resumed
        coarse_steps = 2 * steps // 3
        coarse = coarse_to_fine.coarser(problem) if coarse_steps else None
        if coarse is None:
            runs = self._with_alpha_free() if is_coarse else self
            run, unsettled = runs.roughly_tuned(problem, steps, None)
            self._save(run, unsettled, is_tuned=False)
            finish_tuning(run, unsettled)
            return run, unsettled
        run, unsettled = self.tuned(coarse, coarse_steps, is_coarse=True)
        run.converge(_ROUGH_FALL, lambda: self._save(run, unsettled, is_tuned=True))
        if self.options.alpha is not None:
            unsettled = replace(unsettled, alpha=False)
            given = as_positive(self.options.alpha, "alpha")
            alpha = max(given, run.fit.weights.alpha) if is_coarse else given
            run.fit = replace(run.fit, weights=replace(run.fit.weights, alpha=alpha))
        return continued(problem, run, unsettled, steps), unsettled

    def _with_alpha_free(self) -> "NodeRuns":
        """The coarsest level chooses its own weight, even if one is given. Under a weaker one its
        first steps would draw a rough image, which is slow both to trace and to mend."""
        options = self.options
        if options.alpha is None:
            return self
        penalty = "smooth" if options.penalty == "auto" else options.penalty
        layering = options.layering or (None if penalty == "lp" else 1.0)
        own = replace(options, alpha=None, penalty=penalty, layering=layering)
        return replace(self, options=own)

    def _resumed(self, problem: Problem, steps: int) -> tuple[GaussNewton, Unsettled] | None:
        saved = self.checkpoint.restored(problem, self.log, steps) if self.checkpoint else None
        if saved is None:
            return None
        run, unsettled, is_tuned = saved
        if not is_tuned:
            finish_tuning(run, unsettled)
        return run, unsettled

    def _save(self, run: GaussNewton, unsettled: Unsettled, *, is_tuned: bool) -> None:
        if self.checkpoint:
            self.checkpoint.save(run, unsettled, is_tuned=is_tuned)

    def roughly_tuned(
        self, problem: Problem, steps: int, lent: Weights | None
    ) -> tuple[GaussNewton, Unsettled]:
        run, unsettled = self.started(problem, steps, lent)
        tune_roughly(run, unsettled)
        return run, unsettled

    def started(
        self, problem: Problem, steps: int, lent: Weights | None
    ) -> tuple[GaussNewton, Unsettled]:
        start = Medium(self.setup.forward.grid, self.setup.start)
        point = first_point(problem, speed_on(problem.forward.grid, start, "start"))
        linear = Linearised(problem, point)
        weights, unsettled = first_weights(
            linear, self.options, lent, is_ground=self.setup.is_ground
        )
        damping = 0.0 if lent is None else WARM_DAMPING
        return GaussNewton(linear, linear.at_point(weights), self.log, steps, damping), unsettled


def checked(setup: InversionSetup, options: Options) -> Options:
    if options.iterations is not None:
        as_count(options.iterations, "iterations")
    if options.alpha is not None:
        as_positive(options.alpha, "alpha")
    if options.layering is not None and options.penalty == "lp":
        raise InputError('layering is for the "smooth" and "tv" penalties. Leave it out.')
    if not isinstance(setup.survey, FanSurvey):
        return options
    if options.delays == "sensors":
        raise InputError('A fan has no receivers to delay. Use delays="offset" or "none".')
    return replace(options, delays="none") if options.delays == "auto" else options
