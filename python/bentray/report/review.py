"""One HTML page on which to check and correct picks. It holds the traces, and fetches nothing."""

import base64
import hashlib
import json
from collections.abc import Callable, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

import numpy as np

from bentray.files import atomic_write
from bentray.io.records.table import Columns
from bentray.io.write import text_cells
from bentray.model.arrays import Integers
from bentray.model.records import Records
from bentray.picking.display import display_gather
from bentray.picking.gathers import name_gathers
from bentray.picking.table import TracePicks
from bentray.plot.canvas import time_unit

# A sample takes one byte, on a scale that is linear near zero and logarithmic beyond.
_FINEST, _LEVELS_PER_E = 0.01, 14
_HAND_ERROR = 0.1  # of a period


def write_review(
    records: Records,
    picks: TracePicks,
    columns: Columns,
    path: Path,
    table_name: str,
    lines: Sequence[str],
    progress: Callable[[int], object],
) -> None:
    """`columns` are those of the table, which end in the times and their errors."""
    page, script = (
        files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("review.html", "review.js")
    )
    unit = time_unit(np.append(picks.times, picks.period))
    about = {
        "name": table_name,
        "header": ",".join(columns),
        "unit": {"name": unit.name, "perSecond": unit.per_si},
        "period": picks.period,
        "handError": float(f"{_HAND_ERROR * picks.period:.2g}"),
        "finest": _FINEST,
        "levelsPerE": _LEVELS_PER_E,
        "count": len(records),
    }
    notes = "".join(
        f'<p class="{"warning" * line.startswith("Warning")}">{escape(line)}</p>\n'
        for line in sorted(lines, key=lambda line: not line.startswith("Warning"))
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    names = name_gathers(records, picks.gathers)
    with (
        atomic_write(path) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file,
    ):
        file.write(page.replace("SCRIPT_DIGEST", digest) + notes + _data("about", about))
        for name, rows in zip(names, picks.gathers, strict=True):
            file.write(_data("gather", {"name": name, **_gather(records, picks, columns, rows)}))
            progress(len(rows))
        file.write(f"<script>{script}</script>\n</html>\n")


def _gather(
    records: Records, picks: TracePicks, columns: Columns, rows: Integers
) -> dict[str, object]:
    shown = display_gather(records, rows, picks.times, picks.shifts, picks.period)
    levels = np.clip(np.round(_LEVELS_PER_E * np.arcsinh(shown.samples / _FINEST)), -127, 127)
    *fixed, times, errors = (text_cells(values[rows], gap="") for values in columns.values())
    return {
        "rows": rows.tolist(),
        "channels": records.channels[rows].tolist(),
        "reciprocals": picks.reciprocals[rows].tolist(),
        "cells": list(map(",".join, zip(*fixed, strict=True))),
        "times": times,
        "errors": errors,
        "first": shown.times[0],
        "step": shown.times[1] - shown.times[0],
        "samples": base64.b64encode(levels.astype(np.int8).tobytes()).decode(),
    }


def _data(kind: str, value: object) -> str:
    # Without "<", no name of a file can end the element.
    text = json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json" class="{kind}">{text}</script>\n'
