"""Measurements: picks between pairs of sensors, and the paper's fans."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bentray.model.arrays import Floats, as_floats, as_points
from bentray.model.errors import InputError

Rows = slice | Sequence[int] | NDArray[Any]


class Survey:
    """First arrivals between sources and receivers, one row per pick.

    Args:
        sources: Positions in metres, of shape (m, 2).
        receivers: Positions in metres, of shape (m, 2).
        times: Times of flight in seconds, of shape (m,). None for a layout without picks.
        errors: Standard errors in seconds: one number, or shape (m,).
        left_out: How many picks were dropped before these, by cause.
        notes: What the reader understood or changed, one sentence each.

    `len(survey)` counts the picks, and `survey[rows]` selects some by mask, indices or slice.
    """

    def __init__(
        self,
        sources: ArrayLike,
        receivers: ArrayLike,
        times: ArrayLike | None = None,
        errors: ArrayLike | None = None,
        *,
        left_out: Mapping[str, int] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.sources = as_points(sources, "sources")
        self.receivers = as_points(receivers, "receivers")
        _check_same_rows("sources", self.sources, "receivers", self.receivers)
        self.times = _as_times(times, len(self))
        self.errors = _as_errors(errors, len(self))
        self.left_out = dict(left_out or {})
        self.notes = tuple(notes)

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, rows: Rows) -> "Survey":
        return Survey(
            *_select(rows, self.sources, self.receivers, self.times, self.errors),
            left_out=self.left_out,
            notes=self.notes,
        )

    def __repr__(self) -> str:
        return f"<Survey of {len(self)} picks>"


class FanSurvey:
    """Rays named by a point and a direction, each timed until it leaves the domain.

    Args:
        points: Where the rays start, in metres, of shape (m, 2).
        directions: Where they head, pointing inward, of shape (m, 2). Any length but zero.
        times: Times of flight in seconds, of shape (m,). None for a layout without picks.
        errors: Standard errors in seconds: one number, or shape (m,).
        left_out: How many picks were dropped before these, by cause.
        notes: What the reader understood or changed, one sentence each.

    `len(fan)` counts the rays, and `fan[rows]` selects some by mask, indices or slice.
    """

    def __init__(
        self,
        points: ArrayLike,
        directions: ArrayLike,
        times: ArrayLike | None = None,
        errors: ArrayLike | None = None,
        *,
        left_out: Mapping[str, int] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.points = as_points(points, "points")
        self.directions = as_points(directions, "directions")
        _check_same_rows("points", self.points, "directions", self.directions)
        aimless = np.flatnonzero(~self.directions.any(axis=1))
        if aimless.size:
            raise InputError(
                f"directions[{aimless[0]}] is (0, 0), but a ray needs a direction. "
                "Correct or drop that row."
            )
        self.times = _as_times(times, len(self))
        self.errors = _as_errors(errors, len(self))
        self.left_out = dict(left_out or {})
        self.notes = tuple(notes)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Rows) -> "FanSurvey":
        return FanSurvey(
            *_select(rows, self.points, self.directions, self.times, self.errors),
            left_out=self.left_out,
            notes=self.notes,
        )

    def __repr__(self) -> str:
        return f"<FanSurvey of {len(self)} rays>"


def _select(rows: Rows, *columns: Floats | None) -> list[Any]:
    return [None if column is None else column[rows] for column in columns]


def _check_same_rows(first_name: str, first: Floats, second_name: str, second: Floats) -> None:
    if len(first) != len(second):
        raise InputError(
            f"{first_name} has {len(first)} rows and {second_name} has {len(second)}, but both "
            "need one row per pick. Repeat a position for each of its picks."
        )


def _as_times(times: ArrayLike | None, count: int, name: str = "times") -> Floats | None:
    if times is None:
        return None
    values = as_floats(times, name)
    if values.shape != (count,):
        raise InputError(
            f"{name} has shape {values.shape}, but must have shape ({count},), one value per pick."
        )
    return values


def _as_errors(errors: ArrayLike | None, count: int) -> Floats | None:
    if errors is None:
        return None
    values = as_floats(errors, "errors")
    return _as_times(np.full(count, values) if values.ndim == 0 else values, count, "errors")
