"""From positions in metres or degrees to those of the image, and the frame that leads back."""

from dataclasses import replace

import numpy as np

from bentray.io.readers.coordinates import ANGLES, Meaning
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.profile import Profile, read_profile
from bentray.model.arrays import Floats, show_point
from bentray.model.errors import InputError
from bentray.model.frames import geographic
from bentray.model.frames.frame import Frame, with_positions, with_projection, with_section
from bentray.model.frames.projection import flattened, project_map
from bentray.model.frames.section import Section

_Placed = tuple[Floats, Frame, list[str]]


def place(given: Floats, meaning: Meaning, frame: Frame, options: ReadOptions) -> _Placed:
    """The sources and receivers, from shape (2, m, d) to (2, m, 2 or 3); their frame; notes."""
    frame = replace(frame, axes=meaning.axes, _scales=meaning.scales)
    if not given.size:
        return given[..., :2], frame, []
    if options.profile is not None:
        if not meaning.from_ground and given[..., 1:].any():
            raise InputError(
                f"the picks have heights or map coordinates of their own, so {options.profile} "
                "would go unused. Drop --profile."
            )
        profile = read_profile(options.profile, options, frame.length_unit or "m")
        return _on_profile(given, profile, frame)
    points = given
    notes: list[str] = []
    if meaning.axes[:2] == ANGLES:
        points, frame, notes = in_metres_east_and_north(given, frame)
    if points.shape[2] == 3 or meaning.on_map:
        flat = (
            project_map(*points)
            if points.shape[2] == 2
            else flattened(
                points[0],
                points[1],
                options.dimensions,
                third_is_up=meaning.third_is_up,
                on_map=meaning.on_map,
            )
        )
        if flat is None:
            return points, with_positions(frame, given, points), notes
        points, frame = np.array([flat.sources, flat.receivers]), with_projection(frame, flat)
        notes.append(flat.note)
    return points, with_positions(frame, given, points), notes


def _on_profile(given: Floats, profile: Profile, frame: Frame) -> _Placed:
    points = profile.locate(given[..., 0])
    points[..., 1] += given[..., -1]
    scale = frame._scales[0]
    if profile.tape is None:
        frame, given = replace(frame, axes=("x", "z"), _scales=(scale, scale)), points
    else:
        order = np.argsort(profile.x)
        back = Section(profile.x[order], profile.tape[order, None], np.zeros(1))
        frame = with_section(replace(frame, axes=("tape",), _scales=(scale,)), back)
        given = given[..., :1]
    return points, with_positions(frame, given, points), [profile.describe()]


def in_metres_east_and_north(given: Floats, frame: Frame) -> _Placed:
    degrees = given[..., :2].reshape(-1, 2)
    centre = geographic.centre_of(degrees)
    distortion = geographic.check_distortion(degrees, centre)
    points = given.copy()
    points[..., :2] = geographic.to_metres(degrees, centre).reshape(2, -1, 2)
    note = (
        "Longitude and latitude (WGS 84) were projected to metres east and north of "
        f"{show_point(centre.round(6))}, which shortens no distance by more than "
        f"{100 * distortion:.2g} %."
    )
    return points, replace(frame, _centre=centre), [note]
