"""Classic NetCDF files, and the attribute conventions that NetCDF-4 shares with them.

scipy reads only two of the three classic formats. The third, CDF-5, differs from those in little
but the width of its counts, so all three are read here.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bentray.files import check_unpacked_sizes, refusing_damage
from bentray.io.readers.containers.arrays import Arrays, Attributes

_TYPES = dict(enumerate(("i1", "S1", "i2", "i4", "f4", "f8", "u1", "u2", "u4", "i8", "u8"), 1))
_UNWRITTEN_FLOAT = 9.969209968386869e36
# These stand where nothing was written, unless `_FillValue` names another. Bytes have none.
_UNWRITTEN = {
    "i2": -(2**15) + 1,
    "i4": -(2**31) + 1,
    "i8": -(2**63) + 2,
    "u2": 2**16 - 1,
    "u4": 2**32 - 1,
    "u8": 2**64 - 2,
}


class _Variable(NamedTuple):
    name: str
    dimensions: list[tuple[str, int]]  # a length of 0 marks that of the records
    attributes: dict[str, Any]
    dtype: np.dtype[Any]
    start: int

    @property
    def in_records(self) -> bool:
        return bool(self.dimensions) and not self.dimensions[0][1]

    @property
    def slab_bytes(self) -> int:
        """Of the whole, or of one record."""
        return math.prod(length or 1 for _, length in self.dimensions) * self.dtype.itemsize


def read_netcdf(data: bytes, where: str) -> Arrays:
    arrays = Arrays()
    with refusing_damage(where, "NetCDF file"):
        records, variables = _Header(data).read()
        slabs = [each.slab_bytes for each in variables if each.in_records]
        # Each slab is padded to four bytes, unless it is the only one.
        stride = slabs[0] if len(slabs) == 1 else sum(size + -size % 4 for size in slabs)
        if records is None:
            records = _count_records(variables, stride, len(data))
        check_unpacked_sizes(
            [x.slab_bytes * (records if x.in_records else 1) for x in variables], where
        )
        for each in variables:
            count = records if each.in_records else 1
            if not count:
                continue
            shape = count, each.slab_bytes // each.dtype.itemsize
            stored = np.ndarray(shape, each.dtype, data, each.start, (stride, each.dtype.itemsize))
            stored = stored.reshape([length or records for _, length in each.dimensions])
            arrays.add(each.name, unpack(stored, each.attributes, where, is_netcdf=True))
            names = tuple(name for name, _ in each.dimensions)
            arrays.attributes[each.name] = describe(each.attributes, names)
    return arrays


def _count_records(variables: list[_Variable], stride: int, size: int) -> int:
    """Those of a streamed file run to its end, give or take the padding of the last."""
    slabs = [(x.start, x.start + x.slab_bytes) for x in variables if x.in_records]
    if not slabs:
        return 0
    start, end = min(slabs)[0], max(slabs)[1]
    records = max((size - end) // stride + 1, 0)
    if size - start - records * stride >= 4:
        raise ValueError("it ends within a record")
    return records


class _Header:
    """A cursor over it. Every size is checked against the bytes that are there."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 4
        self.count_bytes, self.offset_bytes = {1: (4, 4), 2: (4, 8), 5: (8, 8)}[data[3]]

    def read(self) -> tuple[int | None, list[_Variable]]:
        """The number of records, or None if the file was streamed; and the variables."""
        records = self._count()
        is_streamed = records == 256**self.count_bytes - 1
        dimensions = [(name, self._count()) for name in self._names()]
        self._attributes()  # the file's own
        variables = []
        for name in self._names():
            own = [dimensions[self._count()] for _ in range(self._count())]
            attributes, dtype = self._attributes(), self._type()
            self._count()  # its size, which the shape gives too
            variables.append(
                _Variable(name, own, attributes, dtype, self._whole(self.offset_bytes))
            )
        return None if is_streamed else records, variables

    def _names(self) -> Iterator[str]:
        """Of the entries of a list. The rest of each entry must be read before the next name."""
        self._whole(4)  # which list it is
        for _ in range(self._count()):
            yield self._take(self._count()).decode(errors="replace")

    def _attributes(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name in self._names():
            dtype = self._type()
            stored = self._take(self._count() * dtype.itemsize)
            found[name] = (
                stored.rstrip(b"\0") if dtype.kind == "S" else np.frombuffer(stored, dtype)
            )
        return found

    def _type(self) -> np.dtype[Any]:
        return np.dtype(">" + _TYPES[self._whole(4)])

    def _count(self) -> int:
        return self._whole(self.count_bytes)

    def _whole(self, size: int) -> int:
        return int.from_bytes(self._take(size), "big")

    def _take(self, size: int) -> bytes:
        start, self.at = self.at, self.at + size + -size % 4
        if self.at > len(self.data):
            raise ValueError("its header runs past its end")
        return self.data[start : start + size]


def unpack(
    stored: NDArray[Any], attributes: Mapping[str, Any], where: str, *, is_netcdf: bool
) -> NDArray[Any]:
    """The values that the stored numbers stand for, with NaN for a gap."""
    if stored.dtype.kind not in "iuf":
        return stored
    as_stored = stored.dtype
    if as_stored.kind == "i" and as_text(attributes.get("_Unsigned")).lower() == "true":
        stored = stored.view(as_stored.str.replace("i", "u"))

    def marks(key: str, default: object = ()) -> NDArray[Any]:
        """A mark that the variable's type cannot hold marks nothing."""
        given = np.ravel(attributes.get(key, default))
        if given.dtype.kind not in "iuf":
            return stored.ravel()[:0]
        with np.errstate(all="ignore"):
            cast = given.astype(as_stored)
        return np.compress((cast == given) | (as_stored.kind == "f"), cast).view(stored.dtype)

    gaps = stored == np.float64(_UNWRITTEN_FLOAT)
    gaps |= np.isin(
        stored, marks("_FillValue", _UNWRITTEN.get(as_stored.str[1:], ()) if is_netcdf else ())
    )
    gaps |= np.isin(stored, marks("missing_value"))
    limits = marks("valid_range")
    lowest, highest = (
        limits[:, None] if len(limits) == 2 else map(marks, ("valid_min", "valid_max"))
    )
    for limit in lowest[:1]:
        gaps |= stored < limit
    for limit in highest[:1]:
        gaps |= stored > limit
    if not gaps.any() and "scale_factor" not in attributes and "add_offset" not in attributes:
        return stored
    check_unpacked_sizes([8 * stored.size], where)
    factor, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    return np.where(gaps, np.nan, stored.astype(np.float64) * factor + offset)


def describe(attributes: Mapping[str, Any], dimensions: tuple[str, ...]) -> Attributes:
    unit, positive = (as_text(attributes.get(key)) for key in ("units", "positive"))
    return Attributes(unit or None, positive.lower() == "down", dimensions)


def as_text(attribute: object) -> str:
    """Text is stored as bytes or as a string, alone or in an array of one."""
    if isinstance(attribute, np.ndarray) and attribute.size == 1:
        attribute = attribute.item()
    if isinstance(attribute, bytes):
        attribute = attribute.decode(errors="replace")
    return attribute.strip() if isinstance(attribute, str) else ""
