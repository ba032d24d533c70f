"""Headers that are text: finding the file beside the samples, and reading its numbers."""

from pathlib import Path

import numpy as np

from bentray.files import open_input
from bentray.model.errors import InputError

_LONGEST_HEADER = 1_000_000  # bytes of a text file beside the samples


def sibling(path: Path, suffix: str) -> Path | None:
    """The file of the same name with that ending, in either case."""
    names = (path.with_suffix(each) for each in (suffix, suffix.upper()))
    return next((name for name in names if name.is_file()), None)


def read_text(path: Path) -> list[str]:
    with open_input(path) as stream:
        return stream.read(_LONGEST_HEADER).decode("latin-1").splitlines()


def read_header(path: Path, suffix: str, separator: str) -> tuple[Path, dict[str, str]]:
    """The file of `KEY: value` lines that stands beside the samples, and those."""
    header = sibling(path, suffix)
    if header is None:
        raise InputError(
            f"{path}: its header {path.with_suffix(suffix).name} is missing. Put it in the same "
            "folder."
        )
    parts = (line.partition(separator) for line in read_text(header))
    return header, {key.strip().upper(): value.strip() for key, _, value in parts}


def as_number(text: str | None) -> float:
    """NaN if it is none."""
    try:
        number = float((text or "").replace(",", "."))
    except ValueError:
        return np.nan
    return number if np.isfinite(number) else np.nan


def header_count(header: Path, fields: dict[str, str], key: str) -> int:
    count = as_number(fields.get(key))
    if not (count >= 1 and count.is_integer()):
        raise InputError(
            f"{header}: {key} is {fields.get(key, 'missing')[:30]!r}, but must be a positive whole "
            "number. Correct it, or copy the file again."
        )
    return int(count)
