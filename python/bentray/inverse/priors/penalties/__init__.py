"""Each penalty has a file here, and a place in `PENALTY_KINDS`."""

from bentray.inverse.priors.penalties.penalty import Penalty
from bentray.inverse.priors.penalties.power import Power
from bentray.inverse.priors.penalties.smoothness import Smoothness
from bentray.inverse.priors.penalties.total_variation import TotalVariation

__all__ = ["PENALTY_KINDS", "Penalty", "Power", "Smoothness", "TotalVariation"]

PENALTY_KINDS: dict[str, type[Penalty]] = {
    kind.name: kind for kind in (Smoothness, TotalVariation, Power)
}
