"""A small survey round a body from end to end: sound, with defects, or else an image of nodes."""

from dataclasses import replace

from bentray.inverse.blas import with_scipy_blas
from bentray.inverse.defects import measures
from bentray.inverse.defects.account import KINDS, Account
from bentray.inverse.defects.likelihood import PairTimes
from bentray.inverse.defects.rivals import Rivals, weigh_rivals
from bentray.inverse.functional.problem import Point
from bentray.inverse.gauss_newton.algorithm import GaussNewton, Log
from bentray.inverse.gauss_newton.delays import first_delay_weight
from bentray.inverse.gauss_newton.diagnostics import NO_STRUCTURE, as_result
from bentray.inverse.gauss_newton.linearised import Linearised
from bentray.inverse.gauss_newton.solve import LEAST_FALL, by_gauss_newton, checked
from bentray.inverse.gauss_newton.weights import Unsettled, first_weights
from bentray.inverse.options import Options
from bentray.inverse.posing.build import build_problem, first_point
from bentray.inverse.posing.defaults import choose_anisotropy
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.results.result import Result
from bentray.model.anisotropy import Wood
from bentray.model.errors import InputError
from bentray.model.survey import Survey

_FEWEST_SENSORS, _USUAL_SENSORS, _MOST_SENSORS = 5, 16, 32
_CLEAR = 4.0  # the log evidence by which a smooth image, or wood, must beat all the rest
_DOUBTFUL = 0.25  # a defect that is this probable, and is not shown, gets a warning
_UNKNOWNS_OF_DEFECT = 4  # about so many of them are fitted


def may_have_defects(
    setup: InversionSetup, options: Options, earlier: Result | None, *, has_speeds: bool
) -> bool:
    """`has_speeds` if the caller gave a background or a start, which defects have no use for."""
    picks = setup.picks
    is_round = setup.layout is not None and setup.layout.kind == "ring"
    is_timed = bool((picks.times > 0).all()) and options.method != "landweber"
    is_fit = isinstance(picks.rays, Survey) and is_timed and not (has_speeds or options.known)
    is_fit &= options.interpolation != "cubic" and options.engine != "shooting"
    if options.defects is None:
        tuned = (options.alpha, options.layering, options.iterations)
        is_tuned = options.penalty != "auto" or any(each is not None for each in tuned)
        is_repeat_of_nodes = earlier is not None and earlier.decay is None
        # Wood says that the body is a trunk, and so that any defect is compact and slow.
        is_wood = setup.anisotropy is not None and isinstance(setup.anisotropy.guess, Wood)
        is_small = (
            _FEWEST_SENSORS <= len(picks.sensors) <= (_MOST_SENSORS if is_wood else _USUAL_SENSORS)
        )
        return is_round and is_small and is_fit and not (is_tuned or is_repeat_of_nodes)
    if options.defects and not (is_round and len(picks.sensors) <= _MOST_SENSORS):
        raise InputError(
            f"defects is for up to {_MOST_SENSORS} sensors round a body, but these picks are of "
            f"{setup.description}. Leave it out."
        )
    if options.defects and not is_fit:
        raise InputError(
            "defects is True, but fans, background, start, known, cubic interpolation, shooting "
            "alone and Landweber's method are for an image of nodes. Leave them out, or it."
        )
    return options.defects


@with_scipy_blas()
def by_defects(setup: InversionSetup, options: Options, earlier: Result | None) -> Result:
    options = checked(setup, options)
    problem = build_problem(setup, options, "bilinear")
    start = first_point(problem, setup.background)
    has_errors = setup.survey.errors is not None
    pairs = PairTimes.of(problem.picks, has_errors=has_errors, robust=options.robust)
    rivals = weigh_rivals(problem, start, pairs, options.delays)

    doubts = _doubt_isotropy(setup, options, rivals) if setup.anisotropy is None else []
    is_smooth = rivals.sound.log_evidence_if_smooth > rivals.log_evidence + _CLEAR
    if is_smooth and options.defects is None:
        result = by_gauss_newton(setup, options, earlier)
    else:
        result = _as_result(setup, options, start, rivals)
    return replace(result, warnings=(*doubts, *result.warnings))


def _doubt_isotropy(setup: InversionSetup, options: Options, rivals: Rivals) -> list[str]:
    """Sound wood speeds up the long chords, which an isotropic image takes for a slow rim."""
    wood = choose_anisotropy("wood", None, setup.layout, setup.forward.domain, setup.picks)
    problem = replace(rivals.problem, anisotropy=wood)
    point, pairs = first_point(problem, setup.background), rivals.sound.likelihood.pairs
    account = Account.about(problem, point, point, pairs, options.delays)
    as_wood = max(account.log_evidence, account.likelihood(rivals.sample.delays).mean() - _CLEAR)
    as_isotropic = max(rivals.log_evidence, rivals.sound.likelihood(rivals.sample.delays).mean())
    if as_wood < as_isotropic + _CLEAR:
        return []
    return [
        "The picks fit far better if sound is faster along the radius than round the rings, as in "
        "wood. An isotropic image can then show false decay, or hide a hollow. For a trunk, pass "
        '--anisotropy wood (anisotropy="wood" in Python).'
    ]


def _as_result(setup: InversionSetup, options: Options, start: Point, rivals: Rivals) -> Result:
    problem, grid, models = rivals.problem, setup.forward.grid, rivals.sample.models
    account, delays = rivals.chosen
    unknowns = account.unknowns(problem, delays)
    if rivals.is_found:
        mildest = measures.mildest(rivals.body, account.likelihood, models)
        problem.image(unknowns)[:] += measures.drawn(rivals.body, mildest, grid)
    estimates = account.likelihood.estimates(delays)

    # The weights of an image of nodes are kept for the checkerboard and the settings.
    linear, log = Linearised(problem, start), Log(options.progress)
    weights, _ = first_weights(linear, options, None, is_ground=False)
    kept = (kind for kind in KINDS if estimates[kind][0].any())
    weights = replace(weights, delays={k: first_delay_weight(problem.picks, k) for k in kept})
    GaussNewton(linear, linear.at_point(weights), log, 0)
    linear = Linearised(problem, problem.trace(unknowns))
    fitted = account.likelihood.effective_dof(delays) + _UNKNOWNS_OF_DEFECT * rivals.is_found
    run = GaussNewton(linear, replace(linear.at_point(weights), effective_dof=fitted), log, 1)
    run.record(share=1.0, damping=0.0)
    run.promised = 0.0
    result = as_result(setup, run, Unsettled(), LEAST_FALL, anisotropy=_assessed(rivals))

    case = rivals.sound.likelihood.likeliest(rivals.sample.delays if rivals.is_found else delays)
    smallest = measures.smallest_visible(rivals.body, rivals.sound.likelihood, case)
    decay = measures.measured(
        rivals.body, models, grid, rivals.chance, is_found=rivals.is_found, smallest=smallest
    )
    warnings = list(result.warnings)
    if not rivals.is_found and rivals.chance > _DOUBTFUL:
        warnings.append(
            f"The image shows no defect, but the picks leave a chance of {rivals.chance:.0%} that "
            "there is one. Measure again, with more sensors if you can."
        )
    elif not rivals.is_found and rivals.sound.log_evidence_if_uniform >= rivals.sound.log_evidence:
        warnings.append(NO_STRUCTURE)
    return replace(
        result,
        decay=decay,
        settings={**result.settings, "defects": True},
        stop_reason=f"converged: the picks give a defect a probability of {rivals.chance:.0%}",
        warnings=tuple(warnings),
    )


def _assessed(rivals: Rivals) -> tuple[dict[str, float], list[str]]:
    """The deviations of the anisotropy, and any warning."""
    terms, (account, delays) = rivals.problem.anisotropy, rivals.chosen
    if terms is None or not terms.is_sought:
        return {}, []
    return terms.deviations(*account.likelihood.estimates(delays)["anisotropy"]), []
