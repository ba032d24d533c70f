"""Rays and their times of flight."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bentray import _core
from bentray.forward.fresnel import trace_waves
from bentray.forward.model import ENGINES, ForwardModel, prepare_forward
from bentray.forward.tracing import Paths
from bentray.model.arrays import Flags, Floats
from bentray.model.band import Frequency
from bentray.model.domain import Domain
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey, Survey

Engine = Literal["auto", "shooting", "marching"]

# In the order of the core's enumeration.
STATUSES = ("arrived", "unlinked", "trapped", "lost", "outward")


@dataclass(frozen=True, eq=False, repr=False)
class Rays:
    """What `trace` found, one entry for each pick.

    Attributes:
        times: In seconds, of shape (m,). NaN unless the status is arrived or outward.
        paths: Each of shape (k, 2), in metres, from the source on. Empty for an unlinked pair.
        status: Strings of shape (m,). "arrived": at the receiver, or for a fan at the outline.
            "unlinked": no ray joins the pair. For a fan, "outward": it does not enter, so its
            time is 0; "trapped": it never leaves; "lost": its steps shrank to nothing.
            From `Result.rays`, also "left out": the pick was not used, and has no path or engine.
        engine: Strings of shape (m,): "shooting" or "marching", whichever gave the time.
    """

    times: Floats
    paths: list[Floats]
    status: NDArray[np.str_]
    engine: NDArray[np.str_]

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return f"<Rays: {np.count_nonzero(self.status == 'arrived')} of {len(self)} arrived>"


def travel_times(
    medium: Medium,
    survey: Survey | FanSurvey,
    *,
    domain: Domain | None = None,
    frequency: Frequency | None = None,
    engine: Engine = "auto",
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> Floats:
    """The first arrival of each pick, or the time for which each ray of a fan stays inside.

    Args:
        medium: The speed.
        survey: The sensors. Its own times play no part.
        domain: Where rays may travel. None is the grid's rectangle.
        frequency: A pulse's centre in hertz, or the (lowest, highest) of its band. The times are
            then those that cross-correlation would pick, by Fresnel kernels. None is for rays.
        engine: "auto" shoots rays where the medium is smooth, and marches wherever they could
            miss the first arrival. "shooting" and "marching" force one.
        tolerance: The relative error to aim at, in the medium as it is interpolated.
        threads: How many to use. None is every core, or `OMP_NUM_THREADS`. The result is the same.

    Returns:
        Times in seconds, of shape (m,). NaN where there is none; `trace` tells why.
    """
    if frequency is not None:
        return trace_waves(medium, survey, frequency, domain, engine, tolerance, threads)[1].times
    forward, field = prepare_forward(medium, survey, domain, threads)
    return forward.trace(field, survey, tolerance=tolerance, engine=engine, paths=False).times()


def trace(
    medium: Medium,
    survey: Survey | FanSurvey,
    *,
    domain: Domain | None = None,
    engine: Engine = "auto",
    tolerance: float = 1e-6,
    threads: int | None = None,
) -> Rays:
    """Like `travel_times`, with each ray's path in metres and its status as well."""
    forward, field = prepare_forward(medium, survey, domain, threads)
    return as_rays(
        forward.trace(field, survey, tolerance=tolerance, engine=engine), forward, survey
    )


def engine_used(traced: _core.Traced | Paths) -> str:
    _, shot, marched = np.bincount(traced.engines(), minlength=len(ENGINES))
    return "both" if shot and marched else "marching" if marched else "shooting"


def with_left_out(rays: Rays, used: Flags) -> Rays:
    """The rays of the picks that were used, spread over the rows of all."""
    place = np.where(used, np.cumsum(used) - 1, -1)
    paths = [*rays.paths, np.empty((0, rays.paths[0].shape[1] if rays.paths else 2))]
    return Rays(
        times=np.append(rays.times, np.nan)[place],
        paths=[paths[each] for each in place.tolist()],
        status=np.append(rays.status, "left out")[place],
        engine=np.append(rays.engine, "")[place],
    )


def as_rays(traced: _core.Traced, forward: ForwardModel, survey: Survey | FanSurvey) -> Rays:
    survey, (vertices, starts) = forward.own(survey), traced.paths()
    vertices += forward.grid.origin
    # Undo the rounding of the origin, and the nudge of a sensor on to the outline.
    found = np.diff(starts) > 0
    if isinstance(survey, Survey):
        vertices[starts[:-1][found]] = survey.sources[found]
        vertices[starts[1:][found] - 1] = survey.receivers[found]
    else:
        vertices[starts[:-1][found]] = survey.points[found]
    return Rays(
        times=traced.times(),
        paths=[vertices[first:last] for first, last in pairwise(starts.tolist())],
        status=np.array(STATUSES)[traced.statuses()],
        engine=np.array(ENGINES)[traced.engines()],
    )
