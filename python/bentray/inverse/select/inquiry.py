"""What one call of `reconstruct` asks for."""

from dataclasses import dataclass
from functools import cached_property

from bentray.inverse.options import Options
from bentray.inverse.posing.build import fingerprint
from bentray.inverse.posing.setup import InversionSetup
from bentray.inverse.results.result import Result
from bentray.inverse.solve.checkpoint import Checkpoint
from bentray.inverse.solve.gauss_newton import MOST_STEPS


@dataclass(frozen=True)
class Inquiry:
    setup: InversionSetup
    options: Options
    earlier: Result | None = None  # of which this is a repeat survey
    has_speeds: bool = False  # whether a background or a start was given, other than `earlier`
    has_domain: bool = False  # likewise

    @property
    def most_steps(self) -> int:
        return MOST_STEPS if self.options.iterations is None else self.options.iterations

    @cached_property
    def checkpoint(self) -> Checkpoint:
        earlier = self.earlier
        lent = earlier and (earlier.settings, earlier._tuning, earlier.survey.errors is None)
        return Checkpoint(lambda: fingerprint(self.setup, self.options, lent))
