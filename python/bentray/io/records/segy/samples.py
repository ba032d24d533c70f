"""SEG-Y's formats of numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

IBM_FLOAT, FIXED_POINT_WITH_GAIN, IEEE_FLOAT = 1, 4, 5
# By the format's code, as numpy would name them if it had integers of three bytes.
_TYPES = {
    IBM_FLOAT: "u4",
    2: "i4",
    3: "i2",
    FIXED_POINT_WITH_GAIN: "u4",
    IEEE_FLOAT: "f4",
    6: "f8",
    7: "i3",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    15: "u3",
    16: "u1",
}
SAMPLE_BYTES = {code: int(name[1]) for code, name in _TYPES.items()}


def decode(data: bytes, code: int, order: str) -> NDArray[Any]:
    if SAMPLE_BYTES[code] == 3:
        triples = np.frombuffer(data, np.uint8).reshape(-1, 3)[:, :: 1 if order == ">" else -1]
        # As the high bytes of a longer word, they keep their sign when they are shifted down.
        words = np.pad(triples, ((0, 0), (0, 1))).ravel().view(f">{_TYPES[code][0]}4")
        return np.asarray(words >> 8, np.float32)
    values = np.frombuffer(data, order + _TYPES[code])
    return _from_ibm(values) if code == IBM_FLOAT else values


def _from_ibm(words: NDArray[np.uint32]) -> NDArray[np.floating[Any]]:
    """A sign, a power of 16 and a fraction of 24 bits, whose first digits may well be zero."""
    powers = (words >> 24 & 0x7F).astype(np.int32) - 64
    sizes = np.ldexp((words & 0xFFFFFF).astype(np.float64), 4 * powers - 24)
    values = np.where(words >> 31, -sizes, sizes)
    return values.astype(np.float32) if sizes.max(initial=0) < np.finfo(np.float32).max else values
