"""The choice between rival models of the same picks, all along one set of rays."""

from dataclasses import replace

from bentray.inverse.functional.delay_terms import Kind
from bentray.inverse.gauss_newton import delays
from bentray.inverse.gauss_newton.cross_validation import Scored, beats, score, search_alpha
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.inverse.gauss_newton.weights import Unsettled
from bentray.inverse.priors.penalties import Penalty, TotalVariation

REFINING_RATIO, REFINING_RUNGS = 2.0, 4
_LAYERINGS = (4.0, 16.0, 64.0)
# A model that predicts better by this many standard errors leaves no doubt.
_CLEAR = 4.0
_EVIDENCE_FOR: dict[Kind, float] = {"offset": _CLEAR, "sensors": 2.0, "shots": 2.0}


def choose_model(linear: Linearised, start: Fit, unsettled: Unsettled) -> Fit:
    """Decide on the delays, then the layering, then the penalty. Ties go to the simpler model."""
    start = delays.with_delay_weight_updated(linear, start) if unsettled.delay_weight else start
    optional = tuple(_EVIDENCE_FOR) if unsettled.delays else ()
    weights = delays.without_negligible(linear, start, optional)
    contest = _Contest(linear, tunes_alpha=unsettled.alpha)
    best = score(linear, linear.fit(weights, start))
    if unsettled.delay_weight:
        best = contest.test_shifts(best)
    if unsettled.delays:
        best = contest.test_delays(best)
    if unsettled.drift:
        best = contest.test_drift(best)
    if unsettled.layering:
        best = contest.test_layering(best)
    if unsettled.penalty:
        best = contest.test_edges(best)
    return best.start


class _Contest:
    def __init__(self, linear: Linearised, *, tunes_alpha: bool) -> None:
        self._linear = linear
        self._tunes_alpha = tunes_alpha

    def test_shifts(self, best: Scored) -> Scored:
        """Round a body, misplaced sensors first show as delays."""
        linear, weights = self._linear, best.fit.weights
        is_suspect = "sensors" in weights.delays and not linear.problem.picks.terms.has_gathers
        if not (is_suspect and delays.has_rays_for(linear, "shifts")):
            return best
        fit = linear.fit(weights.with_delay("shifts", weights.delays["sensors"]), best.fit)
        fit = linear.fit(delays.with_delay_weight_updated(linear, fit).weights, fit)
        rival = score(linear, fit)
        return rival if beats(linear, rival, best, _CLEAR) else best

    def test_delays(self, best: Scored) -> Scored:
        # The medium can mimic each kind, so it gets its own best weight before one is kept.
        linear = self._linear
        for kind, evidence in _EVIDENCE_FOR.items():
            weights = best.fit.weights
            if kind not in weights.delays or (kind == "sensors" and "shifts" in weights.delays):
                continue
            plain = score(linear, linear.fit(weights.without(kind), best.fit))
            if beats(linear, best, plain, evidence):
                best, plain = self._at_best_alpha(best), self._at_best_alpha(plain)
            best = best if beats(linear, best, plain, evidence) else plain
        return best

    def test_drift(self, best: Scored) -> Scored:
        """Errors that run along a gather would otherwise be drawn as streaks."""
        linear = self._linear
        weight = delays.first_delay_weight(linear.problem.picks, "drift")
        rival = score(linear, linear.fit(best.fit.weights.with_delay("drift", weight), best.fit))
        return rival if beats(linear, rival, best, evidence=1) else best

    def test_layering(self, best: Scored) -> Scored:
        best = self._at_best_alpha(best)
        for layering in _LAYERINGS:
            penalty = replace(best.fit.weights.penalty, layering=layering)
            rival = self._at_best_alpha(self._rival(best.start, penalty))
            if not beats(self._linear, rival, best, evidence=1):
                break
            best = rival
        return best

    def test_edges(self, best: Scored) -> Scored:
        smooth = best.fit.weights.penalty
        rival = self._rival(
            best.start, TotalVariation(smooth.cells, smooth.contrast, smooth.layering)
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
        if not self._tunes_alpha or first.best_alpha is not None:
            return first
        search = search_alpha(self._linear, first, REFINING_RATIO, REFINING_RUNGS)
        return replace(search.best, best_alpha=search.alpha)
