"""Measurements: picks between pairs of sensors, and the paper's fans."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bentray.model.arrays import (
    Floats,
    Unchanging,
    as_count,
    as_floats,
    as_points,
    as_positive,
    check_finite,
    check_type,
    lengths,
)
from bentray.model.errors import InputError
from bentray.model.frames.frame import (
    Frame,
    counts_of_picks,
    in_three_axes,
    select_picks,
    with_positions,
    with_projection,
)
from bentray.model.frames.projection import flattened
from bentray.model.limits import MAX_PICKS, check_limit
from bentray.model.water import add_reference

Rows = slice | Sequence[int] | NDArray[Any] | tuple[NDArray[Any], ...]


class Survey(Unchanging):
    """First arrivals between sources and receivers, one row per pick.

    Args:
        sources: Positions in metres, of shape (m, 2), or (m, 3) with z up.
        receivers: Likewise.
        times: Times of flight in seconds, of shape (m,). None for a layout without picks.
        errors: Standard errors in seconds: one number, or shape (m,).
        left_out: How many picks were dropped before these, by cause.
        notes: What the reader understood or changed, one sentence each.
        frame: That of a survey with the same rows, to keep its sensors' names and coordinates.
        frequency: The pulse's centre in hertz, if the times are from its cross-correlation.
        dimensions: 3 keeps even a flat array in 3-D; 2 refuses sensors that cannot be flattened.

    Positions of shape (m, 3) are projected on to a plane, or unfolded along a line, if that keeps
    the distances from sources to receivers to a few per cent. `notes` says by how much they
    changed, and `frame` keeps the way back. All others stay 3-D.

    `len(survey)` counts the picks, and `survey[rows]` selects some by mask, indices or slice.
    """

    frame = Frame()  # for pickles that were made without one
    # Rows of a position and a time for picks from a sensor to itself. They are left out, as they
    # have no
    # ray, but they show the delays.
    _zero_offset: Floats = np.empty((0, 3))
    frequency: float | None = None
    dimensions: int = 2

    def __init__(
        self,
        sources: ArrayLike,
        receivers: ArrayLike,
        times: ArrayLike | None = None,
        errors: ArrayLike | None = None,
        *,
        left_out: Mapping[str, int] | None = None,
        notes: Sequence[str] = (),
        frame: Frame | None = None,
        frequency: float | None = None,
        dimensions: int | None = None,
    ) -> None:
        placed = _placed(sources, receivers, frame, as_dimensions(dimensions))
        self.sources, self.receivers, self.frame, projection = placed
        self.dimensions = self.sources.shape[1]
        self.times = _as_times(times, len(self))
        self.errors = _as_errors(errors, len(self))
        self.left_out = dict(left_out or {})
        self.notes = (*_as_notes(notes), *projection)
        self.frequency = None if frequency is None else as_positive(frequency, "frequency")

    @classmethod
    def from_matrix(
        cls,
        times: ArrayLike,
        sources: ArrayLike,
        receivers: ArrayLike | None = None,
        errors: ArrayLike | None = None,
        *,
        reference_speed: float | None = None,
        water: ArrayLike | None = None,
        dimensions: int | None = None,
    ) -> "Survey":
        """A survey from a matrix of times, with a row for each source.

        Args:
            times: In seconds, of shape (k, n). NaN, or a mask, marks a pair with no pick.
            sources: Positions in metres, of shape (k, 2) or (k, 3).
            receivers: Positions in metres, of shape (n, 2) or (n, 3). By default the sources.
            errors: Standard errors in seconds: one number, or shape (k, n).
            reference_speed: In m/s. The times are delays against a medium of this speed.
            water: The times in water alone, of shape (k, n), to be taken off `times`. Without
                `reference_speed`, the speed in water is fitted to them.
            dimensions: As for `Survey`.
        """
        starts = _as_positions(sources, "sources")
        ends = starts if receivers is None else _as_positions(receivers, "receivers")
        shape = len(starts), len(ends)
        matrix = _as_matrix(times, "times", shape)
        in_water = None if water is None else _as_matrix(water, "water", shape)
        if reference_speed is not None:
            reference_speed = as_positive(reference_speed, "reference_speed")

        picked = ~np.isnan(matrix)
        _check_count(int(np.count_nonzero(picked)), "times")
        rows, columns = np.nonzero(picked)
        apart = (starts[rows] != ends[columns]).any(axis=1)
        pairs = rows[apart], columns[apart]
        if errors is not None and as_floats(errors, "errors").ndim:
            errors = _as_matrix(errors, "errors", shape)[pairs]

        frame = Frame(_reference_speed=reference_speed)
        starts, ends, frame, projection = _placed(
            starts[pairs[0]], ends[pairs[1]], frame, as_dimensions(dimensions)
        )
        flights, notes = add_reference(
            matrix[pairs],
            lengths(ends - starts),
            reference_speed,
            None if in_water is None else in_water[pairs],
        )
        left_out = {} if apart.all() else {"source on its receiver": int((~apart).sum())}
        notes = projection + notes
        return cls(
            starts,
            ends,
            flights,
            errors,
            left_out=left_out,
            notes=notes,
            frame=frame,
            dimensions=starts.shape[1],
        )

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, rows: Rows) -> "Survey":
        chosen = Survey(
            *_select(rows, self.sources, self.receivers, self.times, self.errors),
            left_out=self.left_out,
            notes=self.notes,
            frame=select_picks(self.frame, _as_index(rows)),
            frequency=self.frequency,
            dimensions=self.dimensions,
        )
        return chosen._keeping(self._zero_offset)

    def _keeping(self, zero_offset: Floats) -> "Survey":
        """For a survey that has just been made."""
        if len(zero_offset):
            vars(self)["_zero_offset"] = zero_offset
        return self

    def __repr__(self) -> str:
        return f"<Survey of {len(self)} picks>"


class FanSurvey(Unchanging):
    """Rays named by a point and a direction, each timed until it leaves the domain.

    Args:
        points: Where the rays start, in metres, of shape (m, 2).
        directions: Where they head, pointing inward, of shape (m, 2). Any length but zero.
        times: Times of flight in seconds, of shape (m,). None for a layout without picks.
        errors: Standard errors in seconds: one number, or shape (m,).
        left_out: How many picks were dropped before these, by cause.
        notes: What the reader understood or changed, one sentence each.
        frame: That of a fan with the same rows, to keep the units that it was read in.

    `len(fan)` counts the rays, and `fan[rows]` selects some by mask, indices or slice.
    """

    frame = Frame()  # for pickles that were made without one

    def __init__(
        self,
        points: ArrayLike,
        directions: ArrayLike,
        times: ArrayLike | None = None,
        errors: ArrayLike | None = None,
        *,
        left_out: Mapping[str, int] | None = None,
        notes: Sequence[str] = (),
        frame: Frame | None = None,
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
        self.notes = _as_notes(notes)
        self.frame = _as_frame(frame, len(self))

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Rows) -> "FanSurvey":
        return FanSurvey(
            *_select(rows, self.points, self.directions, self.times, self.errors),
            left_out=self.left_out,
            notes=self.notes,
            frame=select_picks(self.frame, _as_index(rows)),
        )

    def __repr__(self) -> str:
        return f"<FanSurvey of {len(self)} rays>"


def _select(rows: Rows, *columns: Floats | None) -> list[Any]:
    index = _as_index(rows)
    return [None if column is None else column[index] for column in columns]


def _as_index(rows: Rows) -> Any:  # noqa: ANN401
    # np.where gives its rows in a tuple.
    index: Any = rows[0] if isinstance(rows, tuple) and len(rows) == 1 else rows
    if isinstance(index, tuple) or not (isinstance(index, slice) or np.ndim(index) == 1):
        raise InputError(
            f"survey[{rows!r}] selects no rows: the index must be a mask, a list of rows or a "
            "slice. For one pick's values, index an attribute, as in survey.times[0]."
        )
    return index


def _as_frame(frame: Frame | None, count: int) -> Frame:
    if frame is None:
        return Frame()
    check_type(frame, "frame", Frame)
    for other in counts_of_picks(frame) - {count}:
        raise InputError(
            f"frame is that of {other:,} picks, but the survey has {count:,}. Take it from a "
            "survey with the same rows, as in survey[rows].frame."
        )
    return frame


def _as_notes(notes: Sequence[str]) -> tuple[str, ...]:
    return (notes,) if isinstance(notes, str) else tuple(notes)


def _as_positions(values: ArrayLike, name: str) -> Floats:
    """Finite points of shape (m, 2) or (m, 3)."""
    points = as_floats(values, name)
    if points.ndim != 2 or points.shape[1] != 3:
        return as_points(points, name)
    check_finite(points, name)
    return points


def as_dimensions(dimensions: object) -> int | None:
    if dimensions is not None and as_count(dimensions, "dimensions", least=2) > 3:
        raise InputError(f"dimensions is {dimensions!r}, but must be 2 or 3, or be left out.")
    return None if dimensions is None else as_count(dimensions, "dimensions")


def _placed(
    sources: ArrayLike, receivers: ArrayLike, frame: Frame | None, dimensions: int | None
) -> tuple[Floats, Floats, Frame, list[str]]:
    starts, ends = _as_positions(sources, "sources"), _as_positions(receivers, "receivers")
    _check_same_rows("sources", starts, "receivers", ends)
    if starts.shape != ends.shape:
        raise InputError(
            f"sources has shape {starts.shape} and receivers has shape {ends.shape}, but both "
            "need the same number of coordinates."
        )
    frame = _as_frame(frame, len(starts))
    if starts.shape[1] == 2:
        if dimensions == 3:
            raise InputError("dimensions is 3, but the positions have two coordinates. Add z.")
        return starts, ends, frame, []
    flat = flattened(starts, ends, dimensions)
    if flat is None:
        return starts, ends, in_three_axes(frame), []
    frame = replace(
        frame,
        axes=("x", "y", "z"),
        sources=None,
        receivers=None,
        _centre=None,
        _scales=(1.0, 1.0, 1.0),
    )
    given, used = np.array([starts, ends]), np.array([flat.sources, flat.receivers])
    frame = with_positions(with_projection(frame, flat), given, used)
    return as_points(used[0], "sources"), as_points(used[1], "receivers"), frame, [flat.note]


def _as_matrix(values: ArrayLike, name: str, shape: tuple[int, int]) -> Floats:
    matrix = as_floats(values, name)
    if matrix.shape != shape:
        hint = " Transpose it." if matrix.shape == shape[::-1] else ""
        raise InputError(
            f"{name} has shape {matrix.shape}, but must have shape {shape}: a row for each "
            f"source and a column for each receiver.{hint}"
        )
    return matrix


def _check_count(count: int, name: str) -> None:
    check_limit(count, MAX_PICKS, "picks", name, "Use a part of them.")


def _check_same_rows(first_name: str, first: Floats, second_name: str, second: Floats) -> None:
    _check_count(len(first), first_name)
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


def times_of(survey: Survey) -> Floats:
    """Of one that is known to have them."""
    assert survey.times is not None
    return survey.times
