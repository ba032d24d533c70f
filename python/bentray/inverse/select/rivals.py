"""The one place where rival models of a survey are weighed. Each has converged by then."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bentray.inverse.results.assembly import Solution


@dataclass(frozen=True, kw_only=True)
class Rival:
    log_evidence: float  # up to a constant that all rivals of the same picks share
    log_prior: float  # likewise: how far it is believed before the picks are seen
    solution: Callable[[], Solution]  # which only the winner is asked for

    @property
    def score(self) -> float:
        return self.log_evidence + self.log_prior


def choose(rivals: Sequence[Rival]) -> Rival:
    """The most probable; of equals, the first."""
    return max(rivals, key=lambda each: each.score)
