"""What was understood of records, in lines for people."""

import numpy as np

from bentray.model.arrays import Floats
from bentray.model.durations import show_duration
from bentray.model.records import Records, offsets_of


def describe_records(records: Records) -> list[str]:
    low, high = (show_duration(each) for each in (records.start.min(), records.start.max()))
    start = f"{low}{f' to {high}' * (low != high)} after the trigger"
    lines = [
        *records.notes,
        f"Traces: {len(records):,}, of {records._length:,} samples {show_duration(records.dt)} "
        f"apart; the first is at {start if records._has_time_zero else 'an unknown time'}.",
    ]
    is_placed = np.isfinite(offsets_of(records))
    if is_placed.any():
        lines += [
            _describe_end("Sources", records.sources[is_placed]),
            _describe_end("Receivers", records.receivers[is_placed]),
        ]
    if not is_placed.all():
        has_depths = np.isfinite(records.receivers[~is_placed, -1]).all()
        holes = " For two vertical holes, pass --separation METRES." * bool(has_depths)
        lines.append(
            f"Warning: {np.count_nonzero(~is_placed):,} traces have no position. Give them with "
            f"--sources and --receivers, or with --geometry.{holes}"
        )
    return lines


def _describe_end(name: str, points: Floats) -> str:
    spans = [
        f"{axis} from {values.min():.10g} to {values.max():.10g} m"
        for axis, values in zip("xyz", points.T.round(6) + 0.0, strict=False)
    ]
    return f"{name}: {len(np.unique(points, axis=0)):,}, {', '.join(spans)}."
