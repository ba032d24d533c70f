"""The slices of a stack: their names, their fates, and the table of them."""

import csv
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from bentray.files import PathLike, as_path, atomic_write
from bentray.inverse.result import Result
from bentray.inverse.storage import load_result
from bentray.io.export import FORMATS
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.survey import FanSurvey, Survey
from bentray.report.folder import RESULT, STALE
from bentray.report.summary import all_warnings, final_misfit, speed_range, used_picks

Picks = PathLike | Survey | FanSurvey

SUMMARY = "summary.csv"
_RESERVED = {"", ".", "..", SUMMARY, *(f"volume.{suffix}" for suffix in FORMATS)}
_FIGURES = ("picks", "distrusted", "misfit", "noise", "alpha", "lowest_speed", "highest_speed")


@dataclass(frozen=True, kw_only=True)
class Slice:
    """What became of one survey of a stack.

    Attributes:
        name: Its name, and its folder's.
        folder: Where its files are.
        status: "done"; "skipped", if an earlier run had finished it; or "failed".
        error: Why it failed, or None.
        warnings: Those of its result, and word if it is missing from the volume.
        grid: Its result's, or None.
        figures: Its numbers in the summary table, in metres and seconds. Empty if it failed.
    """

    name: str
    folder: Path
    status: Literal["done", "skipped", "failed"]
    error: str | None = None
    warnings: tuple[str, ...] = ()
    grid: Grid | None = None
    figures: Mapping[str, float] = field(default_factory=dict)

    def load(self) -> Result:
        """Its result, read from its folder."""
        if self.status == "failed":
            raise InputError(f"The slice {self.name} has no result, as it failed: {self.error}")
        return load_result(self.folder / RESULT)


def finished_slice(
    folder: Path, result: Result, status: Literal["done", "skipped"], stale: Sequence[str]
) -> Slice:
    counts = used_picks(result), len(result.distrusted)
    fit = final_misfit(result), result.noise, result.history[-1].alpha
    figures = (*counts, *fit, *speed_range(result))
    return Slice(
        name=folder.name,
        folder=folder,
        status=status,
        warnings=(*all_warnings(result), *[f"{STALE}: {', '.join(stale)}."] * bool(stale)),
        grid=result.medium.grid,
        figures=dict(zip(_FIGURES, figures, strict=True)),
    )


def name_slices(picks: Iterable[Picks] | Mapping[str, Picks]) -> dict[str, Picks]:
    if isinstance(picks, str | os.PathLike | Survey | FanSurvey) or not isinstance(picks, Iterable):
        raise InputError(f"picks is {picks!r:.60}, but must be a list of files or of surveys.")
    items = list(picks.values() if isinstance(picks, Mapping) else picks)
    if not items:
        raise InputError("picks is empty, but a stack needs one survey or more.")
    names = list(map(str, picks)) if isinstance(picks, Mapping) else _own_names(items)
    for name in names:
        if name.lower() in _RESERVED or set(name) & {os.sep, "/", "\0"}:
            raise InputError(f"The slice {name!r} cannot give its name to a folder. Rename it.")
    if repeated := _repeated(names):
        raise InputError(
            f"Two slices are called {repeated[0]!r}, but each needs a folder of its own. Give "
            "each file once, or rename one."
        )
    return dict(zip(names, items, strict=True))


def _own_names(items: Sequence[Picks]) -> list[str]:
    """A file's stem, with as many of its folders, or its suffix, as tell it from the others."""
    paths = [
        Path(f"slice-{place:04}")
        if isinstance(each, Survey | FanSurvey)
        else as_path(each, f"picks[{place}]").absolute()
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


def write_summary(slices: Iterable[Slice], path: Path) -> None:
    with (
        atomic_write(path) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        table = csv.writer(file)
        table.writerow(["slice", "status", *_FIGURES, "message"])
        for each in slices:
            figures = (each.figures.get(name, "") for name in _FIGURES)
            message = each.error or " ".join(each.warnings)
            table.writerow([_as_text(each.name), each.status, *figures, _as_text(message)])


def _as_text(cell: str) -> str:
    """A spreadsheet would take a cell that starts so for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
