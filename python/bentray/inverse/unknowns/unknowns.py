"""All that is sought, as one vector: the image's values, and then each small block."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from bentray.forward.tracing import Paths
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Floats, Integers
from bentray.model.medium import Medium

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LONGEST_STEP = 0.7  # in the logarithm of a speed or a thickness: a factor of two


class Image(Protocol):
    """A family of bodies."""

    @property
    def size(self) -> int: ...

    def medium(self, values: Floats, anisotropy: Anisotropy | None) -> Medium: ...

    def limited(self, change: Floats) -> Floats:
        """Of all the unknowns. The same array, unless the image's own step is too long."""


@dataclass(frozen=True)
class Body:
    """One of the family. It is drawn on the grid only if that is asked for."""

    image: Image
    values: Floats
    anisotropy: Anisotropy | None = None

    @cached_property
    def medium(self) -> Medium:
        return self.image.medium(self.values, self.anisotropy)


class Block(Protocol):
    """A few unknowns, of which each ray has the same small count."""

    @property
    def size(self) -> int: ...

    @property
    def bends_rays(self) -> bool:
        """If so, it changes the body. If not, it adds to the times, and its entries are fixed."""

    def applied(self, values: Floats, body: Body) -> Body: ...

    def entries(self, values: Floats, paths: Paths | None, unit: float) -> tuple[Integers, Floats]:
        """For each ray, its unknowns within the block, and its time's derivatives by them."""


@dataclass(frozen=True)
class Unknowns:
    image: Image
    blocks: Mapping[str, Block]
    rays: int
    unit: float  # of the times, in seconds
    _fixed_columns: dict[frozenset[str], "csr_array"] = field(default_factory=dict, init=False)

    @cached_property
    def parts(self) -> dict[str, slice]:
        """Where each block lies, after the image."""
        ends = np.cumsum([0, *(block.size for block in self.blocks.values())]).tolist()
        return dict(zip(self.blocks, map(slice, ends, ends[1:]), strict=False))

    @cached_property
    def size(self) -> int:
        return self.image.size + sum(block.size for block in self.blocks.values())

    def of_image(self, x: Floats) -> Floats:
        return x[: self.image.size]

    def of_blocks(self, x: Floats) -> Floats:
        return x[self.image.size :]

    def of(self, name: str, x: Floats) -> Floats:
        return self.of_blocks(x)[self.parts[name]]

    def joined(self, image: Floats, blocks: Mapping[str, Floats | float]) -> Floats:
        """The vector with these values, and zeros elsewhere."""
        x = np.append(image, np.zeros(self.size - image.size))
        for name, values in blocks.items():
            self.of(name, x)[:] = values
        return x

    def body(self, x: Floats) -> Body:
        body = Body(self.image, self.of_image(x))
        for name, block in self.blocks.items():
            body = block.applied(self.of(name, x), body)
        return body

    def nonzero(self, x: Floats) -> list[str]:
        return [name for name in self.blocks if self.of(name, x).any()]

    def added_times(self, x: Floats, names: Iterable[str] | None = None) -> Floats:
        """What the blocks add to each ray's time; by default, all of them."""
        chosen = set(self.nonzero(x)).intersection(self.blocks if names is None else names)
        adding = (name for name in chosen if not self.blocks[name].bends_rays)
        return np.asarray(self.columns(adding, x) @ self.of_blocks(x))

    def columns(self, names: Iterable[str], x: Floats, paths: Paths | None = None) -> "csr_array":
        """Rays by the unknowns of all blocks, with entries for these alone."""
        from scipy.sparse import csr_array

        key = frozenset(names)
        if key in self._fixed_columns:
            return self._fixed_columns[key]
        columns, factors = [np.empty((self.rays, 0), np.int64)], [np.empty((self.rays, 0))]
        for name in (name for name in self.blocks if name in key):
            own, factor = self.blocks[name].entries(self.of(name, x), paths, self.unit)
            columns.append(own + self.parts[name].start)
            factors.append(np.broadcast_to(factor, own.shape))
        indices = np.hstack(columns).astype(np.int32)
        starts = np.arange(self.rays + 1, dtype=np.int32) * indices.shape[1]
        shape = self.rays, self.size - self.image.size
        matrix = csr_array((np.hstack(factors).ravel(), indices.ravel(), starts), shape=shape)
        matrix.sum_duplicates()  # a pick at zero offset has one sensor at both ends
        if not any(self.blocks[name].bends_rays for name in key):
            self._fixed_columns[key] = matrix
        return matrix

    def count(self, name: str) -> int:
        """Of those unknowns of a fixed block that some ray has."""
        return int(np.count_nonzero(np.bincount(self.columns([name], np.zeros(self.size)).indices)))
