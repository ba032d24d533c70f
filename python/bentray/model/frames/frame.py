"""What a survey keeps of how its owner wrote it: units, names and coordinates."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bentray.model.arrays import Floats, Unchanging, as_point_array
from bentray.model.frames import geographic
from bentray.model.frames.projection import Projection
from bentray.model.frames.section import Section

_BY_PICK = ("sources", "receivers", "source_names", "receiver_names", "_time_shifts")


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame(Unchanging):
    """How a survey of m picks stood in its file, and the way back to the file's coordinates.

    Attributes:
        length_unit: As it was read, such as "ft". None if there were several, or it is unknown.
        time_unit: Likewise.
        source_names: Each pick's source by its own number or name, of shape (m,), or None.
        receiver_names: Likewise.
        axes: The d coordinates of the file, such as ("x", "y", "z") or ("longitude", "latitude").
        sources: Each pick's source in those, with the file's unit and sign, of shape (m, d).
            None where they are the survey's own coordinates.
        receivers: Likewise.
    """

    length_unit: str | None = "m"
    time_unit: str | None = "s"
    source_names: NDArray[Any] | None = field(default=None, repr=False)
    receiver_names: NDArray[Any] | None = field(default=None, repr=False)
    axes: tuple[str, ...] = ("x", "y")
    sources: Floats | None = field(default=None, repr=False)
    receivers: Floats | None = field(default=None, repr=False)
    # The speed in m/s that was given, if the times were delays against one.
    _reference_speed: float | None = field(default=None, repr=False)
    # Whether the survey's second axis is known to be level, and no height.
    _is_map: bool = field(default=False, repr=False)
    # In a vertical section through a map, the x at which the line starts, in metres.
    _chainage_origin: float | None = field(default=None, repr=False)
    # The way back: along a `Section`, from metres to degrees about a centre, and to the file's
    # units. Each scale is in metres, and negative for a depth.
    _knots: Floats | None = field(default=None, repr=False)
    _trace: Floats | None = field(default=None, repr=False)
    _up: Floats | None = field(default=None, repr=False)
    _centre: Floats | None = field(default=None, repr=False)
    _scales: tuple[float, ...] = field(default=(1.0, 1.0), repr=False)
    # What `pick` took off each time as its record shows it, in seconds.
    _time_shifts: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))  # makes the arrays read-only

    def to_file(self, points: ArrayLike) -> Floats:
        """Points of the survey or its image, of shape (..., 2) or (..., 3), along `axes`."""
        section = section_of(self)
        array = as_point_array(
            points, "points", 3 if section is None and len(self.axes) == 3 else 2
        )
        found = array.reshape(-1, array.shape[-1]).copy()
        if section is not None:
            found = section.to_space(found)
        if self._centre is not None:
            found[:, :2] = geographic.to_degrees(found[:, :2], self._centre)
        count = len(self.axes)
        return (found[:, :count] / self._scales + 0.0).reshape(*array.shape[:-1], count)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frame) and all(
            np.array_equal(value, getattr(other, name)) for name, value in vars(self).items()
        )


def section_of(frame: Frame) -> Section | None:
    if frame._knots is None or frame._trace is None or frame._up is None:
        return None
    return Section(frame._knots, frame._trace, frame._up)


def is_tilted_map(frame: Frame) -> bool:
    """Then the survey's x and y are measured in the plane, and differ from those of the file."""
    if not frame._is_map or frame._trace is None or frame._up is None or len(frame._up) < 3:
        return False
    return bool(frame._up[2] or np.ptp(frame._trace[:, 2]))


def in_three_axes(frame: Frame) -> Frame:
    """That of a survey which is not flattened."""
    if len(frame.axes) != 3:
        frame = replace(
            frame,
            axes=("x", "y", "z"),
            sources=None,
            receivers=None,
            _scales=(1.0, 1.0, 1.0),
            _centre=None,
        )
    return replace(frame, _is_map=False, _chainage_origin=None, _knots=None, _trace=None, _up=None)


def with_section(frame: Frame, section: Section) -> Frame:
    return replace(frame, _knots=section.knots, _trace=section.trace, _up=section.up)


def with_projection(frame: Frame, flat: Projection) -> Frame:
    frame = replace(frame, _is_map=flat.is_map, _chainage_origin=flat.chainage_origin)
    return with_section(frame, flat.section)


def with_positions(frame: Frame, given: Floats, used: Floats) -> Frame:
    """The sources and receivers of the file, (2, m, d), kept where those used, (2, m, 2), differ.

    Both are in metres with the last axis up, but for degrees.
    """
    own = given / frame._scales + 0.0
    if set(np.abs(frame._scales)) != {1}:
        own = own.round(9)  # undoes the rounding of the way to metres and back
    if frame._chainage_origin is None and all(
        not axis.any() or any(np.array_equal(axis, other) for other in used.T) for axis in own.T
    ):
        return frame
    return replace(frame, sources=own[0], receivers=own[1])


def select_picks(frame: Frame, rows: Any) -> Frame:  # noqa: ANN401
    columns = {name: getattr(frame, name) for name in _BY_PICK}
    return replace(frame, **{k: v[rows] for k, v in columns.items() if v is not None})


def counts_of_picks(frame: Frame) -> set[int]:
    return {len(getattr(frame, name)) for name in _BY_PICK if getattr(frame, name) is not None}


def in_space(frame: Frame, like: Frame) -> Floats | None:
    """A projected survey's sources and receivers before that, in metres, of shape (2, m, 3).

    Degrees are taken about the centre of `like`. None if the two frames are not of one kind.
    """
    is_projected = all(each._up is not None and len(each._up) == 3 for each in (frame, like))
    if not is_projected or frame.sources is None or frame.receivers is None:
        return None
    if (frame._centre is None) != (like._centre is None):
        return None
    points = np.concatenate([frame.sources, frame.receivers]) * frame._scales
    if like._centre is not None:
        points[:, :2] = geographic.to_metres(points[:, :2], like._centre)
    return np.pad(points, ((0, 0), (0, 3 - len(frame.axes)))).reshape(2, -1, 3)
