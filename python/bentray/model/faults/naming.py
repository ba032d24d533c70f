"""Sensors as warnings name them."""

import numpy as np

from bentray.model.arrays import Floats, show_point
from bentray.model.survey import Survey

MOST_NAMED = 8


def rounded(point: Floats) -> str:
    """To a millimetre, or to three digits in a layout that is smaller than that allows."""
    size = np.abs(point).max()
    return show_point(point.round(int(np.clip(2 - np.floor(np.log10(size or 1)), 3, 12))) + 0.0)


def name_source(survey: Survey, row: int) -> str:
    names = survey.frame.source_names
    name = "" if names is None else f"{names[row].item()!r} at "
    return f"{name}{rounded(survey.sources[row])} m"


def some_of(phrases: list[str], separator: str) -> str:
    more = f" and {len(phrases) - MOST_NAMED} more" * (len(phrases) > MOST_NAMED)
    return separator.join(phrases[:MOST_NAMED]) + more
