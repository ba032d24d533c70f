"""The stored results in the files and folders that a user names."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from bentray.files import open_input, refusing_damage
from bentray.io.write import never_a_formula
from bentray.model.errors import InputError
from bentray.report.folder import RESULT
from bentray.stack.names import SUMMARY


def find_results(paths: Sequence[Path]) -> dict[str, Path]:
    """Their files, by name. A stack's folder gives its finished slices, in order."""
    files = [file for path in paths for file in _files(path)]
    owners = [x.absolute().parent if x.name == RESULT else x.with_suffix("") for x in files]
    names = [owner.name for owner in owners]
    if len(set(names)) < len(names):
        names = [f"{owner.absolute().parent.name}-{owner.name}" for owner in owners]
    if len(set(names)) < len(names):
        names = [f"{place}-{owner.name}" for place, owner in enumerate(owners, 1)]
    return dict(zip(names, files, strict=True))


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if (path / RESULT).exists():
        return [path / RESULT]
    if (path / SUMMARY).exists() and (slices := _finished(path)):
        return slices
    raise InputError(
        f"{path}: this folder holds no {RESULT}, and no finished slice of a stack. Name one that "
        "`bentray reconstruct` wrote."
    )


def _finished(folder: Path) -> list[Path]:
    """By the table, since a failed slice may still hold an earlier run's result."""
    slices = {never_a_formula(each.name): each for each in folder.iterdir()}
    with open_input(folder / SUMMARY) as stream, refusing_damage(folder / SUMMARY, "table"):
        rows = csv.DictReader(io.StringIO(stream.read().decode("utf-8-sig"), newline=""))
        names = [row["slice"] for row in rows if row["status"] != "failed"]
    return [slices.get(name, folder / name) / RESULT for name in names]
