"""The slices of a stack: what became of each, and the table of them."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from bentray.files import atomic_write
from bentray.inverse.results.result import Result, load_result
from bentray.io.write import never_a_formula
from bentray.model.chi_squared import chi_squared
from bentray.model.errors import InputError
from bentray.report.folder import RESULT
from bentray.report.stale_files import STALE
from bentray.report.summary import all_warnings, final_misfit, speed_range, used_picks

_COLUMNS = ("picks", "distrusted", "misfit", "noise", "alpha", "lowest_speed", "highest_speed")
_CHI = "chi_squared"  # after the message, so that the first release's columns keep their places


@dataclass(frozen=True, kw_only=True)
class Slice:
    """What became of one survey of a stack.

    Attributes:
        name: Its name, and its folder's.
        folder: Where its files are.
        status: "done"; "skipped", if an earlier run had finished it; or "failed".
        error: Why it failed, or None.
        warnings: Those of its result, and word if it is missing from the volume, or out of order.
        summary: Its numbers in summary.csv by column, in metres and seconds. Empty if it failed.
    """

    name: str
    folder: Path
    status: Literal["done", "skipped", "failed"]
    error: str | None = None
    warnings: tuple[str, ...] = ()
    summary: Mapping[str, float] = field(default_factory=dict)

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
    numbers = (*counts, *fit, *speed_range(result))
    summary = dict(zip(_COLUMNS, numbers, strict=True))
    if result.survey.errors is not None:
        summary[_CHI] = chi_squared(result.residuals, result.survey.errors)
    return Slice(
        name=folder.name,
        folder=folder,
        status=status,
        warnings=(*all_warnings(result), *[f"{STALE}: {', '.join(stale)}."] * bool(stale)),
        summary=summary,
    )


def write_summary(slices: Iterable[Slice], path: Path) -> None:
    with (
        atomic_write(path) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        table = csv.writer(file)
        table.writerow(["slice", "status", *_COLUMNS, "message", _CHI])
        for each in slices:
            numbers = (each.summary.get(name, "") for name in _COLUMNS)
            message = " ".join(filter(None, (each.error, *each.warnings)))
            name, message = never_a_formula(each.name), never_a_formula(message)
            table.writerow([name, each.status, *numbers, message, each.summary.get(_CHI, "")])
