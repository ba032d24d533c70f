"""What the user said about a file, checked once."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from bentray.io.readers.naming.names import ROLES, role_of
from bentray.io.readers.naming.units import unit_symbol
from bentray.model.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_survey`, which documents them."""

    time_unit: str | None = None
    length_unit: str | None = None
    reference_speed: float | None = None
    positions: Path | None = None
    depth: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    decimal: str | None = None
    first_index: int | None = None
    times_required: bool = True


def as_unit(value: object, flag: str, units: Mapping[str, object]) -> str | None:
    if value is None:
        return None
    symbol = unit_symbol(value) if isinstance(value, str) else None
    if symbol not in units:
        raise InputError(f"{flag} is {value!r}, but must be one of {', '.join(units)}.")
    return symbol


def as_columns(value: object) -> dict[str, str]:
    """Names by role, from a mapping or from `sx=NAME,t=NAME`. A name may hold commas."""
    if value is None:
        return {}
    if isinstance(value, Mapping):
        pairs = [(str(key), "" if name is None else str(name)) for key, name in value.items()]
    elif isinstance(value, str) and "=" in value.partition(",")[0]:
        parts = re.split(r",(?=\s*\w+\s*=)", value.rstrip(", "))
        pairs = [(key, name) for key, _, name in (part.partition("=") for part in parts)]
    else:
        raise InputError(f"--columns is {value!r}, but must look like sx=NAME,t=NAME.")

    columns: dict[str, str] = {}
    for key, name in pairs:
        role = key.strip().lower() if key.strip().lower() in ROLES else role_of(key)
        if role not in ROLES:
            raise InputError(f"--columns has the key {key!r}, but the keys are {', '.join(ROLES)}.")
        if role in columns:
            raise InputError(f"--columns gives {role} twice. Give each key once.")
        columns[role] = name.strip()
    return columns
