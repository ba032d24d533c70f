"""The weights that a run starts from, and those that a result keeps for the next one."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bentray.inverse.functional.differences import Cells
from bentray.inverse.functional.penalties import PENALTY_KINDS, Penalty, Power
from bentray.inverse.functional.picks import Picks, arrange
from bentray.inverse.functional.problem import Weights
from bentray.inverse.gauss_newton import cross_validation, delays
from bentray.inverse.gauss_newton.linearised import Linearised
from bentray.inverse.options import Options
from bentray.inverse.result import Result, Setting
from bentray.model.arrays import as_positive
from bentray.model.screening import only_usable


@dataclass(frozen=True, kw_only=True)
class Unsettled:
    """Which parts of the weights are left to the data."""

    alpha: bool = False
    penalty: bool = False
    layering: bool = False
    delays: bool = False  # whether there are any
    delay_weight: bool = False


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

    if options.delays == "auto" and earlier:
        return replace(weights, delay=earlier.delay, offset=earlier.offset), unsettled
    if options.delays != "none":
        weights = replace(weights, offset=0.0)
    if options.delays in ("auto", "sensors"):
        weights = replace(weights, delay=delays.first_delay_weight(problem.picks))
        unsettled = replace(unsettled, delays=options.delays == "auto", delay_weight=True)
    return delays.without_indistinct(linear, weights) if unsettled.delays else weights, unsettled


def _contrast(linear: Linearised) -> float:
    """The share by which the picks differ from the point's times."""
    picks = linear.problem.picks
    residuals = picks.times - linear.point.times[picks.ray_of]
    return max(float(np.sqrt(np.nanmean(np.minimum(residuals**2, 1)))), 1e-5)


def as_settings(weights: Weights) -> dict[str, Setting]:
    """The options of `reconstruct` that would fix these weights."""
    penalty, has_offset = weights.penalty, math.isfinite(weights.offset)
    return {
        "penalty": penalty.name,
        "alpha": float(weights.alpha),
        "p": penalty.p if isinstance(penalty, Power) else None,
        "layering": None if isinstance(penalty, Power) else penalty.layering,
        "delays": "sensors" if math.isfinite(weights.delay) else "offset" if has_offset else "none",
    }


def as_tuning(weights: Weights) -> dict[str, Setting]:
    """The rest of them, for which there is no option."""
    return {
        "contrast": weights.penalty.contrast,
        "delay_weight": float(weights.delay) if math.isfinite(weights.delay) else None,
        "offset": math.isfinite(weights.offset),
    }


def stored_weights(result: Result, cells: Cells) -> Weights:
    stored: dict[str, Any] = {**result.settings, **result._tuning}
    penalty = PENALTY_KINDS[stored["penalty"]](
        cells, stored["contrast"], stored["layering"] or 1.0, stored["p"] or 2.0
    )
    offset = 0.0 if stored["offset"] else math.inf
    return Weights(penalty, stored["alpha"], stored["delay_weight"] or math.inf, offset)


def lent_weights(earlier: Result, cells: Cells, picks: Picks, *, has_errors: bool) -> Weights:
    """Weights go as the errors' inverse square, and assumed errors are on a scale of their own."""
    lent = stored_weights(earlier, cells)
    if (earlier.survey.errors is not None) == has_errors:
        return lent
    before = arrange(only_usable(earlier.survey))
    factor = float(np.median(before.errors) / np.median(picks.errors)) ** 2
    return replace(lent, alpha=lent.alpha * factor, delay=lent.delay * factor)
