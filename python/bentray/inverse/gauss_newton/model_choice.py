"""The choice between rival models of the same picks, all along one set of rays."""

import math
from dataclasses import replace
from typing import Any

from bentray.inverse.functional.penalties import Penalty, TotalVariation
from bentray.inverse.gauss_newton import delays
from bentray.inverse.gauss_newton.cross_validation import Scored, beats, score, search_alpha
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.inverse.gauss_newton.weights import Unsettled

REFINING_RATIO, REFINING_RUNGS = 2.0, 4
_LAYERINGS = (4.0, 16.0, 64.0)
# A model that predicts better by this many standard errors leaves no doubt.
_CLEAR = 4.0


def choose_model(linear: Linearised, start: Fit, unsettled: Unsettled) -> Fit:
    """Decide on the delays, then the layering, then the penalty. Ties go to the simpler model."""
    start = delays.with_delay_weight_updated(linear, start) if unsettled.delay_weight else start
    weights = start.weights
    if unsettled.delays:
        weights = delays.without_negligible(linear, start, weights)
    contest = _Contest(linear, tunes_alpha=unsettled.alpha)
    best = score(linear, linear.fit(weights, start))
    if unsettled.delays:
        best = contest.test_delays(best)
    if unsettled.layering:
        best = contest.test_layering(best)
    if unsettled.penalty:
        best = contest.test_edges(best)
    return best.fit


class _Contest:
    def __init__(self, linear: Linearised, *, tunes_alpha: bool) -> None:
        self._linear = linear
        self._tunes_alpha = tunes_alpha

    def test_delays(self, best: Scored) -> Scored:
        # The medium can mimic either kind, so it gets its own best weight before it is ruled out.
        linear = self._linear
        for kind, evidence in (("offset", _CLEAR), ("delay", 2.0)):
            if math.isfinite(getattr(best.fit.weights, kind)):
                best = self._at_best_alpha(best)
                ruled_out: dict[str, Any] = {kind: math.inf}
                without = linear.fit(replace(best.fit.weights, **ruled_out), best.fit)
                plain = self._at_best_alpha(score(linear, without))
                if not beats(linear, best, plain, evidence):
                    best = plain
        return best

    def test_layering(self, best: Scored) -> Scored:
        best = self._at_best_alpha(best)
        for layering in _LAYERINGS:
            penalty = replace(best.fit.weights.penalty, layering=layering)
            rival = self._at_best_alpha(self._rival(best.fit, penalty))
            if not beats(self._linear, rival, best, evidence=1):
                break
            best = rival
        return best

    def test_edges(self, best: Scored) -> Scored:
        smooth = best.fit.weights.penalty
        rival = self._rival(
            best.fit, TotalVariation(smooth.cells, smooth.contrast, smooth.layering)
        )
        if beats(self._linear, rival, best, _CLEAR):
            return rival
        rival, best = self._at_best_alpha(rival), self._at_best_alpha(best)
        return rival if beats(self._linear, rival, best, evidence=1) else best

    def _rival(self, fit: Fit, penalty: Penalty) -> Scored:
        """The fit under another penalty, with the weight that pulls as hard."""
        image = self._linear.problem.image(fit.unknowns)
        old, new = ((image * each.gradient(image)).sum() for each in (fit.weights.penalty, penalty))
        alpha = fit.weights.alpha * (old / new if old > 0 and new > 0 else 1)
        weights = replace(fit.weights, penalty=penalty, alpha=alpha)
        # From another penalty's image, one that is not quadratic needs one step more.
        steps = 2 * penalty.newton_steps - 1
        return score(self._linear, self._linear.fit(weights, fit, steps))

    def _at_best_alpha(self, first: Scored) -> Scored:
        if not self._tunes_alpha or first.is_at_best_alpha:
            return first
        best = search_alpha(self._linear, first, REFINING_RATIO, REFINING_RUNGS).best
        return replace(best, is_at_best_alpha=True)
