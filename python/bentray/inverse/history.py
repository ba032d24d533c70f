"""The record that each iteration leaves."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """One iterate of a reconstruction. The first in a history is the start.

    Attributes:
        misfit: The root mean square of the residuals, in seconds.
        functional: The Tikhonov functional along the iterate's own rays, under this `alpha`.
        alpha: The penalty's weight; 0 for layers and defects, which have no penalty.
        step: The step that led here: for Gauss-Newton, as a share of the full one.
        frozen_functional: Landweber only: the functional along the rays of the iterate before.
        damping: Gauss-Newton only: the Levenberg-Marquardt damping of the step; 0 for none.
        inner_steps: How many steps the step took on fixed rays: of conjugate gradients for
            Gauss-Newton, of descent for Landweber.
        predicted_reduction: Gauss-Newton only: the share by which the step was to lower the
            functional. The iteration has converged when that is small.
    """

    misfit: float
    functional: float
    alpha: float
    step: float
    frozen_functional: float | None = None
    damping: float = 0.0
    inner_steps: int = 0
    predicted_reduction: float | None = None


Progress = Callable[[Iteration], object]
