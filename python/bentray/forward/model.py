"""A grid and a domain, checked against each other and handed to the core."""

from collections.abc import Sequence
from typing import TypeVar, cast

import numpy as np

from bentray import _core
from bentray.model.arrays import (
    Flags,
    Floats,
    as_count,
    as_positive,
    check_choice,
    check_type,
    lengths,
    show_point,
)
from bentray.model.domain import (
    KINDS_OF_DOMAIN,
    Domain,
    check_dimensions,
    core_domain,
    fits_on,
    rectangle,
)
from bentray.model.errors import InputError
from bentray.model.grid import Grid, check_on_grid, describe_extent, slack
from bentray.model.medium import Medium, core_field
from bentray.model.reframing import in_three_dimensions
from bentray.model.survey import FanSurvey, Survey

ENGINES = ("auto", "shooting", "marching")
# Of a ray matrix. The rows that do not fit are built afresh for each product, to the same bits.
STORED_BYTES = 3 * 2**29
_TOLERANCES = (1e-13, 0.1)
_NO_FANS = "Fans and the paper's operators are 2-D. In 3-D, use a Survey of pairs."

AnySurvey = TypeVar("AnySurvey", bound=Survey | FanSurvey)


class ForwardModel:
    """What stays the same while the speed changes. An inversion makes one and traces often."""

    def __init__(self, grid: Grid, domain: Domain | None, threads: int | None) -> None:
        check_type(grid, "grid", Grid)
        self.grid = grid
        self.domain = rectangle(grid) if domain is None else _check_within(domain, grid)
        self.core_domain = core_domain(self.domain, grid.origin)
        self.threads = 0 if threads is None else min(as_count(threads, "threads"), 2**16)
        self.given_domain, self._fills_grid = domain, domain is None
        try:
            _core.instruction_set()
        except ValueError as error:
            raise InputError(str(error)) from None

    @property
    def is_volume(self) -> bool:
        return len(self.grid.shape) == 3

    def local(self, points: Floats) -> Floats:
        """Positions as the core takes them."""
        return points - np.array(self.grid.origin, dtype=np.float64)

    def field(self, medium: Medium) -> _core.Field:
        field = core_field(medium)
        is_whole = self._fills_grid or self.is_volume  # the march in space heeds the surface itself
        return field if is_whole else field.extend_outside_domain(self.core_domain)

    def supporting_nodes(self) -> Flags:
        """The corners of every cell that the domain reaches into, as a mask of the grid's shape."""
        if isinstance(self.core_domain, _core.Solid):
            depths = self.core_domain.depths(self.local(self.grid.nodes.reshape(-1, 3)))
            return depths.reshape(self.grid.shape) >= -lengths(np.array(self.grid.spacing))
        flags = core_field(Medium(self.grid, 1.0)).supporting_nodes(self.core_domain)
        return flags.reshape(self.grid.shape)

    def own(self, survey: AnySurvey) -> AnySurvey:
        """In the grid's dimensions."""
        check_type(survey, "survey", Survey, FanSurvey)
        if isinstance(survey, FanSurvey):
            if self.is_volume:
                raise InputError(_NO_FANS)
            return survey
        assert isinstance(survey, Survey)
        own = in_three_dimensions(survey) if self.is_volume else survey
        if own.dimensions != len(self.grid.shape):
            raise InputError(
                f"The survey is {own.dimensions}-D, but the grid is {len(self.grid.shape)}-D. Give "
                "the sensors and the grid the same number of coordinates."
            )
        return cast(AnySurvey, own)

    def check(self, survey: Survey | FanSurvey, among: Flags | bool = True) -> None:
        """Refuse a sensor outside the domain, in any row or only `among` some."""
        survey = self.own(survey)
        for name in ("points",) if isinstance(survey, FanSurvey) else ("sources", "receivers"):
            self._check_inside(getattr(survey, name), name, among)

    def _check_inside(self, points: Floats, name: str, among: Flags | bool) -> None:
        if self._fills_grid:
            check_on_grid(self.grid, points, name, among)
            return
        local = self.local(points)
        gaps = lengths(self.core_domain.nearest(local) - local)
        outside = np.flatnonzero(among & (gaps > slack(self.grid)))
        if outside.size:
            row = outside[0]
            raise InputError(
                f"{name}[{row}], at {show_point(points[row])}, lies {gaps[row]:.3g} outside the "
                "domain, but every sensor must be inside it or on its outline. Check the units and "
                "the sign of the vertical, or enlarge the domain. The grid covers "
                f"{describe_extent(self.grid)}."
            )

    def trace(
        self,
        field: _core.Field,
        survey: Survey | FanSurvey,
        *,
        tolerance: float,
        engine: str = "auto",
        paths: bool = True,
        precedence: Floats | None = None,
    ) -> _core.Traced:
        """Trace a survey that has passed `check`.

        A time differs a little with the end that it is traced from. That is the one that comes
        first in `precedence`, or else the one with more picks.
        """
        tolerance = as_tolerance(tolerance)
        check_engine(engine, survey)
        if isinstance(survey, Survey):
            survey = self.own(survey)
            ends = self.local(survey.sources), self.local(survey.receivers)
            order = ends[0][:0] if precedence is None else self.local(precedence)
            chosen = _core.Engine.__members__[engine]
            return _core.trace_pairs(
                field, self.core_domain, *ends, tolerance, paths, chosen, order, self.threads
            )
        return _core.trace_fan(
            field, self.core_domain, *self.launches(survey), tolerance, paths, self.threads
        )

    def frozen_rays(
        self,
        field: _core.Field,
        traced: _core.Traced,
        budget: int = STORED_BYTES,
        starts: Sequence[int] = (),
    ) -> _core.RayMatrix:
        """The integral along each ray, as a matrix. `starts` are those of its blocks of rows."""
        return _core.frozen_rays(field, traced, self.threads, budget, starts)

    def launches(self, fan: FanSurvey) -> tuple[Floats, Floats]:
        return self.local(fan.points), fan.directions / np.hypot(*fan.directions.T)[:, None]


def prepare_forward(
    medium: Medium, survey: Survey | FanSurvey, domain: Domain | None, threads: int | None
) -> tuple[ForwardModel, _core.Field]:
    """Check the arguments that every forward call shares."""
    check_type(medium, "medium", Medium)
    forward = ForwardModel(medium.grid, domain, threads)
    forward.check(survey)
    if isinstance(survey, FanSurvey):
        check_isotropic(medium)
    return forward, forward.field(medium)


def check_isotropic(medium: Medium) -> None:
    if len(medium.grid.shape) == 3:
        raise InputError(_NO_FANS)
    if medium.anisotropy is not None:
        raise InputError(
            f"The medium has the anisotropy {medium.anisotropy!r}, but fans and the paper's "
            "operators need an isotropic one. Use a Survey of pairs, or leave the anisotropy out."
        )


def check_engine(engine: str, survey: Survey | FanSurvey) -> None:
    check_choice(engine, "engine", ENGINES)
    if engine == "marching" and isinstance(survey, FanSurvey):
        raise InputError(
            'engine is "marching", but a fan has no receivers to march to. Leave engine out.'
        )


def as_tolerance(tolerance: float) -> float:
    tightest, loosest = _TOLERANCES
    if not tightest <= as_positive(tolerance, "tolerance") <= loosest:
        raise InputError(
            f"tolerance is {tolerance!r}, but it is relative and must lie from {tightest:g} to "
            f"{loosest:g}."
        )
    return float(tolerance)


def _check_within(domain: Domain, grid: Grid) -> Domain:
    check_type(domain, "domain", *KINDS_OF_DOMAIN)
    check_dimensions(domain, "domain", len(grid.shape), "grid")
    if not fits_on(domain, grid):
        low, high = domain.bounds
        raise InputError(
            f"The domain spans from {show_point(low)} to {show_point(high)}, but must lie on the "
            f"grid, which covers {describe_extent(grid)}. Enlarge the grid, or shrink the domain."
        )
    return domain
