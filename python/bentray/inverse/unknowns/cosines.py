"""How anything may vary along a refraction line: as a sum of cosines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.forward.sharp_ground import spline_fit
from bentray.model.arrays import Floats

_SENSORS_A_COSINE = 2  # so the shortest wave spans four; finer detail is left to the delays
_MOST_COSINES = 96
_MARGIN = 0.1  # of the extent, beyond each end, so that a profile need not level off there


def cosine_terms(places: Floats, count: int) -> tuple[Floats, Floats]:
    """Their wavenumbers, the first of them zero; and their values at places from 0 to 1."""
    wavenumbers = np.pi * np.arange(count) / (1 + 2 * _MARGIN)
    return wavenumbers, np.cos(np.outer(places + _MARGIN, wavenumbers))


@dataclass(frozen=True)
class LineCosines:
    x: Floats  # the grid's columns
    profile: Floats  # (k, 2) the surface, from left to right

    @cached_property
    def surface(self) -> Floats:
        return np.asarray(np.interp(self.x, *self.profile.T))

    @property
    def count(self) -> int:
        wanted = round(len(self.profile) * (1 + 2 * _MARGIN)) // _SENSORS_A_COSINE
        return min(max(wanted, 4), _MOST_COSINES)

    @cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        return cosine_terms(np.linspace(0, 1, len(self.x)), self.count)

    @property
    def wavenumbers(self) -> Floats:
        return self._terms[0]

    @property
    def values(self) -> Floats:
        """Columns by terms."""
        return self._terms[1]

    @property
    def cells(self) -> int:
        """Of the splines that rays are traced through: four to the shortest wave."""
        return max(min(round(2 * self.count / (1 + 2 * _MARGIN)), len(self.x) - 3), 1)

    @property
    def to_knots(self) -> Floats:
        return spline_fit(len(self.x), self.cells)

    @cached_property
    def checked_columns(self) -> Floats:
        """The matrix from values at the columns to those at every other knot."""
        places = np.linspace(0, len(self.x) - 1, self.cells // 2 + 1)
        return np.asarray(np.maximum(1 - np.abs(places[:, None] - np.arange(len(self.x))), 0))

    @cached_property
    def relief(self) -> Floats:
        """The surface less its trend, and its bumps alone: columns by two."""
        from scipy.ndimage import gaussian_filter1d

        along = np.linspace(-1, 1, len(self.x))
        hills = self.surface - np.polyval(np.polyfit(along, self.surface, 1), along)
        width = 2 * _SENSORS_A_COSINE * len(self.x) / len(self.profile)
        return np.column_stack([hills, hills - gaussian_filter1d(hills, width, mode="nearest")])
