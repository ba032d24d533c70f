"""The options of Landweber's method, checked, with the defaults filled in."""

from collections.abc import Sequence
from dataclasses import dataclass

from bentray.forward.backprojection import starts_on_circle
from bentray.inverse.options import Options
from bentray.inverse.solve.problem import Problem
from bentray.model.arrays import as_floats, as_positive
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey

# The paper's first weight, and the one that it uses for p = 1.
_ALPHA, _SPARSE_ALPHA = 0.3, 0.01


@dataclass(frozen=True)
class LandweberSchedule:
    alphas: tuple[float, ...]
    p: float
    step: float | None  # None is a line search
    inner_steps: int
    iterations: int | None  # None lets the method choose
    adjoint: str

    def alpha(self, k: int) -> float:
        """The weight for the step from iterate k. The last of a sequence holds from then on."""
        return self.alphas[min(k, len(self.alphas) - 1)]


def make_schedule(problem: Problem, options: Options) -> LandweberSchedule:
    _refuse_what_is_not_landwebers(options)
    alpha, power = options.alpha, options.p or 2.0
    return LandweberSchedule(
        alphas=(_SPARSE_ALPHA if power == 1 else _ALPHA,) if alpha is None else _as_alphas(alpha),
        p=power,
        step=options.step,
        inner_steps=options.inner_steps or 1,
        iterations=options.iterations,
        adjoint=_as_adjoint(options.adjoint, problem),
    )


def _refuse_what_is_not_landwebers(options: Options) -> None:
    for name, value, allowed in (
        ("penalty", options.penalty, ("auto", "lp")),
        ("delays", options.delays, ("auto", "none")),
        ("layering", options.layering, (None,)),
    ):
        if value not in allowed:
            raise InputError(
                f'{name} is {value!r}, but method="landweber" has only the "lp" penalty, and no '
                "delays. Leave it out, or use Gauss-Newton."
            )


def _as_alphas(alpha: float | Sequence[float]) -> tuple[float, ...]:
    values = as_floats(alpha, "alpha")
    if values.ndim == 0:
        return (as_positive(alpha, "alpha", or_zero=True),)
    if values.ndim > 1 or not values.size:
        raise InputError(
            f"alpha has shape {values.shape}, but must be one number, or one for each iteration."
        )
    return tuple(
        as_positive(value, f"alpha[{k}]", or_zero=True) for k, value in enumerate(values.tolist())
    )


def _as_adjoint(adjoint: str | None, problem: Problem) -> str:
    rays = problem.picks.rays
    can_backproject = isinstance(rays, FanSurvey) and starts_on_circle(problem.data.forward, rays)
    if adjoint is None:
        return "backprojection" if can_backproject else "transpose"
    if adjoint != "transpose" and not can_backproject:
        raise InputError(
            f"adjoint is {adjoint!r}, but a backprojection needs a fan that starts on the outline "
            'of a disk. Use adjoint="transpose", or pass that disk as the domain.'
        )
    return adjoint
