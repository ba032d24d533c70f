"""What the user said about a file, checked once."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bentray.io.readers.naming.names import ROLES, role_of
from bentray.io.readers.naming.units import unit_symbol
from bentray.model.arrays import as_positive
from bentray.model.errors import InputError

TRUNK_ADVICE = "Round a trunk, pass --girth LENGTH, --diameters A,B or --calipers FILE."

_ANGLES = {
    end + key: end + axis for end in ("s", "r", "") for key, axis in (("lon", "x"), ("lat", "y"))
}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_survey`, which documents them."""

    time_unit: str | None = None
    length_unit: str | None = None
    reference_speed: float | None = None
    positions: Path | None = None
    sources: Path | None = None
    receivers: Path | None = None
    girth: float | None = None
    diameters: tuple[float, float] | None = None
    calipers: Path | None = None
    profile: Path | None = None
    depth: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    in_degrees: bool = False  # `columns` gave x and y as longitude and latitude
    sheet: str | None = None
    decimal: str | None = None
    first_index: int | None = None
    dimensions: int | None = None
    times_required: bool = True

    @property
    def is_trunk(self) -> bool:
        return bool(self.girth or self.diameters or self.calipers)

    @property
    def placing_flags(self) -> list[str]:
        """Those given that say where numbered sensors are."""
        names = "positions", "sources", "receivers", "girth", "diameters", "calipers"
        return [f"--{name}" for name in names if getattr(self, name) is not None]

    @property
    def has_lists(self) -> bool:
        return bool(self.placing_flags)


def as_diameters(value: object) -> tuple[float, float]:
    """From two numbers, or from the text `A,B`."""
    parts: Any = value.split(",") if isinstance(value, str) else value
    try:
        first, second = map(float, parts)
    except (TypeError, ValueError):
        raise InputError(
            f"--diameters is {value!r:.60}, but must be two numbers such as 0.62,0.55, with "
            "decimal points."
        ) from None
    return as_positive(first, "--diameters"), as_positive(second, "--diameters")


def as_unit(value: object, flag: str, units: Mapping[str, object]) -> str | None:
    if value is None:
        return None
    symbol = unit_symbol(value) if isinstance(value, str) else None
    if symbol not in units:
        raise InputError(f"{flag} is {value!r}, but must be one of {', '.join(units)}.")
    return symbol


def as_columns(value: object) -> tuple[dict[str, str], bool]:
    """Names by role, from a mapping or from `sx=NAME,t=NAME`; and whether x and y are degrees.

    A name may hold commas.
    """
    if value is None:
        return {}, False
    if isinstance(value, Mapping):
        pairs = [(str(key), "" if name is None else str(name)) for key, name in value.items()]
    elif isinstance(value, str) and "=" in value.partition(",")[0]:
        parts = re.split(r",(?=\s*\w+\s*=)", value.rstrip(", "))
        pairs = [(key, name) for key, _, name in (part.partition("=") for part in parts)]
    else:
        raise InputError(f"--columns is {value!r}, but must look like sx=NAME,t=NAME.")

    columns: dict[str, str] = {}
    in_degrees = False
    for key, name in pairs:
        role = key.strip().lower() if key.strip().lower() in ROLES else role_of(key)
        if role in _ANGLES:
            role, in_degrees = _ANGLES[role], True
        if role not in ROLES:
            raise InputError(
                f"--columns has the key {key!r}, but the keys are {', '.join([*ROLES, *_ANGLES])}."
            )
        if role in columns:
            raise InputError(f"--columns gives {role} twice. Give each key once.")
        columns[role] = name.strip()
    return columns, in_degrees
