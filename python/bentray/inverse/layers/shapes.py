"""The unknowns of a layered model, and the strata that they stand for.

Each layer's log speed and log thickness is a profile along the line: its start, plus a sum of
cosines, plus some of the surface's relief. After the profiles comes each layer's rise of speed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.inverse.layers.start import LevelLayers
from bentray.inverse.strata import Strata
from bentray.model.arrays import Floats

_SENSORS_A_COSINE = 2  # so the shortest wave spans four; finer detail is left to the delays
_MOST_COSINES = 96
_MARGIN = 0.1  # of the line, beyond each end, so that a profile need not level off there
_BUMP_IN_SENSORS = 4


@dataclass(frozen=True)
class Shapes:
    level: LevelLayers
    x: Floats  # the grid's columns
    profile: Floats  # (k, 2) the surface, from left to right
    is_graded: bool  # whether speeds may rise with depth within the layers
    given_rise_depths: Floats | None = None

    @property
    def count(self) -> int:
        return len(self.level.speeds)

    @cached_property
    def surface(self) -> Floats:
        return np.asarray(np.interp(self.x, *self.profile.T))

    @cached_property
    def wavenumbers(self) -> Floats:
        """Of the cosines, in radians over the length of the line. The first is zero."""
        count = min(
            max(round(len(self.profile) * (1 + 2 * _MARGIN)) // _SENSORS_A_COSINE, 4), _MOST_COSINES
        )
        return np.pi * np.arange(count) / (1 + 2 * _MARGIN)

    @cached_property
    def basis(self) -> Floats:
        """Columns by terms. With the relief, an interface can stay level under a hill."""
        from scipy.ndimage import gaussian_filter1d

        along = (self.x - self.x[0]) / np.ptp(self.x)
        hills = self.surface - self.surface.mean()
        relief = hills - np.polyval(np.polyfit(along, hills, 1), along)
        width = _BUMP_IN_SENSORS * len(self.x) / len(self.profile)
        bumps = relief - gaussian_filter1d(relief, width, mode="nearest")
        cosines = np.cos(np.outer(along + _MARGIN, self.wavenumbers))
        cover = self.level.thicknesses.sum()
        return np.column_stack([cosines, relief / cover, bumps / cover])

    @cached_property
    def _starts(self) -> Floats:
        return np.log(np.append(self.level.speeds, self.level.thicknesses))[:, None]

    @property
    def size(self) -> int:
        return (2 * self.count - 1) * int(self.basis.shape[1]) + self.count

    def terms(self, values: Floats) -> Floats:
        """A view with a row for each profile: the speeds, then the thicknesses."""
        return values[: -self.count].reshape(2 * self.count - 1, -1)

    def rises(self, values: Floats) -> Floats:
        return values[-self.count :]

    def log_profiles(self, values: Floats) -> Floats:
        return np.asarray(self._starts + self.terms(values) @ self.basis.T)

    def strata(self, values: Floats) -> Strata:
        profiles = np.exp(self.log_profiles(values))
        thicknesses = self.level.thicknesses
        rise_depths = np.append(2 * thicknesses, 4 * thicknesses.sum())
        return Strata(
            surface=self.surface,
            speeds=profiles[: self.count],
            thicknesses=profiles[self.count :],
            rises=np.maximum(self.rises(values), 0),
            rise_depths=rise_depths if self.given_rise_depths is None else self.given_rise_depths,
        )

    def values_for(self, strata: Strata, x: Floats) -> Floats:
        """Those that come closest to strata which are given at the columns `x`."""
        logs = np.log(np.vstack([strata.speeds, strata.thicknesses]))
        profiles = np.array([np.interp(self.x, x, each) for each in logs]) - self._starts
        # The cosines are not independent over the line alone, so the rough ones are held back.
        ridge = 1e-3 * np.diag(np.append(self.wavenumbers / np.pi, (1, 1)))
        terms = np.linalg.solve(self.basis.T @ self.basis + ridge**2, self.basis.T @ profiles.T)
        return np.append(terms.T, strata.rises)
