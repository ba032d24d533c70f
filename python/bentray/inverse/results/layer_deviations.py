"""How well the picks determine a layered model, from its linearised posterior."""

import numpy as np

from bentray.inverse.noise import BEND
from bentray.inverse.solve.dense import Dense, DenseFit
from bentray.inverse.strata import FoundStrata
from bentray.inverse.unknowns.layers import Layers
from bentray.model.arrays import Flags

_DRAWING_ERROR = 0.3  # of a depth, in cells
_MOST_ALIKE = 0.9


def with_deviations(linear: Dense, fit: DenseFit, layers: Layers) -> FoundStrata:
    """The strata of the point that `linear` is at, under the weights and the noise of `fit`."""
    strata = layers.strata(linear.point.unknowns)
    covariance = _repetition(linear, fit) * linear.covariance(fit)
    speeds, thicknesses, _ = layers.indices
    terms = layers.line.values
    of_speeds = [np.sum(terms @ covariance[np.ix_(own, own)] * terms, axis=1) for own in speeds]
    of_depths = []
    for count in range(1, layers.count):
        above = thicknesses[:count].ravel()
        slopes = np.hstack([*(strata.thicknesses[:count, :, None] * layers.thickness_terms)])
        of_depths.append(np.sum(slopes @ covariance[np.ix_(above, above)] * slopes, axis=1))
    of_drawing = (_DRAWING_ERROR * layers.nodes.forward.grid.spacing[1]) ** 2
    return FoundStrata(
        **vars(strata),
        depth_deviations=np.sqrt(np.maximum(of_depths, 0) + of_drawing),
        speed_deviations=np.sqrt(np.maximum(of_speeds, 0)),
        is_seen=seen_interfaces(linear, layers),
    )


def seen_interfaces(linear: Dense, layers: Layers) -> Flags:
    """For each interface and column, whether rays reach it."""
    strata, heights = layers.strata(linear.point.unknowns), layers.nodes.forward.grid.axes[1]
    is_covered = linear.point.prediction.coverage() > 0
    deepest = np.where(is_covered, strata.surface[:, None] - heights, -np.inf).max(axis=1)
    return np.asarray(deepest >= strata.tops[1:])


def _repetition(linear: Dense, fit: DenseFit) -> float:
    """How many neighbouring picks of a gather tell no more than one, since they share errors."""
    picks, bend = linear.problem.picks, BEND * linear.noise_level(fit)
    by_ray = picks.by_ray(np.clip(np.nan_to_num(linear.noise.residuals(fit.times)), -bend, bend))
    along = by_ray[np.lexsort(picks.sensor_ranks[picks.ends].T[::-1])]
    alike = float(np.clip(along[1:] @ along[:-1] / (along @ along + 1e-300), 0, _MOST_ALIKE))
    return (1 + alike) / (1 - alike)
