"""The fields of SEG-Y's headers, each with its first byte as the standard numbers it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bentray.model.arrays import Floats

TEXT_BYTES, FILE_BYTES, TRACE_BYTES = 3200, 3600, 240
ENCODINGS = ("cp037", "latin-1")  # of text: EBCDIC or ASCII
BYTE_ORDER_MARK = 0x01020304

# The standard counts whole microseconds, so a file of radar or ultrasound has finer units. These
# lines in its text say which, by how many of them make one of the standard's.
FINER_UNITS = {
    1e3: "SAMPLE INTERVAL IN NANOSECONDS, DELAY IN MICROSECONDS",
    1e6: "SAMPLE INTERVAL IN PICOSECONDS, DELAY IN NANOSECONDS",
}

_FILE = {
    "traces_per_shot": (3213, "u2"),
    "interval": (3217, "u2"),
    "length": (3221, "u2"),
    "format": (3225, "u2"),
    "measurement_system": (3255, "i2"),
    "revision": (3501, "u1"),
    "minor_revision": (3502, "u1"),
    "is_fixed_length": (3503, "i2"),
    "extended_texts": (3505, "i2"),
}
FILE_REVISION_2 = {
    "extended_length": (3269, "u4"),
    "extended_interval": (3273, "f8"),
    "byte_order": (3297, "u4"),
    "extensions": (3507, "u2"),
    "extensions_of_2_0": (3507, "u4"),  # revision 2.1 gave half of this field another use
    "trace_count": (3513, "u8"),
    "first_trace": (3521, "u8"),
    "trailers": (3529, "i4"),
}
_TRACE = {
    "number_in_line": (1, "i4"),
    "number_in_file": (5, "i4"),
    "record": (9, "i4"),
    "channel": (13, "i4"),
    "source_point": (17, "i4"),
    "kind": (29, "i2"),
    "offset": (37, "i4"),
    "receiver_elevation": (41, "i4"),
    "source_elevation": (45, "i4"),
    "source_depth": (49, "i4"),
    "elevation_scalar": (69, "i2"),
    "coordinate_scalar": (71, "i2"),
    "source_x": (73, "i4"),
    "source_y": (77, "i4"),
    "receiver_x": (81, "i4"),
    "receiver_y": (85, "i4"),
    "coordinate_units": (89, "i2"),
    "static_applied": (103, "i2"),
    "delay": (109, "i2"),
    "length": (115, "u2"),
    "interval": (117, "u2"),
    "time_scalar": (215, "i2"),
    "pick": (233, "i4"),  # ours: the standard has no field for a pick
    "pick_error": (237, "i4"),
}
# Revision 2's Trace Header Extension 1. Unless it is zero, a field overrides its namesake.
_EXTENSION = {
    "record": (17, "i8"),
    "receiver_elevation": (33, "f8"),
    "receiver_depth": (41, "f8"),
    "source_elevation": (49, "f8"),
    "source_depth": (57, "f8"),
    "source_x": (97, "f8"),
    "source_y": (105, "f8"),
    "receiver_x": (113, "f8"),
    "receiver_y": (121, "f8"),
    "offset": (129, "f8"),
    "length": (137, "u4"),
    "interval": (145, "f8"),
    "extensions": (157, "u2"),
    "name": (233, "S8"),
}
EXTENSION_NAMES = (b"", *("SEG00001".encode(each) for each in ENCODINGS))


def file_header(order: str) -> np.dtype[Any]:
    """The text and the binary header together."""
    return _structure(_FILE | FILE_REVISION_2, FILE_BYTES, order)


def trace_header(order: str) -> np.dtype[Any]:
    return _structure(_TRACE, TRACE_BYTES, order)


def trace_extension(order: str) -> np.dtype[Any]:
    return _structure(_EXTENSION, TRACE_BYTES, order)


def apply_scalar(values: Floats, scalars: Floats) -> Floats:
    """A negative scalar divides, and zero means 1."""
    sizes = np.maximum(np.abs(scalars), 1)
    return np.where(scalars < 0, values / sizes, values * sizes)


def _structure(fields: Mapping[str, tuple[int, str]], size: int, order: str) -> np.dtype[Any]:
    return np.dtype(
        {
            "names": list(fields),
            "formats": [order + kind for _, kind in fields.values()],
            "offsets": [byte - 1 for byte, _ in fields.values()],
            "itemsize": size,
        }
    )
