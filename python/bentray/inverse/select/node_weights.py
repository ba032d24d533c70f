"""The weights that an image of nodes starts from, and those that its result keeps."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bentray.inverse.data.picks import Picks, arrange
from bentray.inverse.options import Options
from bentray.inverse.priors.nodes import NodePrior
from bentray.inverse.priors.penalties import PENALTY_KINDS, Penalty, Power, Smoothness
from bentray.inverse.priors.refraction import GroundLimits, RefractionLine
from bentray.inverse.results.result import Result, Setting
from bentray.inverse.select import delays
from bentray.inverse.select.alpha import COARSE_DETAIL, alpha_resolving, first_alpha
from bentray.inverse.solve.conjugate_gradients import ConjugateGradients, NodeWeights
from bentray.inverse.solve.problem import Weights
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.model.arrays import as_positive
from bentray.model.screening import only_usable

# An offset is sought only if an image leaves at least this share of its square unexplained.
_LEAST_DISTINCT = 1e-3
_STORED_AS = {
    "sensors": "delay_weight",
    "shots": "shot_weight",
    "drift": "drift_weight",
    "shifts": "shift_weight",
    "anisotropy": "anisotropy_weight",
}


@dataclass(frozen=True, kw_only=True)
class ParametersToTune:
    """Those that are left to the picks."""

    alpha: bool = False
    penalty: bool = False
    layering: bool = False
    delays: bool = False  # whether there are any
    block_weights: bool = False
    drift: bool = False

    @property
    def is_any_block(self) -> bool:
        return self.block_weights or self.drift


def ground_limits(image: NodeImage, line: RefractionLine | None) -> GroundLimits | None:
    if line is None:
        return None
    sought = replace(image.cells, nodes=image.free)
    return GroundLimits(sought, image.background, line.fastest, line.has_wells)


def first_weights(
    linear: ConjugateGradients,
    options: Options,
    lent: NodeWeights | None,
    line: RefractionLine | None,
    *,
    is_ground: bool,
) -> tuple[NodeWeights, ParametersToTune]:
    """What the options fix; failing that, what an earlier survey chose; failing that, a guess."""
    problem, cells, earlier = linear.problem, linear.image.cells, lent and lent.prior
    name = "smooth" if options.penalty == "auto" else options.penalty
    contrast = earlier.penalty.contrast if earlier else _contrast(linear)
    penalty: Penalty = PENALTY_KINDS[name](cells, contrast, p=options.p or 2.0)
    alpha = None if options.alpha is None else as_positive(options.alpha, "alpha")
    # A weight means nothing under another penalty.
    is_alike = earlier and options.penalty in ("auto", earlier.penalty.name)
    if earlier and is_alike and options.p in (None, earlier.penalty.p):
        penalty, alpha = replace(earlier.penalty, cells=cells), alpha or earlier.alpha
    penalty = replace(penalty, layering=options.layering or penalty.layering)
    prior = NodePrior(penalty, alpha or first_alpha(linear, penalty))
    if line is not None and name != "lp":
        # What ground can be outweighs the picks for all but coarse detail.
        firmness = alpha_resolving(linear, Smoothness(cells), COARSE_DETAIL)
        weight = earlier.limit_weight if earlier and earlier.limit_weight else firmness
        prior = replace(prior, limits=ground_limits(linear.image, line), limit_weight=weight)
    to_tune = ParametersToTune(
        alpha=alpha is None,
        penalty=alpha is None and options.penalty == "auto",
        layering=alpha is None and options.layering is None and is_ground and name != "lp",
    )

    is_auto = options.delays == "auto"
    if is_auto and lent:
        own = delays.first_block_weights(problem, "none")
        possible = (problem.unknowns.blocks.keys() - {"anisotropy"}) | own.keys()
        return Weights(
            prior, own | {k: w for k, w in lent.blocks.items() if k in possible}
        ), to_tune
    weights = Weights(prior, delays.first_block_weights(problem, options.delays))
    to_tune = replace(to_tune, delays=is_auto, drift=delays.may_drift(problem))
    to_tune = replace(to_tune, block_weights=is_auto or any(weights.blocks.values()))
    if is_auto and not _is_offset_distinct(linear, prior):
        weights = weights.without("offset")
    return weights, to_tune


def _contrast(linear: ConjugateGradients) -> float:
    """The share by which the picks differ from the point's times."""
    picks = linear.problem.picks
    residuals = picks.times - linear.point.times[picks.ray_of]
    return max(float(np.sqrt(np.nanmean(np.minimum(residuals**2, 1)))), 1e-5)


def _is_offset_distinct(linear: ConjugateGradients, prior: NodePrior) -> bool:
    """Whether the layout can tell an offset from the image: fit one as if it were the data.

    A ring without short rays cannot, since a slow rim delays all its rays alike.
    """
    total, offset = float(linear.stated.sum()), np.outer(linear.stated, (1, 0, 0, 0))
    start = linear.at_point(Weights(NodePrior(prior.penalty, prior.alpha)))
    start = replace(start, unknowns=0 * start.unknowns, memory={})
    _, times = linear.response(start, offset, None, goal=0.02 * _LEAST_DISTINCT * total)
    return float(linear.stated @ times[:, 0]) < (1 - _LEAST_DISTINCT) * total


def as_settings(prior: NodePrior) -> dict[str, Setting]:
    """The options of `reconstruct` that would fix this prior."""
    penalty = prior.penalty
    return {
        "penalty": penalty.name,
        "alpha": float(prior.alpha),
        "p": penalty.p if isinstance(penalty, Power) else None,
        "layering": None if isinstance(penalty, Power) else penalty.layering,
    }


def as_tuning(weights: NodeWeights) -> dict[str, Setting]:
    """The rest of the weights, for which there is no option."""
    return {
        "contrast": weights.prior.penalty.contrast,
        **{key: weights.blocks.get(kind) for kind, key in _STORED_AS.items()},
        "offset": "offset" in weights.blocks,
        "ground_weight": weights.prior.limit_weight,
    }


def stored_weights(result: Result, image: NodeImage) -> NodeWeights:
    """Without the limits of ground, but with their weight."""
    stored: dict[str, Any] = {**result.settings, **result._tuning}
    penalty = PENALTY_KINDS[stored["penalty"]](
        image.cells, stored["contrast"], stored["layering"] or 1.0, stored["p"] or 2.0
    )
    prior = NodePrior(penalty, stored["alpha"], None, stored.get("ground_weight", 0.0))
    blocks = {kind: stored[key] for kind, key in _STORED_AS.items() if stored.get(key)}
    return Weights(prior, blocks | ({"offset": 0.0} if stored["offset"] else {}))


def lent_weights(
    earlier: Result, image: NodeImage, picks: Picks, *, has_errors: bool
) -> NodeWeights:
    """Weights go as the errors' inverse square, and assumed errors are on a scale of their own."""
    lent = stored_weights(earlier, image)
    if (earlier.survey.errors is not None) == has_errors:
        return lent
    before, prior = arrange(only_usable(earlier.survey)), lent.prior
    factor = float(np.median(before.errors) / np.median(picks.errors)) ** 2
    prior = replace(prior, alpha=prior.alpha * factor, limit_weight=prior.limit_weight * factor)
    return Weights(prior, {kind: weight * factor for kind, weight in lent.blocks.items()})
