"""Schröder and Schuster's method: Landweber steps along frozen rays, which are then retraced."""

import math
from functools import partial

import numpy as np

from bentray.inverse.history import Progress
from bentray.inverse.landweber.frozen import Functional, Geodesics, RunawayError, is_sound
from bentray.inverse.landweber.schedule import LandweberSchedule
from bentray.inverse.landweber.stopping import StoppingRule
from bentray.inverse.solve.checkpoint import Checkpoint
from bentray.model.arrays import Floats

_HALVINGS = 20
_RECOVERY = 1.1  # how fast a step that was cut may grow again


def minimise(
    functional: Functional,
    schedule: LandweberSchedule,
    start: Floats,
    stopping: StoppingRule,
    progress: Progress,
    checkpoint: Checkpoint,
) -> None:
    """The paper's first algorithm: minimise along the last iterate's rays, then trace anew."""
    longest = math.inf
    if (snapshot := checkpoint.recall("landweber")) is not None:
        longest = stopping.restore(snapshot)
    else:
        stopping.record(Geodesics(functional, start), step=0.0, frozen=None, inner_steps=0)
    for iteration in stopping.history:
        progress(iteration)
    geodesics = stopping.chosen[1]
    while not stopping.reason:
        checkpoint.keep("landweber", partial(stopping.snapshot, longest))
        k = len(stopping.history)
        alpha = schedule.alpha(k - 1)
        index, step, inner_steps = descend(functional, geodesics, alpha, schedule, longest)
        try:
            retraced = Geodesics(functional, index)
        except RunawayError as error:
            return stopping.diverged(f"at iteration {k} {error}")

        # The line search sees only frozen rays. If the true ones disagree, it tries again.
        before = _value(functional, geodesics, geodesics.index, alpha)
        rose = _value(functional, retraced, index, alpha) > before
        if rose and schedule.step is None and step > functional.short_step:
            longest = max(step / 4, functional.short_step)
            continue
        longest *= _RECOVERY

        stopping.record(retraced, step, _value(functional, geodesics, index, alpha), inner_steps)
        progress(stopping.history[-1])
        geodesics = retraced
    return None


def descend(
    functional: Functional,
    geodesics: Geodesics,
    alpha: float,
    schedule: LandweberSchedule,
    longest: float,
) -> tuple[Floats, float, int]:
    """The paper's second algorithm: descent along fixed rays.

    Gives the new index, the longest step taken, and the count of steps.
    """
    index, taken, count = geodesics.index, 0.0, 0
    while count < schedule.inner_steps:
        count += 1
        direction = geodesics.adjoint(geodesics.residuals_at(index))
        if functional.p > 1:
            direction += alpha * functional.penalty_gradient(index)
        step = schedule.step or _line_search(
            functional, geodesics, index, direction, alpha, longest
        )
        index = _update(functional, index, direction, step, alpha)
        taken = max(taken, step)
        if step == 0 or not is_sound(index):
            break
    return index, taken, count


def _update(
    functional: Functional, index: Floats, direction: Floats, step: float, alpha: float
) -> Floats:
    moved = index - step * direction
    if functional.p == 1:  # soft thresholding
        moved = 1 + np.sign(moved - 1) * np.maximum(np.abs(moved - 1) - step * alpha, 0)
    return np.where(functional.image.free, np.clip(moved, *functional.bounds), index)


def _line_search(
    functional: Functional,
    geodesics: Geodesics,
    index: Floats,
    direction: Floats,
    alpha: float,
    longest: float,
) -> float:
    """A step that lowers the frozen functional, or 0. For a gradient and p = 2 it is the best."""
    downhill = direction * functional.image.free
    if functional.p == 1:
        downhill = (index - _update(functional, index, direction, 1e-6, alpha)) / 1e-6
    square = functional.cell * float(np.sum(downhill**2))
    curvature = 2 * functional.misfit(geodesics.transform(downhill))
    if functional.p == 2:
        curvature += alpha * square
    if curvature == 0:
        return 0.0

    step, before = min(square / curvature, longest), _value(functional, geodesics, index, alpha)
    for _ in range(_HALVINGS):
        trial = _update(functional, index, direction, step, alpha)
        if is_sound(trial) and _value(functional, geodesics, trial, alpha) < before:
            return step
        step /= 2
    return 0.0


def _value(functional: Functional, geodesics: Geodesics, index: Floats, alpha: float) -> float:
    """The functional of an index along given rays."""
    return functional.misfit(geodesics.residuals_at(index)) + alpha * functional.penalty(index)
