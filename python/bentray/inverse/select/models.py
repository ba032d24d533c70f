"""Which models a survey and its options allow, and the result of the best of them."""

from dataclasses import replace

from bentray.inverse.blas import with_scipy_blas
from bentray.inverse.options import Options
from bentray.inverse.posing.defaults import is_refraction
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.results.assembly import Solution, as_result
from bentray.inverse.results.result import Result
from bentray.inverse.select.defects import defect_rivals
from bentray.inverse.select.ground import ground_rivals
from bentray.inverse.select.inquiry import Inquiry
from bentray.inverse.select.nodes import solve_nodes
from bentray.inverse.select.rivals import choose
from bentray.model.anisotropy import Wood
from bentray.model.arrays import as_count, as_positive
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey, Survey

_FEWEST_PICKS_FOR_LAYERS = 20
_FEWEST_SENSORS, _USUAL_SENSORS, _MOST_SENSORS = 5, 16, 32  # round a body with defects
_FOR_NODES = ("penalty", "alpha", "p", "layering")
# Of the options that not every model has, those that each one uses.
_USES = {
    "an image of nodes": {*_FOR_NODES, "iterations"},
    "layers": {"iterations"},
    "defects": {"defects"},
}


def best_result(inquiry: Inquiry) -> Result:
    inquiry = replace(inquiry, options=_checked(inquiry.setup, inquiry.options))
    if may_have_layers(inquiry):
        find_rivals = ground_rivals
    elif may_have_defects(inquiry):
        find_rivals = defect_rivals
    else:
        return as_result(solve_nodes(inquiry))
    with with_scipy_blas():
        return as_result(
            _with_unused_options(choose(find_rivals(inquiry)).solution(), inquiry.options)
        )


def refuse_other_models(inquiry: Inquiry) -> None:
    """For a method that has only an image of nodes: raises if layers or defects are asked for."""
    may_have_layers(inquiry)
    may_have_defects(inquiry)


def may_have_layers(inquiry: Inquiry) -> bool:
    setup, options, earlier = inquiry.setup, inquiry.options, inquiry.earlier
    is_line = is_refraction(setup.layout, setup.picks) and not setup.forward.is_volume
    is_for_nodes = inquiry.has_speeds or options.interpolation == "cubic"
    is_for_nodes |= options.method == "landweber"
    if setup.anisotropy is not None:
        is_for_nodes |= setup.anisotropy.is_sought or isinstance(setup.anisotropy.guess, Wood)
    if options.layers == "auto":
        is_repeat_of_nodes = earlier is not None and not earlier.interfaces
        is_for_nodes |= is_repeat_of_nodes or bool(_given(options).intersection(_FOR_NODES))
        return is_line and len(setup.picks.times) >= _FEWEST_PICKS_FOR_LAYERS and not is_for_nodes
    if int(options.layers) < 2:
        return False
    if not is_line:
        raise InputError(
            f"layers is {options.layers}, but only a refraction line has layers, and these picks "
            f"are of {setup.description}. Leave it out."
        )
    if is_for_nodes:
        raise InputError(
            f"layers is {options.layers}, but background, start, wood, a sought anisotropy, "
            "cubic interpolation and Landweber's method are for an image of nodes. Leave them "
            "out, or pass layers=0."
        )
    return True


def may_have_defects(inquiry: Inquiry) -> bool:
    setup, options, picks = inquiry.setup, inquiry.options, inquiry.setup.picks
    is_round = setup.layout is not None and setup.layout.kind == "ring"
    is_timed = bool((picks.times > 0).all()) and options.method != "landweber"
    is_fit = (
        isinstance(picks.rays, Survey) and is_timed and not (inquiry.has_speeds or options.known)
    )
    is_fit &= options.interpolation != "cubic" and options.engine != "shooting"
    if options.defects is None:
        is_repeat_of_nodes = inquiry.earlier is not None and inquiry.earlier.decay is None
        is_for_nodes = is_repeat_of_nodes or options.frequency is not None or bool(_given(options))
        # Wood says that the body is a trunk, and so that any defect is compact and slow.
        is_wood = setup.anisotropy is not None and isinstance(setup.anisotropy.guess, Wood)
        most = _MOST_SENSORS if is_wood else _USUAL_SENSORS
        is_small = _FEWEST_SENSORS <= len(picks.sensors) <= most
        return is_round and is_small and is_fit and not is_for_nodes
    if options.defects and options.frequency is not None:
        raise InputError(
            "defects is True, but with a frequency the image is one of nodes. Leave one of "
            "them out."
        )
    if options.defects and not (is_round and len(picks.sensors) <= _MOST_SENSORS):
        raise InputError(
            f"defects is for up to {_MOST_SENSORS} sensors round a body, but these picks are of "
            f"{setup.description}. Leave it out."
        )
    if options.defects and not is_fit:
        raise InputError(
            "defects is True, but fans, background, start, known, cubic interpolation, shooting "
            "alone and Landweber's method are for an image of nodes. Leave them out, or it."
        )
    return options.defects


def _given(options: Options) -> set[str]:
    """Those that not every model has."""
    names = set().union(*_USES.values())
    given = {name for name in names if not _is_left_out(getattr(options, name))}
    return given - {"penalty"} if "p" in given else given


def _is_left_out(value: object) -> bool:
    return value is None or value is False or (isinstance(value, str) and value == "auto")


def _with_unused_options(solution: Solution, options: Options) -> Solution:
    kinds = (kind for kind in ("layers", "defects") if kind in solution.settings)
    model = next(kinds, "an image of nodes")
    if not (unused := sorted(_given(options) - _USES[model])):
        return solution
    names = " and ".join(filter(None, (", ".join(unused[:-1]), unused[-1])))
    advice = {"layers": ", or pass layers=0", "defects": ", or pass defects=False"}
    is_for_nodes = "defects" not in unused
    return solution.warning(
        f"{names} had no effect, since these picks were fitted with {model}. Leave "
        f"{'them' if len(unused) > 1 else 'it'} out{advice[model] if is_for_nodes else ''}."
    )


def _checked(setup: InversionSetup, options: Options) -> Options:
    if options.iterations is not None:
        as_count(options.iterations, "iterations")
    if options.alpha is not None:
        options = replace(options, alpha=as_positive(options.alpha, "alpha"))
    if options.layering is not None and options.penalty == "lp":
        raise InputError('layering is for the "smooth" and "tv" penalties. Leave it out.')
    if not isinstance(setup.survey, FanSurvey):
        return options
    if options.delays == "sensors":
        raise InputError('A fan has no receivers to delay. Use delays="offset" or "none".')
    return replace(options, delays="none") if options.delays == "auto" else options
