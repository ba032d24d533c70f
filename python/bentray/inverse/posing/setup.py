"""What every method starts from: the usable picks, the grid, the domain and the first speeds."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bentray.forward.model import ForwardModel
from bentray.forward.packed_tracing import local_tracer
from bentray.forward.tracing import TracerFactory
from bentray.inverse.data.picks import Picks, arrange
from bentray.inverse.posing import defaults
from bentray.inverse.priors.known import speed_on
from bentray.inverse.priors.refraction import RefractionLine
from bentray.inverse.unknowns.anisotropy import AnisotropyTerms
from bentray.layouts.kinds import Layout
from bentray.layouts.recognition import recognise
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Flags, Floats, as_positive, check_type
from bentray.model.domain import KINDS_OF_DOMAIN, Domain, check_dimensions
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.medium import Medium
from bentray.model.reframing import in_three_dimensions
from bentray.model.screening import only_usable, screen, with_zero_offset
from bentray.model.solids import Solid
from bentray.model.survey import FanSurvey, Survey

_FEWEST_PICKS = 3
# In multiples of the fitted bedrock's speed: where the prior begins to charge, and the bound.
_LIKELY_GROUND, _FASTEST_GROUND = 1.1, 2.5


@dataclass(frozen=True)
class InversionSetup:
    survey: Survey | FanSurvey  # as given
    usable: Flags
    left_out: dict[str, int]
    picks: Picks  # the usable ones, and after them any at zero offset
    layout: Layout | None  # None if it is none that we know, and the user gave the domain
    forward: ForwardModel
    background: Floats  # speed at each node
    start: Floats
    is_grid_given: bool
    is_domain_given: bool
    anisotropy: AnisotropyTerms | None
    tracers: TracerFactory = local_tracer

    @property
    def is_ground(self) -> bool:
        """Whether the medium may lie in beds."""
        return _is_ground(self.layout)

    @property
    def natural_bounds(self) -> tuple[float, float]:
        """Under a surface line, a few early picks could otherwise call up any speed at all."""
        if not defaults.is_refraction(self.layout, self.picks):
            return 0.0, math.inf
        return 0.0, _FASTEST_GROUND * self._bedrock

    @property
    def _bedrock(self) -> float:
        fitted = self.picks.ground.surface_speed * self.picks.ground.contrast
        return float(max(fitted, self.background.max()))

    def line(self, *, is_bounded: bool) -> RefractionLine | None:
        """None unless the picks are of a refraction line. `is_bounded` by the user, if so."""
        if not defaults.is_refraction(self.layout, self.picks):
            return None
        assert self.layout is not None and self.layout.surface is not None
        fastest = math.inf if is_bounded else _LIKELY_GROUND * self._bedrock
        return RefractionLine(self.layout.surface, fastest, self.layout.has_wells)

    @property
    def description(self) -> str:
        return self.layout.description if self.layout else "sensors in the domain given"

    def for_all_picks(self, times: Floats) -> tuple[Floats, dict[str, int]]:
        """The usable picks' times spread over the survey's rows, and why the others have none."""
        predicted = np.full(len(self.survey), np.nan)
        predicted[self.usable] = times[: self.usable.sum()]
        rayless = Counter({"no ray": int(np.isnan(predicted[self.usable]).sum())})
        return predicted, dict(Counter(self.left_out) + rayless)


def set_up_inversion(
    survey: Survey | FanSurvey,
    *,
    grid: Grid | float | None,
    domain: Domain | None,
    background: ArrayLike | Medium | None,
    start: ArrayLike | Medium | None,
    threads: int | None,
    pointwise: bool = False,
    delays: str = "none",
    anisotropy: str | Anisotropy | None = None,
) -> InversionSetup:
    check_type(survey, "survey", Survey, FanSurvey)
    is_volume = isinstance(domain, Solid) or (isinstance(grid, Grid) and len(grid.shape) == 3)
    if is_volume and isinstance(survey, Survey):
        survey = in_three_dimensions(survey)
    usable, left_out = screen(survey)
    used = only_usable(survey)
    if used.times is None or np.count_nonzero(used.times) < _FEWEST_PICKS:
        causes = "".join(f"; {cause}: {count:,}" for cause, count in left_out.items())
        raise InputError(
            f"The survey has too few usable picks with a time ({len(used)} usable{causes}), but "
            f"an image needs {_FEWEST_PICKS} or more."
        )
    if isinstance(grid, Grid):
        ForwardModel(grid, None, threads).check(survey, among=usable)

    layout, given = _layout(used, domain), (grid is not None, domain is not None)
    if delays != "none" and isinstance(used, Survey) and layout and layout.kind == "surface":
        used = with_zero_offset(used)
    picks = arrange(used, by_gather=layout is not None and layout.has_shots)
    if domain is None:
        assert layout is not None
        domain = defaults.choose_domain(layout, picks, grid if isinstance(grid, Grid) else None)
    if not isinstance(grid, Grid):
        spacing = (
            defaults.choose_spacing(layout, domain, picks, pointwise)
            if grid is None
            else as_positive(grid, "grid (a Grid, or its spacing)")
        )
        grid = defaults.grid_over(domain, spacing, picks)
    defaults.check_memory(grid, picks)
    forward = ForwardModel(grid, domain, threads)
    forward.check(survey, among=usable)

    earlier = start.anisotropy if isinstance(start, Medium) else None
    terms = defaults.choose_anisotropy(anisotropy, earlier, layout, domain, picks)
    if background is None:
        background = defaults.choose_background(
            layout, forward, picks, terms.guess if terms else None
        )
    pulled_to = speed_on(grid, background, "background")
    first = pulled_to if start is None else speed_on(grid, start, "start")
    return InversionSetup(
        survey, usable, left_out, picks, layout, forward, pulled_to, first, *given, terms
    )


def _is_ground(layout: Layout | None) -> bool:
    return layout is not None and layout.kind in ("surface", "boreholes")


def _layout(survey: Survey | FanSurvey, domain: Domain | None) -> Layout | None:
    if domain is None:
        return recognise(survey)
    check_type(domain, "domain", *KINDS_OF_DOMAIN)
    check_dimensions(
        domain, "domain", survey.dimensions if isinstance(survey, Survey) else 2, "survey"
    )
    try:
        return recognise(survey)
    except InputError:
        return None
