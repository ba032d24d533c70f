"""The weights that a run starts from, and those that a result keeps for the next one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bentray.inverse.data.picks import Picks, arrange
from bentray.inverse.functional.delay_terms import Kind
from bentray.inverse.functional.problem import Weights
from bentray.inverse.gauss_newton import cross_validation, delays
from bentray.inverse.gauss_newton.linearised import Linearised
from bentray.inverse.options import Options
from bentray.inverse.priors.differences import Cells
from bentray.inverse.priors.penalties import PENALTY_KINDS, Penalty, Power, Smoothness
from bentray.inverse.results.result import Result, Setting
from bentray.model.arrays import as_positive
from bentray.model.screening import only_usable

# The prior for ground outweighs the picks for detail finer than this share of the domain's size.
_GROUND_DETAIL = 0.04
_STORED_AS: dict[Kind, str] = {
    "sensors": "delay_weight",
    "shots": "shot_weight",
    "drift": "drift_weight",
    "shifts": "shift_weight",
    "anisotropy": "anisotropy_weight",
}


@dataclass(frozen=True, kw_only=True)
class Unsettled:
    """Which parts of the weights are left to the data."""

    alpha: bool = False
    penalty: bool = False
    layering: bool = False
    delays: bool = False  # whether there are any
    delay_weight: bool = False
    drift: bool = False

    @property
    def is_any_delay(self) -> bool:
        return self.delay_weight or self.drift


def first_weights(
    linear: Linearised, options: Options, earlier: Weights | None, *, is_ground: bool
) -> tuple[Weights, Unsettled]:
    """What the options fix; failing that, what an earlier survey chose; failing that, a guess."""
    problem = linear.problem
    name = "smooth" if options.penalty == "auto" else options.penalty
    contrast = earlier.penalty.contrast if earlier else _contrast(linear)
    penalty: Penalty = PENALTY_KINDS[name](problem.cells, contrast, p=options.p or 2.0)
    alpha = None if options.alpha is None else as_positive(options.alpha, "alpha")
    # A weight means nothing under another penalty.
    if (
        earlier
        and options.penalty in ("auto", earlier.penalty.name)
        and options.p in (None, earlier.penalty.p)
    ):
        penalty, alpha = replace(earlier.penalty, cells=problem.cells), alpha or earlier.alpha
    penalty = replace(penalty, layering=options.layering or penalty.layering)
    weights = Weights(penalty, alpha or cross_validation.first_alpha(linear, penalty))
    unsettled = Unsettled(
        alpha=alpha is None,
        penalty=alpha is None and options.penalty == "auto",
        layering=alpha is None and options.layering is None and is_ground and name != "lp",
    )

    if problem.line is not None and name != "lp":
        firmness = cross_validation.alpha_resolving(
            linear, Smoothness(problem.cells), _GROUND_DETAIL
        )
        weights = replace(weights, ground=(earlier and earlier.ground) or firmness)

    has_gathers = problem.picks.terms.has_gathers
    is_sought = problem.anisotropy is not None and problem.anisotropy.is_sought
    own: tuple[Kind, ...] = ("anisotropy",) if is_sought else ()
    if options.delays == "auto" and earlier:
        lent = earlier.delays if is_sought else earlier.without("anisotropy").delays
        weights = replace(weights, delays={**dict.fromkeys(own, 1.0), **lent})
        return weights if has_gathers else weights.without("shots", "drift"), unsettled
    is_auto = options.delays == "auto"
    sought = delays.SOUGHT["sensors" if is_auto else options.delays]
    kinds = (kind for kind in (*sought, *own) if has_gathers or kind != "shots")
    first = {kind: delays.first_delay_weight(problem.picks, kind) for kind in kinds}
    weights = replace(weights, delays=first)
    may_drift = delays.may_drift(linear)
    unsettled = replace(
        unsettled, delays=is_auto, delay_weight=any(first.values()), drift=may_drift
    )
    return delays.without_indistinct(linear, weights) if is_auto else weights, unsettled


def _contrast(linear: Linearised) -> float:
    """The share by which the picks differ from the point's times."""
    picks = linear.problem.picks
    residuals = picks.times - linear.point.times[picks.ray_of]
    return max(float(np.sqrt(np.nanmean(np.minimum(residuals**2, 1)))), 1e-5)


def as_settings(weights: Weights) -> dict[str, Setting]:
    """The options of `reconstruct` that would fix these weights."""
    penalty = weights.penalty
    return {
        "penalty": penalty.name,
        "alpha": float(weights.alpha),
        "p": penalty.p if isinstance(penalty, Power) else None,
        "layering": None if isinstance(penalty, Power) else penalty.layering,
        "delays": delays.as_option(weights),
        "layers": 0,
        "defects": False,
    }


def as_tuning(weights: Weights) -> dict[str, Setting]:
    """The rest of them, for which there is no option."""
    return {
        "contrast": weights.penalty.contrast,
        **{key: weights.delays.get(kind) for kind, key in _STORED_AS.items()},
        "offset": "offset" in weights.delays,
        "ground_weight": weights.ground,
    }


def stored_weights(result: Result, cells: Cells) -> Weights:
    stored: dict[str, Any] = {**result.settings, **result._tuning}
    penalty = PENALTY_KINDS[stored["penalty"]](
        cells, stored["contrast"], stored["layering"] or 1.0, stored["p"] or 2.0
    )
    on_delays = {kind: stored[key] for kind, key in _STORED_AS.items() if stored.get(key)}
    weights = Weights(penalty, stored["alpha"], on_delays, stored.get("ground_weight", 0.0))
    return weights.with_delay("offset", 0.0) if stored["offset"] else weights


def lent_weights(earlier: Result, cells: Cells, picks: Picks, *, has_errors: bool) -> Weights:
    """Weights go as the errors' inverse square, and assumed errors are on a scale of their own."""
    lent = stored_weights(earlier, cells)
    if (earlier.survey.errors is not None) == has_errors:
        return lent
    before = arrange(only_usable(earlier.survey))
    factor = float(np.median(before.errors) / np.median(picks.errors)) ** 2
    on_delays = {kind: weight * factor for kind, weight in lent.delays.items()}
    return Weights(lent.penalty, lent.alpha * factor, on_delays, lent.ground * factor)
