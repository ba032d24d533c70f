"""A refraction line from end to end: as layers where the picks show them, or else as nodes."""

from dataclasses import dataclass, replace

import numpy as np

from bentray.inverse.blas import with_scipy_blas
from bentray.inverse.data.picks import Picks
from bentray.inverse.functional.delay_terms import Kind
from bentray.inverse.functional.problem import Weights
from bentray.inverse.gauss_newton import delays
from bentray.inverse.gauss_newton.algorithm import Log
from bentray.inverse.gauss_newton.diagnostics import as_result
from bentray.inverse.gauss_newton.linearised import Linearised
from bentray.inverse.gauss_newton.solve import LEAST_FALL, NodeRuns, checked, continued, most_steps
from bentray.inverse.gauss_newton.tuning import finish_tuning
from bentray.inverse.gauss_newton.weights import Unsettled, first_weights, stored_weights
from bentray.inverse.layers import choice
from bentray.inverse.layers.fitting import LayeredRun
from bentray.inverse.layers.posing import first_unknowns, layered_problem, setup_for
from bentray.inverse.layers.problem import LayeredProblem
from bentray.inverse.layers.start import LevelLayers, fit_level_layers, forced_level_layers
from bentray.inverse.options import Options
from bentray.inverse.posing.build import build_problem, first_point
from bentray.inverse.posing.defaults import is_refraction
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

_FEWEST_PICKS = 20
_MOST_TRIAL_RAYS, _FEWEST_TRIAL_SHOTS = 1200, 8
_OPTIONAL: tuple[Kind, ...] = ("offset", "sensors", "shots")


def may_have_layers(
    setup: InversionSetup, options: Options, earlier: Result | None, *, has_speeds: bool
) -> bool:
    """`has_speeds` if the caller gave a background or a start, which layers have no use for."""
    is_line = is_refraction(setup.layout, setup.picks) and not setup.forward.is_volume
    is_for_nodes = has_speeds or options.interpolation == "cubic" or options.method == "landweber"
    is_for_nodes |= setup.anisotropy is not None
    if options.layers == "auto":
        is_tuned = options.penalty != "auto" or (options.alpha, options.layering) != (None, None)
        is_repeat_of_nodes = earlier is not None and not earlier.interfaces
        has_picks = len(setup.picks.times) >= _FEWEST_PICKS and options.iterations != 0
        return is_line and has_picks and not (is_for_nodes or is_tuned or is_repeat_of_nodes)
    if int(options.layers) < 2:
        return False
    if not is_line:
        raise InputError(
            f"layers is {options.layers}, but only a refraction line has layers, and these picks "
            f"are of {setup.description}. Leave it out."
        )
    if is_for_nodes:
        raise InputError(
            f"layers is {options.layers}, but background, start, anisotropy, cubic "
            "interpolation and Landweber's method are for an image of nodes. Leave them out, or "
            "pass layers=0."
        )
    return True


@with_scipy_blas()
def by_layers(setup: InversionSetup, options: Options, earlier: Result | None) -> Result:
    options = checked(setup, options)
    if earlier and earlier._strata and options.layers in ("auto", len(earlier._strata.speeds)):
        return _as_result(_repeated(setup, options, earlier))
    trial = replace(setup, picks=_some_gathers(setup.picks))
    if options.layers != "auto":
        plain = build_problem(trial, options, "bilinear")
        linear = Linearised(plain, first_point(plain, setup.start))
        weights, _ = first_weights(linear, options, None, is_ground=True)
        trials = _Trials(trial, options, weights, is_forced=True)
        best = choice.best_of_count(trials.attempt, int(options.layers))
        return _as_result(trials.finish(best, setup.picks))

    runs = NodeRuns(trial, options, Log(options.progress))
    problem, steps = build_problem(trial, options, "bilinear"), most_steps(options)
    nodes, unsettled = runs.roughly_tuned(problem, steps, None)
    # On a long line, the rest of the nodes' work is too costly to do for a comparison alone.
    is_short = trial.picks is setup.picks
    if is_short:
        finish_tuning(nodes, unsettled)
        nodes.converge(LEAST_FALL)
    trials = _Trials(trial, options, nodes.fit.weights, is_forced=False)
    rival = nodes.linear, nodes.linear.fit(nodes.fit.weights.without("drift"), nodes.fit)
    if (found := choice.fewest_layers(trials.attempt, rival)) is not None:
        layered = trials.finish(found, setup.picks)
        if choice.is_believable(layered, rival):
            return _as_result(layered)
    if not is_short:
        finish_tuning(nodes, unsettled)
        nodes = continued(replace(problem, picks=setup.picks), nodes, unsettled, steps)
        nodes.converge(LEAST_FALL)
    return as_result(setup, nodes, unsettled, LEAST_FALL)


@dataclass(frozen=True)
class _Trials:
    setup: InversionSetup
    options: Options
    # Layers have no penalty. They keep that of the nodes, for the checkerboard and the settings.
    of_nodes: Weights
    is_forced: bool

    def attempt(self, count: int, is_graded: bool) -> LayeredRun | None:
        picks = self.setup.picks
        offsets, times = picks.moveout
        fit_level = forced_level_layers if self.is_forced else fit_level_layers
        if (level := fit_level(offsets, times * picks.unit, count)) is None:
            return None
        setup = setup_for(self.setup, level, is_graded=is_graded)
        problem = layered_problem(setup, self.options, level, is_graded=is_graded)
        return self.approach(setup, problem, first_unknowns(problem))

    def approach(
        self, setup: InversionSetup, problem: LayeredProblem, unknowns: Floats
    ) -> LayeredRun:
        asked, picks = self.options.delays, problem.picks
        sought = delays.SOUGHT["sensors" if asked == "auto" else asked]
        first = {kind: delays.first_delay_weight(picks, kind) for kind in sought}
        weights = replace(self.of_nodes, delays=first, ground=0.0)
        is_unshown = asked in ("auto", "sensors") and not picks.time_zero
        weights = weights.without("offset") if is_unshown else weights
        log = Log(self.options.progress)
        run = LayeredRun.begin(setup, problem, unknowns, weights, log, most_steps(self.options))
        run.approach(may_be_late=is_unshown)
        return run

    def finish(self, run: LayeredRun, picks: Picks) -> LayeredRun:
        if (unknowns := run.as_pinching_out()) is not None:
            rival = self.approach(run.setup, run.linear.problem, unknowns)
            run = max(run, rival, key=lambda each: each.log_evidence)
        run = run if picks is self.setup.picks else run.on_picks(picks)
        run = run.settle(_OPTIONAL if self.options.delays == "auto" else (), LEAST_FALL)
        # On a long line that would double the time.
        return run.polish(LEAST_FALL) if len(picks.rays) <= 2 * _MOST_TRIAL_RAYS else run


def _repeated(setup: InversionSetup, options: Options, earlier: Result) -> LayeredRun:
    strata = earlier._strata
    assert strata is not None
    level = LevelLayers(np.median(strata.speeds, axis=1), np.median(strata.thicknesses, axis=1))
    problem = layered_problem(setup, options, level, is_graded=bool(strata.rises.any()))
    problem = replace(problem, shapes=replace(problem.shapes, given_rise_depths=strata.rise_depths))
    unknowns = first_unknowns(problem)
    problem.image(unknowns)[:] = problem.shapes.values_for(strata, earlier.medium.grid.axes[0])
    trials = _Trials(setup, options, stored_weights(earlier, problem.cells), is_forced=True)
    return trials.finish(trials.approach(setup, problem, unknowns), setup.picks)


def _some_gathers(picks: Picks) -> Picks:
    """A long line tries its models on a few shots, evenly spread."""
    source = picks.terms.ends[:, 0]
    shots = np.unique(source)
    count = max(len(shots) * _MOST_TRIAL_RAYS // len(source), _FEWEST_TRIAL_SHOTS)
    if 1.5 * count >= len(shots):
        return picks
    chosen = shots[np.linspace(0, len(shots) - 1, count).astype(int)]
    return picks.along(np.isin(source, chosen)).regrouped()


def _as_result(layered: LayeredRun) -> Result:
    result = as_result(layered.setup, layered.run, Unsettled(), LEAST_FALL)
    return replace(
        result, settings={**result.settings, "layers": layered.count}, _strata=layered.found
    )
