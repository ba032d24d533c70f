"""The record that each iteration leaves."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """One iterate of a reconstruction. The first in a history is the start.

    Attributes:
        misfit: The root mean square of the residuals, in seconds.
        functional: The Tikhonov functional along the iterate's own rays, under this `alpha`.
        alpha: The penalty's weight.
        step: The step that led here: for Gauss-Newton, as a share of the full one.
        frozen_functional: Landweber only: the functional along the rays of the iterate before.
        damping: Gauss-Newton only: the Levenberg-Marquardt damping of the step; 0 for none.
        inner_steps: How many steps the step took on fixed rays: of conjugate gradients for
            Gauss-Newton, of descent for Landweber.
    """

    misfit: float
    functional: float
    alpha: float
    step: float
    frozen_functional: float | None = None
    damping: float = 0.0
    inner_steps: int = 0
