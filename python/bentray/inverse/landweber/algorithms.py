"""Schröder and Schuster's method: Landweber steps along frozen rays, which are then retraced."""

from collections.abc import Callable

import numpy as np

from bentray.inverse.landweber.frozen import Functional, Geodesics
from bentray.inverse.landweber.schedule import Schedule
from bentray.inverse.landweber.stopping import Referee
from bentray.inverse.result import Iteration
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

_HALVINGS = 20

# An index outside this range has run away, and its rays are not worth tracing.
_LEAST_INDEX, _MOST_INDEX = 1e-3, 1e3


def minimise(
    functional: Functional,
    schedule: Schedule,
    start: Floats,
    referee: Referee,
    report: Callable[[Iteration], object],
) -> None:
    """The paper's first algorithm: minimise along the last iterate's rays, then trace anew."""
    geodesics = Geodesics(functional, start)
    referee.record(geodesics, step=0.0, frozen=None)
    k = 0
    while not referee.reason:
        alpha = schedule.alpha(k)
        index, step = descend(functional, geodesics, alpha, schedule)
        k += 1
        if not _is_sound(index):
            return referee.diverged(f"at iteration {k} the speed ran to zero or to infinity")
        frozen = _frozen_value(functional, geodesics, index, alpha)
        try:
            geodesics = Geodesics(functional, index)
        except InputError:
            return referee.diverged(f"at iteration {k} the image was too rough for a cubic spline")
        referee.record(geodesics, step, frozen)
        report(referee.history[-1])
    return None


def descend(
    functional: Functional, geodesics: Geodesics, alpha: float, schedule: Schedule
) -> tuple[Floats, float]:
    """The paper's second algorithm: steepest descent along fixed rays. Gives its last step too."""
    index, step = geodesics.index, 0.0
    for _ in range(schedule.inner_steps):
        direction = geodesics.adjoint(geodesics.residuals_at(index))
        if functional.p > 1:
            direction += alpha * functional.penalty_gradient(index)
        step = schedule.step or _line_search(functional, geodesics, index, direction, alpha)
        index = _update(functional, index, direction, step, alpha)
        if step == 0 or not _is_sound(index):
            break
    return index, step


def _update(
    functional: Functional, index: Floats, direction: Floats, step: float, alpha: float
) -> Floats:
    moved = index - step * direction
    if functional.p == 1:  # soft thresholding
        moved = 1 + np.sign(moved - 1) * np.maximum(np.abs(moved - 1) - step * alpha, 0)
    return np.where(functional.problem.free, np.clip(moved, *functional.bounds), index)


def _line_search(
    functional: Functional, geodesics: Geodesics, index: Floats, direction: Floats, alpha: float
) -> float:
    """A step that lowers the frozen functional, or 0. For a gradient and p = 2 it is the best."""
    downhill = direction * functional.problem.free
    if functional.p == 1:
        downhill = (index - _update(functional, index, direction, 1e-6, alpha)) / 1e-6
    square = functional.cell * float(np.sum(downhill**2))
    curvature = 2 * functional.misfit(geodesics.transform(downhill))
    if functional.p == 2:
        curvature += alpha * square
    if curvature == 0:
        return 0.0

    step, before = square / curvature, _frozen_value(functional, geodesics, index, alpha)
    for _ in range(_HALVINGS):
        trial = _update(functional, index, direction, step, alpha)
        if _is_sound(trial) and _frozen_value(functional, geodesics, trial, alpha) < before:
            return step
        step /= 2
    return 0.0


def _frozen_value(
    functional: Functional, geodesics: Geodesics, index: Floats, alpha: float
) -> float:
    return functional.misfit(geodesics.residuals_at(index)) + alpha * functional.penalty(index)


def _is_sound(index: Floats) -> bool:
    return bool(((index > _LEAST_INDEX) & (index < _MOST_INDEX)).all())
