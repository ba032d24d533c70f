"""How well the picks determine a layered model, from its linearised posterior."""

import numpy as np

from bentray.inverse.functional import misfit
from bentray.inverse.gauss_newton.linearised import Fit
from bentray.inverse.layers.problem import LayeredLinearised
from bentray.inverse.strata import FoundStrata

_DRAWING_ERROR = 0.3  # of a depth, in cells
_MOST_ALIKE = 0.9


def with_uncertainty(linear: LayeredLinearised, fit: Fit) -> FoundStrata:
    """The strata of the point that `linear` is at, under the weights and the noise of `fit`."""
    problem, point = linear.problem, linear.point
    shapes, heights = problem.shapes, problem.forward.grid.axes[1]
    strata, k = shapes.strata(problem.image(point.unknowns)), shapes.count

    # The terms of the profiles are all sought, and they come first.
    shape, size = (2 * k - 1, shapes.basis.shape[1]), shapes.size - k
    of_terms = linear.posterior(fit).covariance[:size, :size].reshape(shape + shape)
    at_columns = np.sum((np.moveaxis(of_terms, 2, 1) @ shapes.basis.T) * shapes.basis.T, axis=2)
    of_profiles = linear.noise(fit) ** 2 * _repetition(linear, fit) * at_columns
    of_thicknesses = of_profiles[k:, k:] * strata.thicknesses * strata.thicknesses[:, None]
    of_depths = np.einsum("aax->ax", of_thicknesses.cumsum(axis=0).cumsum(axis=1))
    of_drawing = (_DRAWING_ERROR * (heights[1] - heights[0])) ** 2

    is_covered = problem.coverage(point.paths) > 0
    deepest = np.where(is_covered, strata.surface[:, None] - heights, -np.inf).max(axis=1)
    return FoundStrata(
        **vars(strata),
        depth_deviations=np.sqrt(np.maximum(of_depths, 0) + of_drawing),
        speed_deviations=np.sqrt(np.maximum(np.einsum("aax->ax", of_profiles[:k, :k]), 0)),
        is_seen=deepest >= strata.tops[1:],
    )


def _repetition(linear: LayeredLinearised, fit: Fit) -> float:
    """How many neighbouring picks of a gather tell no more than one, since they share errors."""
    picks, bend = linear.problem.picks, misfit.BEND * linear.noise(fit)
    assert picks.terms.knots is not None
    by_ray = picks.by_ray(np.clip(linear.residuals(fit), -bend, bend))
    along = by_ray[np.argsort(picks.terms.knots)]
    alike = float(np.clip(along[1:] @ along[:-1] / (along @ along + 1e-300), 0, _MOST_ALIKE))
    return (1 + alike) / (1 - alike)
