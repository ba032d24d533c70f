"""The options of `reconstruct`, each declared with its check and with the help for its flag."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, Literal

from bentray.forward.model import ENGINES, as_tolerance
from bentray.inverse.history import Progress
from bentray.inverse.priors.known import Known, as_bounds
from bentray.inverse.priors.penalties import PENALTY_KINDS
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import as_count, as_flag, as_positive, check_choice
from bentray.model.band import Band, as_band
from bentray.model.errors import InputError
from bentray.model.medium import INTERPOLATIONS, Interpolation

Adjoint = Literal["backprojection", "unweighted", "transpose"]

_MOST_LAYERS = 5


def _option(
    check: Callable[[Any, str], object] = lambda value, _: value,
    *,
    optional: bool = True,
    only_for: str | None = None,
    **flag: object,
) -> Any:  # noqa: ANN401
    """`check` takes the value and its name. `flag` is what argparse needs, if one word gives it."""
    declared = {"check": check, "optional": optional, "only_for": only_for, "flag": flag}
    return field(metadata=declared)


def _one_of(*choices: str, help: str, optional: bool = False, only_for: str | None = None) -> Any:  # noqa: ANN401
    def check(value: str, name: str) -> str:
        check_choice(value, name, choices)
        return value

    return _option(check, optional=optional, only_for=only_for, choices=choices, help=help)


def _as_power(p: float, name: str) -> float:
    if as_positive(p, name) < 1:
        raise InputError(f"p is {p!r}, but must be 1 or more. For a sparse image use p=1.")
    return float(p)


def _as_layers(layers: int | str, name: str) -> int | str:
    if isinstance(layers, str) and layers == "auto":
        return layers
    if isinstance(layers, str) or as_count(layers, name, least=0) > _MOST_LAYERS:
        raise InputError(
            f'{name} is {layers!r}, but must be "auto", a count of up to {_MOST_LAYERS}, or 0 for '
            "an image of nodes."
        )
    return int(layers)


def _as_anisotropy(anisotropy: object, name: str) -> object:
    is_word = isinstance(anisotropy, str) and anisotropy in ("none", "elliptic", "wood")
    if not (is_word or isinstance(anisotropy, Anisotropy)):
        raise InputError(
            f'{name} is {anisotropy!r}, but must be "none", "elliptic" or "wood"; or an Elliptic '
            "or a Wood, whose numbers are then fixed."
        )
    return anisotropy


def _count_or_word(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _as_progress(progress: object, name: str) -> object:
    if progress is not None and not callable(progress):
        raise InputError(
            f"{name} is {progress!r}, but must be a function of an Iteration, such as print."
        )
    return progress or (lambda _: None)


@dataclass(frozen=True, kw_only=True)
class Options:
    """None, or "auto", is left to the method."""

    method: str = _one_of(
        "gauss-newton", "landweber", help="by default gauss-newton; landweber is the paper's"
    )
    interpolation: Interpolation | None = _one_of(
        *INTERPOLATIONS, optional=True, help="of slowness between the nodes"
    )
    penalty: str = _one_of("auto", *PENALTY_KINDS, help="tv keeps sharp edges; lp is the paper's")
    # Each method has its own rule for this one.
    alpha: float | Sequence[float] | None = _option(
        type=float, help="the penalty's weight: more gives less detail"
    )
    p: float | None = _option(_as_power, type=float, help="the power in the lp penalty")
    layering: float | None = _option(
        as_positive,
        type=float,
        metavar="RATIO",
        help="how many times more a horizontal change weighs than a vertical one",
    )
    layers: int | str = _option(
        _as_layers,
        optional=False,
        type=_count_or_word,
        metavar="N",
        help="how many layers lie under a refraction line; 0 for none; by default auto",
    )
    defects: bool | None = _option(
        as_flag,
        type=bool,
        help="whether to seek slow defects in a sound body; by default, if few sensors ring it",
    )
    anisotropy: str | Anisotropy | None = _option(_as_anisotropy)
    frequency: Band | None = _option(as_band, only_for="gauss-newton")
    bounds: tuple[float, float] | None = _option(lambda bounds, _: as_bounds(bounds))
    known: Known | Sequence[Known] | None = _option()
    robust: bool = _option(
        as_flag, optional=False, type=bool, help="whether to distrust outliers; on by default"
    )
    delays: str = _one_of(
        *("auto", "none", "offset", "sensors"),
        help="the instrument's delays to seek: one for all picks, or also one for each sensor",
    )
    iterations: int | None = _option(
        partial(as_count, least=0), type=int, metavar="N", help="the most steps to take"
    )
    step: float | None = _option(
        as_positive, only_for="landweber", type=float, help="Landweber's step"
    )
    inner_steps: int | None = _option(
        as_count,
        only_for="landweber",
        type=int,
        metavar="N",
        help="Landweber's steps between tracings of the rays",
    )
    adjoint: Adjoint | None = _one_of(
        *("backprojection", "unweighted", "transpose"),
        optional=True,
        only_for="landweber",
        help="what Landweber takes for the adjoint",
    )
    engine: str = _one_of(*ENGINES, help="how first arrivals are found")
    tolerance: float | None = _option(
        lambda tolerance, _: as_tolerance(tolerance),
        type=float,
        help="the relative error to aim at in the times",
    )
    progress: Progress = _option(_as_progress, optional=False)


def as_options(arguments: Mapping[str, Any]) -> Options:
    """Check those of the arguments of `reconstruct` that are declared here."""
    checked = {}
    for option in fields(Options):
        name, declared = option.name, option.metadata
        value = arguments[name]
        if value is not None and declared["only_for"] not in (None, arguments["method"]):
            raise InputError(
                f'{name} is for method="{declared["only_for"]}". Pass that, or leave it out.'
            )
        is_left_out = value is None and declared["optional"]
        checked[name] = None if is_left_out else declared["check"](value, name)
    options: Options = Options(**checked)  # type: ignore[arg-type]
    if options.p is None:
        return options
    if options.penalty not in ("auto", "lp"):
        raise InputError(f'p is for penalty="lp", not "{options.penalty}". Leave one of them out.')
    return replace(options, penalty="lp")


def option_flags() -> dict[str, dict[str, Any]]:
    return {each.name: each.metadata["flag"] for each in fields(Options) if each.metadata["flag"]}
