"""The order in which the weights are chosen, one stage for each set of rays."""

import math
from collections.abc import Callable
from dataclasses import replace

from bentray.inverse import delays, tuning
from bentray.inverse.choices import Choices
from bentray.inverse.linearised import Fit, Linearised
from bentray.inverse.penalties import Penalty, make_penalty
from bentray.inverse.problem import Weights
from bentray.inverse.tuning import Scored

_FIRST_DETAIL = 0.04  # in sizes of the domain
_COOLING, _COOLING_RUNGS = 4.0, 2
_REFINING, _REFINING_RUNGS = 2.0, 4
_MOST_REFINEMENTS = 4
_LAYERINGS = (4.0, 16.0, 64.0)
# By how many standard errors a more elaborate model must predict better.
_EVIDENCE = 2.0


class Schedule:
    """Gives each linearisation its fit.

    The weight starts high and cools, so that the rays bend before the image gains detail. Then
    the rival models are put to the test, and the winner's weight is refined as its rays settle.
    """

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self._refinements = 0
        self._stage: Callable[[Linearised, Fit], Fit] = self._hold
        if choices.alpha is None:
            self._stage = self._cool
        elif choices.delays == "auto" or (choices.delays == "sensors" and not choices.delay_weight):
            self._stage = self._warm_up

    @property
    def settled(self) -> bool:
        return self._stage == self._hold

    def first_weights(self, linear: Linearised) -> Weights:
        choices = self.choices
        name = "smooth" if choices.penalty == "auto" else choices.penalty
        penalty = self._penalty(linear, name, choices.layering or 1.0)
        alpha = choices.alpha or tuning.alpha_resolving(
            linear, penalty, max(_FIRST_DETAIL, linear.rays**-0.5)
        )
        on_delays = choices.delay_weight or delays.first_delay_weight(linear.problem.picks)
        weights = Weights(
            penalty,
            alpha,
            delay=on_delays if choices.delays in ("auto", "sensors") else math.inf,
            offset=0.0 if choices.delays != "none" and choices.offset else math.inf,
        )
        if choices.delays == "auto" and not delays.offset_is_distinct(linear, weights):
            return replace(weights, offset=math.inf)
        return weights

    def fit(self, linear: Linearised, start: Fit) -> Fit:
        return self._stage(linear, start)

    def _cool(self, linear: Linearised, start: Fit) -> Fit:
        def adapt(fit: Fit) -> Fit:
            return delays.with_delay_weight_updated(linear, fit)

        first = tuning.refit(linear, adapt(start), start.weights.alpha)
        search = tuning.search_alpha(linear, first, _COOLING, _COOLING_RUNGS, adapt)
        if search.ended:
            self._stage = self._choose_model
        return search.best.fit

    def _warm_up(self, linear: Linearised, start: Fit) -> Fit:
        """With alpha given, let the rays bend before the delays are judged."""
        self._refinements += 1
        if self._refinements == 2:
            self._stage = self._choose_model
        return self._hold(linear, delays.with_delay_weight_updated(linear, start))

    def _choose_model(self, linear: Linearised, start: Fit) -> Fit:
        choices = self.choices
        self._stage = self._refine if choices.alpha is None else self._hold
        start = delays.with_delay_weight_updated(linear, start)
        best = tuning.refit(linear, start, start.weights.alpha)
        if choices.delays == "auto":
            best = self._drop_idle_delays(linear, best)
        if choices.alpha is not None:
            return best.fit
        best = self._best_alpha(linear, best)
        if choices.layering is None and choices.penalty != "lp":
            for layering in _LAYERINGS:
                layered = self._rival(linear, best, best.fit.weights.penalty.name, layering)
                if not tuning.beats(linear, layered, best, evidence=1):
                    break
                best = layered
        if choices.penalty == "auto":
            sharp = self._rival(linear, best, "tv", best.fit.weights.penalty.layering)
            if tuning.beats(linear, sharp, best, evidence=1):
                best = sharp
        return best.fit

    def _drop_idle_delays(self, linear: Linearised, best: Scored) -> Scored:
        fit = best.fit
        weights = replace(
            fit.weights,
            delay=fit.weights.delay if delays.delays_matter(linear, fit) else math.inf,
            offset=fit.weights.offset if delays.offset_matters(linear, fit) else math.inf,
        )
        if weights != fit.weights:
            best = tuning.score(linear, linear.fit(weights, fit))
        # The medium can mimic either kind, so it gets its own best weight before it is ruled out.
        for kind in ("offset", "delay"):
            if math.isfinite(getattr(weights, kind)):
                best = self._best_alpha(linear, best)
                without = linear.fit(replace(best.fit.weights, **{kind: math.inf}), best.fit)
                plain = self._best_alpha(linear, tuning.score(linear, without))
                if not tuning.beats(linear, best, plain, _EVIDENCE):
                    best = plain
        return best

    def _rival(self, linear: Linearised, best: Scored, name: str, layering: float) -> Scored:
        """The best fit under another penalty, sought from the weight that pulls as hard."""
        fit, penalty = best.fit, self._penalty(linear, name, layering)
        image = linear.problem.image(fit.unknowns)
        old, new = (
            (image * p.near(image, None).gradient).sum() for p in (fit.weights.penalty, penalty)
        )
        alpha = fit.weights.alpha * (old / new if old > 0 and new > 0 else 1)
        rival = linear.fit(
            replace(fit.weights, penalty=penalty, alpha=alpha),
            fit,
            steps=penalty.newton_steps + 1 if name == "tv" else 1,
        )
        return self._best_alpha(linear, tuning.score(linear, rival))

    def _best_alpha(self, linear: Linearised, first: Scored) -> Scored:
        if self.choices.alpha is not None:
            return first
        return tuning.search_alpha(linear, first, _REFINING, _REFINING_RUNGS).best

    def _refine(self, linear: Linearised, start: Fit) -> Fit:
        alpha = start.weights.alpha
        first = tuning.refit(linear, delays.with_delay_weight_updated(linear, start), alpha)
        search = tuning.search_alpha(linear, first, _REFINING, 1)
        self._refinements += 1
        if search.ended or self._refinements == _MOST_REFINEMENTS:
            self._stage = self._hold
        return replace(
            search.best.fit, weights=replace(search.best.fit.weights, alpha=search.alpha)
        )

    def _hold(self, linear: Linearised, start: Fit) -> Fit:
        return linear.fit(start.weights, start)

    def _penalty(self, linear: Linearised, name: str, layering: float) -> Penalty:
        cells = linear.problem.cells
        return make_penalty(name, cells, self.choices.contrast, layering, self.choices.p or 2.0)
