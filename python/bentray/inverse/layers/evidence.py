"""The prior of a layered model, chosen by the evidence: the probability of the picks under it.

Each profile varies along the line as a Matérn process of unknown size and length. Each kind of
delay has an unknown size. A weight is the noise's variance over the prior's.
"""

import math
from dataclasses import replace

import numpy as np

from bentray.inverse.functional import misfit
from bentray.inverse.functional.delay_terms import Kind
from bentray.inverse.functional.problem import Weights
from bentray.inverse.gauss_newton.delays import first_delay_weight
from bentray.inverse.gauss_newton.linearised import Fit
from bentray.inverse.layers.problem import LayeredLinearised, Posterior
from bentray.inverse.layers.shapes import Shapes
from bentray.model.arrays import Floats, Integers

# What is expected before the picks are seen: deviations of log speed and log thickness along the
# line, and their length as a share of it. Each may well be e times more or less.
_SPEED_SIZE, _THICKNESS_SIZE, _LENGTH = 0.05, 0.2, 0.1
_OPTIONS = np.linspace(-3, 3, 19)  # logarithms of the factors on those that are tried
_MEAN_SIZE, _RELIEF_SIZE, _RISE_SIZE = 1.0, 0.5, 0.8
_MOST_SPEED_LOG = 1.1
_ROUNDS = 3
# A kind of delay is kept only if it makes the picks e to this power likelier.
_CLEAR = 3.0
_CLEAR_OFFSET = 4.0  # in deviations, as for an image of nodes


def first_layer_weights(shapes: Shapes, noise: float) -> Floats:
    variances = np.empty(shapes.size)
    for row, terms in enumerate(shapes.terms(variances)):
        terms[:] = _variances(shapes, row, _first_logs(shapes, row))
    shapes.rises(variances)[:] = _RISE_SIZE**2
    weights = noise**2 / variances
    shapes.rises(weights)[:] *= 1 if shapes.is_graded else math.inf
    return weights


def _first_logs(shapes: Shapes, row: int) -> Floats:
    """A buried layer's speed is expected to be stiff, lest it change where its depth should."""
    return np.array([-1.0 if 0 < row < shapes.count else 0.0, 0.0])


def _variances(shapes: Shapes, row: int, logs: Floats) -> Floats:
    """Of one profile's terms. `logs` (2, ...) scale its size and its length."""
    is_speed = row < shapes.count
    size = (_SPEED_SIZE if is_speed else _THICKNESS_SIZE) * np.exp(logs[0])[..., None]
    length = _LENGTH * np.exp(logs[1])[..., None]
    spectrum = (1 + (length * shapes.wavenumbers[1:]) ** 2 / 5) ** -3.0
    cosines = 2 * size**2 * spectrum / spectrum.sum(axis=-1, keepdims=True)
    # A thin layer must change by a larger share than the whole cover to make up for a hill.
    thicknesses = shapes.level.thicknesses
    relief = (
        size if is_speed else _RELIEF_SIZE * thicknesses.sum() / thicknesses[row - shapes.count]
    )
    others = (_MEAN_SIZE + 0 * size, relief + 0 * size)
    return np.concatenate([others[0] ** 2, cosines, others[1] ** 2, others[1] ** 2], axis=-1)


def tuned(linear: LayeredLinearised, start: Fit, *, is_early: bool = False) -> Fit:
    """The fit under the sizes and lengths that the picks make most probable.

    If it `is_early`, the buried layers' speeds stay stiff.
    """
    fit = linear.fit(start.weights, start)
    equations, noise = linear.normal_equations(fit), linear.noise(fit)
    for _ in range(_ROUNDS):
        posterior = linear.posterior(fit, equations)
        weights = _reweighed(linear, fit.weights, posterior, noise, is_early=is_early)
        fit = replace(fit, weights=weights)
    return linear.fit(fit.weights, fit)


def _reweighed(
    linear: LayeredLinearised,
    weights: Weights,
    posterior: Posterior,
    noise: float,
    *,
    is_early: bool,
) -> Weights:
    shapes, picks = linear.problem.shapes, linear.problem.picks
    # What the picks alone say of each unknown, with the prior on all the others (Tipping and Faul).
    own = np.diag(posterior.covariance)
    firmness = posterior.spread_out(np.maximum(1 / own - posterior.prior_weights, 0)) / noise**2
    pull = posterior.spread_out(posterior.mean / own) / noise**2

    def expected(logs: Floats, variances: Floats, among: Integers, width: float) -> Floats:
        """The mean of `logs` over the options. The best one would jump with rounding."""
        widened = 1 + firmness[among] * variances
        gains = 0.5 * np.sum(pull[among] ** 2 * variances / widened - np.log(widened), axis=-1)
        gains -= 0.5 * np.sum((logs / width) ** 2, axis=0)
        shares = np.exp(gains - gains.max())
        return np.asarray(logs @ shares / shares.sum())

    on_layers = weights.layers.copy()
    logs = np.reshape(np.meshgrid(_OPTIONS, _OPTIONS), (2, -1))
    for row, among in enumerate(
        np.arange(shapes.size - shapes.count).reshape(-1, shapes.basis.shape[1])
    ):
        # Speed that could change manyfold, or from sensor to sensor, would draw stripes.
        is_tame = (logs[0] <= _MOST_SPEED_LOG) & (logs[1] >= -_MOST_SPEED_LOG)
        allowed = logs[:, is_tame] if row < shapes.count else logs
        chosen = first = _first_logs(shapes, row)
        if not (is_early and first.any()):
            variances = _variances(shapes, row, allowed)
            chosen = first + expected(allowed - first[:, None], variances, among, width=1)
        on_layers[among] = noise**2 / _variances(shapes, row, chosen)
    rises = shapes.rises(on_layers)
    rises[np.isfinite(rises)] = (noise / _RISE_SIZE) ** 2
    weights = replace(weights, layers=on_layers)

    for kind in weights.delays.keys() - {"offset"}:
        usual = first_delay_weight(picks, kind)
        logs = 1.5 * _OPTIONS[None]
        variances = noise**2 / usual * np.exp(2 * logs.T)
        (chosen,) = expected(logs, variances, _unknowns_of(linear, kind), width=2)
        weights = weights.with_delay(kind, usual * math.exp(-2 * chosen))
    return weights


def _unknowns_of(linear: LayeredLinearised, kind: Kind) -> Integers:
    terms = linear.problem.picks.terms
    return linear.problem.shapes.size + np.arange(terms.size)[terms.parts[kind]]


def pruned(linear: LayeredLinearised, fit: Fit, optional: tuple[Kind, ...]) -> Fit:
    """Without the `optional` delays that the picks do not call for, weakest first."""
    noise = linear.noise(fit)
    while kinds := [kind for kind in optional if kind in fit.weights.delays]:
        posterior = linear.posterior(fit)
        support, kind = min((_support(posterior, _unknowns_of(linear, k), noise), k) for k in kinds)
        if support >= _CLEAR:
            break
        fit = linear.fit(fit.weights.without(kind), fit)
    return fit


def _support(posterior: Posterior, unknowns: Integers, noise: float) -> float:
    """The log evidence for these unknowns against holding them at zero (Savage and Dickey)."""
    among = np.flatnonzero(np.isin(np.flatnonzero(posterior.is_sought), unknowns))
    covariance, mean = posterior.covariance[np.ix_(among, among)], posterior.mean[among]
    gain = 0.5 * float(mean @ np.linalg.solve(covariance, mean)) / noise**2
    prior = posterior.prior_weights[among]
    if not prior.all():  # the offset has no prior
        return gain + _CLEAR - 0.5 * _CLEAR_OFFSET**2
    return gain + 0.5 * float(np.linalg.slogdet(covariance * prior)[1])


def log_evidence(linear: LayeredLinearised, fit: Fit, most_fall: float) -> float:
    """By Laplace's approximation, up to a constant that all models of the same picks share.

    `fit` has not been traced, so the fall of misfit that it promises counts only up to the share
    `most_fall`.
    """
    problem, posterior, noise = linear.problem, linear.posterior(fit), linear.noise(fit)
    promised, reached = (
        float(np.nansum(misfit.loss(problem.residuals(each.times), fit.threshold)))
        for each in (fit, linear.point)
    )
    least = problem.functional(fit.unknowns, fit.times, fit.weights, fit.threshold)
    least += max((1 - most_fall) * reached - promised, 0)
    # The offset has no prior, so it is given one as wide as the typical time.
    prior = np.where(posterior.prior_weights > 0, posterior.prior_weights, noise**2)
    narrowing = 0.5 * (posterior.log_determinant - float(np.log(prior).sum()))
    # At the likeliest noise. The robust one jumps about, and each per cent of it would count.
    return -0.5 * len(problem.picks.times) * math.log(max(least, noise**2)) - narrowing
