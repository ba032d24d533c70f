"""The options of `reconstruct` that both methods read, checked before any work is done."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bentray.forward.model import ENGINES, as_tolerance
from bentray.inverse.history import Iteration
from bentray.inverse.prior import Known, as_bounds
from bentray.model.arrays import as_count, as_flag, as_positive, check_choice
from bentray.model.errors import InputError
from bentray.model.medium import INTERPOLATIONS, Interpolation

Progress = Callable[[Iteration], object]

METHODS = ("gauss-newton", "landweber")
PENALTIES = ("auto", "smooth", "tv", "lp")
DELAYS = ("auto", "none", "offset", "sensors")

_TOLERANCE = 1e-5


@dataclass(frozen=True, kw_only=True)
class Options:
    """None, or "auto", is left to the method."""

    interpolation: Interpolation | None
    penalty: str
    p: float | None
    layering: float | None
    bounds: tuple[float, float] | None
    known: Known | Sequence[Known] | None
    robust: bool
    delays: str
    iterations: int | None
    engine: str
    tolerance: float
    progress: Progress


def as_options(
    *,
    interpolation: Interpolation | None,
    penalty: str,
    p: float | None,
    layering: float | None,
    bounds: tuple[float, float] | None,
    known: Known | Sequence[Known] | None,
    robust: bool,
    delays: str,
    iterations: int | None,
    engine: str,
    tolerance: float | None,
    progress: Progress | None,
) -> Options:
    if interpolation is not None:
        check_choice(interpolation, "interpolation", INTERPOLATIONS)
    check_choice(penalty, "penalty", PENALTIES)
    check_choice(delays, "delays", DELAYS)
    check_choice(engine, "engine", ENGINES)
    if progress is not None and not callable(progress):
        raise InputError(
            f"progress is {progress!r}, but must be a function of an Iteration, such as print."
        )
    return Options(
        interpolation=interpolation,
        penalty=penalty if p is None else _with_power(penalty),
        p=None if p is None else _as_power(p),
        layering=None if layering is None else as_positive(layering, "layering"),
        bounds=None if bounds is None else as_bounds(bounds),
        known=known,
        robust=as_flag(robust, "robust"),
        delays=delays,
        iterations=None if iterations is None else as_count(iterations, "iterations", least=0),
        engine=engine,
        tolerance=as_tolerance(_TOLERANCE if tolerance is None else tolerance),
        progress=progress or (lambda _: None),
    )


def _as_power(p: float) -> float:
    if as_positive(p, "p") < 1:
        raise InputError(f"p is {p!r}, but must be 1 or more. For a sparse image use p=1.")
    return float(p)


def _with_power(penalty: str) -> str:
    if penalty not in ("auto", "lp"):
        raise InputError(f'p is for penalty="lp", not "{penalty}". Leave one of them out.')
    return "lp"
