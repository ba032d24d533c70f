"""The rivals of a small survey round a body: sound, with defects, or any smooth image."""

import math
from functools import partial
from typing import cast

from bentray.inverse.history import Iteration
from bentray.inverse.posing.build import first_point, node_image, node_problem
from bentray.inverse.posing.defaults import choose_anisotropy
from bentray.inverse.posing.small_survey import KINDS, LinearisedLikelihood
from bentray.inverse.results import decay_measures
from bentray.inverse.results.assembly import NO_STRUCTURE, Solution
from bentray.inverse.results.decay import Decay
from bentray.inverse.select.defect_fit import DefectFit, fit_defects
from bentray.inverse.select.inquiry import Inquiry
from bentray.inverse.select.nodes import solve_nodes
from bentray.inverse.select.rivals import Rival
from bentray.inverse.solve.mixture import PairTimes
from bentray.inverse.solve.problem import Problem
from bentray.inverse.unknowns.nodes import NodeImage

_FOR_DEFECT = 3.0  # the log evidence that a defect must earn: a false one may fell a tree
_CLEAR = 4.0  # that by which a smooth image, or wood, must beat a defect
_DOUBTFUL = 0.25  # a defect that is this probable, and is not shown, gets a warning
_UNKNOWNS_OF_DEFECT = 4  # about so many of them are fitted


def defect_rivals(inquiry: Inquiry) -> list[Rival]:
    setup, options = inquiry.setup, inquiry.options
    image = node_image(setup, options)
    problem = node_problem(setup, options, image)
    start = first_point(problem, image.values_for(setup.background))
    has_errors = setup.survey.errors is not None
    pairs = PairTimes.of(problem.picks, has_errors=has_errors, robust=options.robust)
    fit = fit_defects(problem, start, pairs, options.delays, inquiry.checkpoint)
    doubts = _doubt_isotropy(inquiry, fit) if setup.anisotropy is None else []
    return [
        Rival(  # sound
            log_evidence=fit.sound.log_evidence,
            log_prior=0.0,
            solution=partial(_solution, inquiry, fit, doubts, is_found=False),
        ),
        Rival(  # defects
            log_evidence=fit.sample.log_evidence,
            log_prior=-_FOR_DEFECT,
            solution=partial(_solution, inquiry, fit, doubts, is_found=True),
        ),
        Rival(  # smooth
            log_evidence=fit.sound.log_evidence_if_smooth,
            log_prior=-math.inf if options.defects else -_FOR_DEFECT - _CLEAR,
            solution=lambda: solve_nodes(inquiry).warning(*doubts),
        ),
    ]


def _doubt_isotropy(inquiry: Inquiry, fit: DefectFit) -> list[str]:
    """Sound wood speeds up the long chords, which an isotropic image takes for a slow rim."""
    setup, old, delays = inquiry.setup, fit.problem, fit.sample.delays
    wood = choose_anisotropy("wood", None, setup.layout, setup.forward.domain, setup.picks)
    problem = Problem.of(old.unknowns.image, old.data, wood, robust=old.noise.robust)
    point = first_point(problem, old.unknowns.of_image(fit.start.unknowns))
    pairs = fit.sound.likelihood.pairs
    of_wood = LinearisedLikelihood.about(problem, point, point, pairs, inquiry.options.delays)
    as_wood = max(of_wood.log_evidence, of_wood.likelihood(delays).mean() - _CLEAR)
    as_isotropic = (
        fit.sound.log_evidence,
        fit.sample.log_evidence,
        fit.sound.likelihood(delays).mean(),
    )
    if as_wood < max(as_isotropic) + _CLEAR:
        return []
    return [
        "The picks fit far better if sound is faster along the radius than round the rings, as in "
        "wood. An isotropic image can then show false decay, or hide a hollow. For a trunk, pass "
        '--anisotropy wood (anisotropy="wood" in Python).'
    ]


def _solution(inquiry: Inquiry, fit: DefectFit, doubts: list[str], *, is_found: bool) -> Solution:
    problem, image = fit.problem, cast(NodeImage, fit.problem.unknowns.image)
    given, delays = (
        (fit.defective, fit.sample.delays) if is_found else (fit.sound, fit.sound.no_delays)
    )
    x, estimates = given.unknowns(problem, delays), given.likelihood.estimates(delays)
    if is_found:
        mildest = decay_measures.mildest(fit.defects, given.likelihood, fit.sample.models)
        image.on_grid(x)[:] += decay_measures.drawn(fit.defects, mildest, image.forward.grid)
    point = problem.trace(x)
    history = tuple(
        Iteration(
            misfit=problem.picks.misfit(each.times),
            functional=problem.noise.loss(each.times, math.inf),
            alpha=0.0,
            step=float(each is point),
        )
        for each in (fit.start, point)
    )
    for iteration in history:
        inquiry.options.progress(iteration)
    terms = problem.anisotropy
    deviations = terms.deviations(*estimates["anisotropy"]) if terms and terms.is_sought else {}
    return Solution(
        setup=inquiry.setup,
        nodes=image,
        problem=problem,
        noise=problem.noise,
        point=point,
        blocks=[kind for kind in KINDS if estimates[kind][0].any()],
        effective_dof=given.likelihood.effective_dof(delays) + _UNKNOWNS_OF_DEFECT * is_found,
        history=history,
        stop_reason=f"converged: the picks give a defect a probability of {fit.chance:.0%}",
        warnings=(*doubts, *([] if is_found else _on_no_defect(fit))),
        settings={"defects": True},
        findings={"decay": _decay(fit, is_found=is_found), "anisotropy_deviations": deviations},
    )


def _decay(fit: DefectFit, *, is_found: bool) -> Decay:
    likelihood, grid = fit.sound.likelihood, fit.problem.data.forward.grid
    case = likelihood.likeliest(fit.sample.delays if is_found else fit.sound.no_delays)
    smallest = decay_measures.smallest_visible(fit.defects, likelihood, case)
    return decay_measures.measured(
        fit.defects, fit.sample.models, grid, fit.chance, is_found=is_found, smallest=smallest
    )


def _on_no_defect(fit: DefectFit) -> list[str]:
    if fit.chance > _DOUBTFUL:
        return [
            f"The image shows no defect, but the picks leave a chance of {fit.chance:.0%} that "
            "there is one. Measure again, with more sensors if you can."
        ]
    return [NO_STRUCTURE] if fit.sound.log_evidence_if_uniform >= fit.sound.log_evidence else []
