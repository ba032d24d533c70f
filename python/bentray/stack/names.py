"""The names in a stack's folder: those of its own files, and one for each slice."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from bentray.files import PathLike, as_path
from bentray.io.export import VOLUME_FORMATS
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey, Survey

SurveyOrFile = PathLike | Survey | FanSurvey

SUMMARY = "summary.csv"

_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def volume_names(formats: Iterable[str] = VOLUME_FORMATS) -> list[str]:
    return [f"volume.{suffix}" for suffix in dict.fromkeys(formats) if suffix in VOLUME_FORMATS]


def name_slices(
    surveys: Iterable[SurveyOrFile] | Mapping[str, SurveyOrFile],
) -> dict[str, SurveyOrFile]:
    if isinstance(surveys, str | os.PathLike | Survey | FanSurvey) or not isinstance(
        surveys, Iterable
    ):
        raise InputError(f"surveys is {surveys!r:.60}, but must be a list of files or of surveys.")
    items = list(surveys.values() if isinstance(surveys, Mapping) else surveys)
    if not items:
        raise InputError("surveys is empty, but a stack needs one survey or more.")
    names = list(map(str, surveys)) if isinstance(surveys, Mapping) else _own_names(items)
    reserved = {"", ".", "..", SUMMARY, *volume_names()}
    for name in names:
        if name.lower() in reserved or set(name) & {os.sep, "/", "\0"}:
            raise InputError(f"The slice {name!r} cannot give its name to a folder. Rename it.")
    if repeated := _repeated(names):
        raise InputError(
            f"Two slices are called {repeated[0]!r}, but each needs a folder of its own. Give "
            "each file once, or rename one."
        )
    return dict(zip(names, items, strict=True))


def doubt_order(names: Iterable[str]) -> dict[str, str]:
    """A warning for the first slice that is out of place because its number was sorted as text."""
    warnings: dict[str, str] = {}
    for first, second in pairwise(names):
        if _NUMBER.split(first) != _NUMBER.split(second):
            continue
        numbers = zip(_NUMBER.findall(first), _NUMBER.findall(second), strict=True)
        ours, next_ = next((pair for pair in numbers if pair[0] != pair[1]), ("0", "0"))
        # Many locales put slice-10.csv even before slice-1.csv.
        if ours > next_ and not ours.startswith(next_):
            return {}  # no shell sorts so: the order was chosen
        if float(ours) > float(next_) and not warnings:
            warnings[first] = (
                f"{first} comes before {second}, and so it does in the volume. If the slices "
                "belong in the order of their numbers, give them so, as `ls -v` lists them, or "
                "pad the numbers with zeros."
            )
    return warnings


def _own_names(items: Sequence[SurveyOrFile]) -> list[str]:
    """A file's stem, with as many of its folders, or its suffix, as tell it from the others."""
    paths = [
        Path(f"slice-{place:04}")
        if isinstance(each, Survey | FanSurvey)
        else as_path(each, f"surveys[{place}]").absolute()
        for place, each in enumerate(items)
    ]
    attempts = (
        ["-".join([*path.parts[1:-1][::-1][:depth][::-1], getattr(path, last)]) for path in paths]
        for depth in range(max(len(path.parts) for path in paths))
        for last in ("stem", "name")
    )
    return next((names for names in attempts if not _repeated(names)), [p.stem for p in paths])


def _repeated(names: Iterable[str]) -> list[str]:
    # Some file systems do not tell cases apart.
    return [name for name, count in Counter(map(str.casefold, names)).items() if count > 1]
