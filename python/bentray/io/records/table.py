"""The table of picks that `bentray pick` writes, and whether its user has edited it since."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import atomic_write, open_input
from bentray.io.write import write_table
from bentray.model.arrays import Floats
from bentray.model.errors import InputError
from bentray.model.records import Records

Columns = Mapping[str, NDArray[Any]]


def pick_columns(records: Records, times: Floats, errors: Floats) -> Columns:
    """A row for each trace."""
    # Beside an elevation, the reader of picks knows that y is no height.
    axes = ("x", "y", "elevation" if records._is_on_map else "z")
    places = {
        end + "_" * (len(axis) > 1) + axis: values
        for end, points in (("s", records.sources), ("r", records.receivers))
        for axis, values in zip(axes, points.T, strict=False)
    }
    times, errors = _rounded(times, 7), _rounded(errors, 3)
    return {"file": records.files, "channel": records.channels, **places, "t": times, "err": errors}


def check_not_edited(path: Path) -> None:
    if path.exists() and _digest(path) not in _known_digests(path):
        raise InputError(
            f"{path}: this table has been edited, or was not written by `bentray pick`, so it is "
            "kept. Choose another name with -o, or delete it to pick again."
        )


def write_picks(columns: Columns, path: Path) -> None:
    with atomic_write(path) as partial:
        write_table(columns, partial, gap="")
        check_not_edited(path)  # again, as picking takes time
        # The earlier table stays known, in case the run is killed before it is replaced.
        digests = [_digest(each) for each in (partial, path) if each.exists()]
        with atomic_write(_digests_file(path)) as record:
            record.write_text("\n".join([*digests, ""]))


def _rounded(values: Floats, digits: int) -> Floats:
    return np.array([float(f"{value:.{digits}g}") for value in values.tolist()])


def _digests_file(path: Path) -> Path:
    return path.with_name(f".{path.name}.sha256")


def _known_digests(path: Path) -> list[str]:
    record = _digests_file(path)
    return record.read_text(errors="replace").split() if record.is_file() else []


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    with open_input(path) as stream:
        while block := stream.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()
