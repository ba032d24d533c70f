"""An image of nodes, from its first weights to its last step."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import cast

from bentray.inverse.data.kernels import KernelData
from bentray.inverse.data.rays import RayData
from bentray.inverse.options import Options
from bentray.inverse.posing.build import first_point, kernel_data, node_image, node_problem
from bentray.inverse.priors.known import speed_on
from bentray.inverse.priors.nodes import NodePrior
from bentray.inverse.priors.penalties import Smoothness
from bentray.inverse.priors.refraction import RefractionLine
from bentray.inverse.results.assembly import NO_STRUCTURE, Solution
from bentray.inverse.select import coarse_to_fine, node_weights, tuning
from bentray.inverse.select.alpha import alpha_range, first_alpha
from bentray.inverse.select.anisotropy import assessed
from bentray.inverse.select.inquiry import Inquiry
from bentray.inverse.select.node_weights import ParametersToTune
from bentray.inverse.select.tuning import NodeRun
from bentray.inverse.solve.conjugate_gradients import ConjugateGradients, NodeWeights
from bentray.inverse.solve.gauss_newton import LEAST_FALL, WARM_DAMPING, GaussNewton, Log
from bentray.inverse.solve.problem import Problem
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.model.arrays import as_positive
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey

# For a coarse level, and for a repeat survey, which begins close to where it will end.
_ROUGH_FALL = 2 * LEAST_FALL
# Diving rays gather in any fast streak, which the next step then deepens. Undamped, that makes a
# visible change of the image out of a rounding error in the picks. Kernels do not gather so.
_DAMPING_OF_LINE = 20.0
# They amplify what the tracer and the solver leave undone too, so on a line both go on for longer.
# With more rays than this, that would take too long.
_TOLERANCE_OF_LINE, _PRECISION_OF_LINE, _LONG_LINE = 1e-8, 1e-6, 1000
# With fewer, each ray passes ground that hardly another sees, so none predicts another.
_ENOUGH_RAYS = 100


def solve_nodes(inquiry: Inquiry) -> Solution:
    setup, options, earlier = inquiry.setup, inquiry.options, inquiry.earlier
    # A fan's exits move with the gradient, which only the spline keeps differentiable.
    image = node_image(
        setup, options, "cubic" if isinstance(setup.survey, FanSurvey) else "bilinear"
    )
    line = setup.line(is_bounded=options.bounds is not None)
    problem = replace(node_problem(setup, options, image), least_damping=least_damping_for(line))
    is_short = len(setup.picks.rays) < _LONG_LINE and not setup.forward.is_volume
    if line is not None and options.frequency is None and is_short:
        data = replace(problem.data, tolerance=options.tolerance or _TOLERANCE_OF_LINE)
        problem = replace(problem, data=data, precision=_PRECISION_OF_LINE)
    doubts: list[str] = []
    if options.frequency is not None:
        kernels = kernel_data(setup, options, image)
        doubts = kernels.doubts
        problem = problem if doubts else replace(problem, data=kernels, least_damping=0.0)
        # Weights that were chosen for rays, or for another pulse, do not suit these kernels.
        if earlier and earlier.settings.get("frequency") != options.frequency.setting:
            earlier = None

    lent = None
    if earlier and "contrast" in earlier._tuning:
        has_errors = setup.survey.errors is not None
        lent = node_weights.lent_weights(earlier, image, setup.picks, has_errors=has_errors)
    least_fall = LEAST_FALL if earlier is None or options.iterations else _ROUGH_FALL
    levels = _Levels(inquiry, line, Log(options.progress), lent, has_coarser=earlier is None)
    run, to_tune = levels.solved(problem, inquiry.most_steps, least_fall, is_finest=True)

    solution = Solution.of_run(setup, image, run, least_fall)
    deviations, on_anisotropy = assessed(run.last_linear, run.fit)
    on_alpha = _on_the_weight(run, as_stated=solution.fits_as_stated) if to_tune.alpha else []
    return replace(
        solution.warning(*doubts, *on_alpha, *on_anisotropy),
        settings=node_weights.as_settings(run.fit.prior),
        tuning=node_weights.as_tuning(run.fit.weights),
        findings={"anisotropy_deviations": deviations},
    )


def least_damping_for(line: RefractionLine | None) -> float:
    return 0.0 if line is None else _DAMPING_OF_LINE


@dataclass(frozen=True)
class _Levels:
    """A large problem chooses its weights on a level with fewer rays or nodes."""

    inquiry: Inquiry
    line: RefractionLine | None
    log: Log
    lent: NodeWeights | None
    has_coarser: bool

    def solved(
        self, problem: Problem, steps: int, least_fall: float, *, is_finest: bool
    ) -> tuple[NodeRun, ParametersToTune]:
        image, coarse_steps = cast(NodeImage, problem.unknowns.image), 2 * steps // 3
        coarse = coarse_to_fine.coarser(problem) if self.has_coarser and coarse_steps else None
        name, checkpoint = (
            f"{image.size} nodes, {problem.unknowns.rays} rays",
            self.inquiry.checkpoint,
        )
        like = NodePrior(Smoothness(image.cells), 1, node_weights.ground_limits(image, self.line))
        if resumed := checkpoint.resumed(name, ConjugateGradients, problem, like, self.log, steps):
            run, to_tune = resumed[0], ParametersToTune(**resumed[1])
        elif coarse is None:
            options = self.inquiry.options if is_finest else _with_alpha_free(self.inquiry.options)
            run, to_tune = self._started(problem, steps, options)
        else:
            run, to_tune = self.solved(coarse, coarse_steps, _ROUGH_FALL, is_finest=False)
            if (asked := self.inquiry.options.alpha) is not None:
                given, prior = as_positive(asked, "alpha"), run.fit.prior
                alpha = given if is_finest else max(given, prior.alpha)
                run.fit = run.fit.with_prior(replace(prior, alpha=alpha))
                to_tune = replace(to_tune, alpha=False)
            run = coarse_to_fine.continued_on(problem, run, steps, self.line)
        checkpoint.watch(name, run, asdict(to_tune))
        first = (tuning.tune_roughly, tuning.choose_penalty) if coarse is None else ()
        run.follow([partial(stage, run, to_tune) for stage in (*first, tuning.refine_alpha)])
        run.converge(least_fall)
        return run, to_tune

    def _started(
        self, problem: Problem, steps: int, options: Options
    ) -> tuple[NodeRun, ParametersToTune]:
        if isinstance(problem.data, KernelData) and self.lent is None:
            # Rays find the background, at the first weight: with more detail they draw false rims.
            data, damping = RayData(**problem.data.parts), least_damping_for(self.line)
            with_rays = replace(problem, data=data, least_damping=damping)
            rays, to_tune = self._started(with_rays, steps // 2, options)
            tuning.let_rays_bend(rays, to_tune)
            tuning.let_rays_settle(rays)
            rays.damping = 0.0  # it was for rays that switch branch
            return coarse_to_fine.continued_on(problem, rays, steps, self.line), to_tune
        setup, image = self.inquiry.setup, cast(NodeImage, problem.unknowns.image)
        speed = speed_on(image.forward.grid, Medium(setup.forward.grid, setup.start), "start")
        linear = ConjugateGradients(problem, first_point(problem, image.values_for(speed)))
        weights, to_tune = node_weights.first_weights(
            linear, options, self.lent, self.line, is_ground=setup.is_ground
        )
        damping = 0.0 if self.lent is None else WARM_DAMPING
        return GaussNewton(linear, linear.at_point(weights), self.log, steps, damping), to_tune


def _with_alpha_free(options: Options) -> Options:
    """The coarsest level chooses its own weight, even if one is given. Under a weaker one its
    first steps would draw a rough image, which is slow both to trace and to mend."""
    if options.alpha is None:
        return options
    penalty = "smooth" if options.penalty == "auto" else options.penalty
    layering = options.layering or (None if penalty == "lp" else 1.0)
    return replace(options, alpha=None, penalty=penalty, layering=layering)


def _on_the_weight(run: NodeRun, *, as_stated: bool) -> list[str]:
    linear, prior = run.last_linear, run.fit.prior
    lowest, highest = alpha_range(linear, prior.penalty)
    if prior.alpha < 2 * lowest:
        return ["The picks would support more detail than this grid holds. Try a finer one."]
    is_vague = prior.alpha > 8 * first_alpha(linear, prior.penalty)
    if is_vague and linear.rays < _ENOUGH_RAYS and not as_stated:
        alpha = first_alpha(linear, Smoothness(linear.image.cells))
        return [
            f"{linear.rays} rays are too few to tell structure from noise, so a defect may be "
            "missing from this image. Add sensors; or, if you trust the picks, see what they "
            f"imply with --alpha {float(f'{alpha:.2g}'):g} (alpha= in Python)."
        ]
    return [NO_STRUCTURE] if prior.alpha > highest / 8 else []
