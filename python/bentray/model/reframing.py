"""A second survey of one site, placed on the section that was fitted to the first."""

from dataclasses import replace

import numpy as np

from bentray.model.arrays import lengths
from bentray.model.frames.frame import Frame, in_space, section_of, with_section
from bentray.model.frames.projection import keeps_distances
from bentray.model.survey import Survey

_ROUNDING = 1e-12


def in_three_dimensions(survey: Survey) -> Survey:
    """One that was flattened, back in space: a few pairs often lie in a plane by chance."""
    section = section_of(survey.frame)
    if survey.dimensions == 3 or section is None or len(section.up) != 3:
        return survey
    ends = in_space(survey.frame, survey.frame)
    sources, receivers = (
        map(section.to_space, (survey.sources, survey.receivers)) if ends is None else ends
    )
    return Survey(
        sources,
        receivers,
        survey.times,
        survey.errors,
        left_out=survey.left_out,
        frame=survey.frame,
        frequency=survey.frequency,
        dimensions=3,
    )


def in_frame_of(survey: Survey, frame: Frame) -> Survey:
    """Other sensors fit another plane or line, and would give one place other coordinates.

    A survey that was not projected, or does not lie along that section, is returned as it is.
    """
    section, ends = section_of(frame), in_space(survey.frame, frame)
    if section is None or ends is None or not len(survey):
        return survey
    sources, receivers = (section.flatten(end) for end in ends)
    distances = lengths(ends[1] - ends[0])
    moves = np.abs([sources - survey.sources, receivers - survey.receivers])
    is_there = moves.max() <= _ROUNDING * np.abs(ends).max()
    if is_there or not keeps_distances(lengths(receivers - sources), distances):
        return survey
    placed = replace(
        with_section(survey.frame, section),
        _is_map=frame._is_map,
        _chainage_origin=frame._chainage_origin,
        _centre=frame._centre,
    )
    notes = [*survey.notes, "The sensors were then placed on the section of the earlier survey."]
    # The picks at zero offset move with their sensors.
    at_zero = survey._zero_offset.copy()
    before = np.vstack([survey.sources, survey.receivers]) @ (1, 1j)
    same = (at_zero[:, :2] @ (1, 1j))[:, None] == before
    at_zero[:, :2] = np.vstack([sources, receivers])[same.argmax(axis=1)]
    return Survey(
        sources,
        receivers,
        survey.times,
        survey.errors,
        left_out=survey.left_out,
        notes=notes,
        frame=placed,
        frequency=survey.frequency,
    )._keeping(at_zero[same.any(axis=1)])
