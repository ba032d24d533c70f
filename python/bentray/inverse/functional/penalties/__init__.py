"""Each penalty has a file here, and a place in `PENALTY_KINDS`."""

from bentray.inverse.functional.penalties.penalty import Penalty
from bentray.inverse.functional.penalties.power import Power
from bentray.inverse.functional.penalties.smoothness import Smoothness
from bentray.inverse.functional.penalties.total_variation import TotalVariation

__all__ = ["PENALTY_KINDS", "Penalty", "Power", "Smoothness", "TotalVariation"]

PENALTY_KINDS: dict[str, type[Penalty]] = {
    kind.name: kind for kind in (Smoothness, TotalVariation, Power)
}
