"""MALA radar: samples in .rd3 or .rd7, a header in .rad, and places along the holes in .tlf."""

from pathlib import Path

import numpy as np

from bentray.io.records.headers import as_number, header_count, read_header, read_text, sibling
from bentray.io.records.recording import Recording, cut_short, evenly_stored, unknown_places
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError

SAMPLE_TYPES = {".rd3": "<i2", ".rd7": "<i4"}


def read_mala(path: Path) -> Recording:
    header, fields = read_header(path, ".rad", ":")
    dtype, length = SAMPLE_TYPES[path.suffix.lower()], header_count(header, fields, "SAMPLES")
    count, rest = divmod(path.stat().st_size, length * np.dtype(dtype).itemsize)
    if rest or not count or count < as_number(fields.get("LAST TRACE")):
        claimed = fields.get("LAST TRACE", "whole")[:20]
        raise cut_short(path, f"{header.name} claims {claimed} traces of {length:,} samples")
    sources, receivers, shots = unknown_places(count), unknown_places(count), None
    notes = []
    if places := sibling(path, ".tlf"):
        shots, fixed, moving = _read_places(places, count)
        sources[:, :2], receivers[:, 1] = 0, 0
        sources[:, 2], receivers[:, 2] = 0.0 - fixed, 0.0 - moving
        notes.append(
            "The .tlf gives depths along the holes; the fixed antenna was taken for the source."
        )
    return Recording(
        path=path,
        kind="MALA radar",
        length=length,
        dt=1e-6 / (as_number(fields.get("FREQUENCY")) or np.nan),
        load=evenly_stored(path, dtype, length),
        sources=sources,
        receivers=receivers,
        shots=shots,
        length_unit="m",
        notes=notes,
    )


def _read_places(path: Path, count: int) -> tuple[Integers, Floats, Floats]:
    """Each trace's gather, and the places of its two antennas. NaN for one that is not listed."""
    shots, (fixed, moving) = np.zeros(count, dtype=np.int64), np.full((2, count), np.nan)
    for number, line in enumerate(read_text(path), 1):
        values = [as_number(word) for word in line.split()]
        if not values or np.isnan(values[0]):
            continue
        if len(values) != 5 or not np.isfinite(values).all() or not 0 <= values[0] <= values[1]:
            raise InputError(
                f"{path}, line {number}: it must hold the first and the last trace, the first and "
                "the last place, and the fixed place. Correct it."
            )
        if values[1] >= count:
            raise InputError(
                f"{path}, line {number}: it lists trace {values[1]:.0f}, but the last is "
                f"{count - 1}. Check that both files are of one measurement, and whole."
            )
        rows = np.arange(int(values[0]), int(values[1]) + 1)
        shots[rows], fixed[rows] = number, values[4]
        moving[rows] = np.linspace(values[2], values[3], len(rows)).round(9)
    return shots, fixed, moving
