"""From a user's file to a survey."""

from collections.abc import Mapping

import numpy as np

from bentray.files import PathLike, open_input
from bentray.model.screening import screen
from bentray.model.survey import FanSurvey, Survey


def read_survey(
    path: PathLike,
    *,
    time_unit: str | None = None,
    length_unit: str | None = None,
    reference_speed: float | None = None,
    water: PathLike | None = None,
    positions: PathLike | None = None,
    depth: bool = False,
    columns: str | Mapping[str, str] | None = None,
    times_required: bool = True,
) -> Survey | FanSurvey:
    """Read the canonical CSV."""
    with open_input(path) as stream:
        names = stream.readline().decode().strip().split(",")
        table = dict(zip(names, np.loadtxt(stream, delimiter=",", ndmin=2).T, strict=True))
    sources, receivers = (np.column_stack([table[f"{e}x"], table[f"{e}y"]]) for e in "sr")
    survey = Survey(sources, receivers, table["t"], table.get("err"))
    usable, survey.left_out = screen(survey)
    return survey[usable]
