"""A Gaussian prior on a few hundred values, most of them the cosine terms of Matérn fields."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bentray.model.arrays import Floats, Integers

# Logarithms of the factors on a field's size and length that are tried. Before the picks are seen,
# each may well be e times more or less.
_OPTIONS = np.reshape(np.meshgrid(*[np.linspace(-3, 3, 19)] * 2), (2, -1))


@dataclass(frozen=True)
class MaternField:
    """Of smoothness 5/2. Its size and its correlation length are left to the picks."""

    terms: Integers  # among the image's values
    wavenumbers: Floats  # of each term, in radians over the field's extent
    size: float  # the deviation that is expected
    length: float  # likewise, as a share of the extent
    largest: float = np.inf  # it is never larger than this,
    shortest: float = 0.0  # nor rougher than this
    # Early in a fit it stays as expected, lest it make up for what is not yet in place.
    waits: bool = False

    def variances(self, logs: Floats) -> Floats:
        """Of its terms. `logs`, of shape (2, ...), scale its size and its length."""
        size, length = self.size * np.exp(logs[0]), self.length * np.exp(logs[1])
        spectrum = (1 + (length[..., None] * self.wavenumbers) ** 2 / 5) ** -3.0
        return np.asarray(2 * size[..., None] ** 2 * spectrum / spectrum.sum(-1, keepdims=True))

    @cached_property
    def _options(self) -> tuple[Floats, Floats]:
        size, length = np.exp(_OPTIONS) * [[self.size], [self.length]]
        logs = _OPTIONS[:, (size <= self.largest) & (length >= self.shortest)]
        return logs, self.variances(logs)

    def likeliest_variances(self, firmness: Floats, pull: Floats) -> Floats:
        """From what the picks say of each value, with the prior on all the others (Tipping and
        Faul). The options are averaged by their evidence: the best would jump with rounding."""
        logs, variances = self._options
        widened = 1 + firmness[self.terms] * variances
        gains = 0.5 * np.sum(pull[self.terms] ** 2 * variances / widened - np.log(widened), axis=-1)
        gains -= 0.5 * np.sum(logs**2, axis=0)
        shares = np.exp(gains - gains.max())
        return self.variances(logs @ shares / shares.sum())


@dataclass(frozen=True)
class LinearLimits:
    """`rows` times the values should lie between these. Each unit beyond costs one deviation."""

    rows: Floats
    lowest: Floats
    highest: Floats

    def excess(self, values: Floats) -> Floats:
        found = self.rows @ values
        return np.asarray(found - np.clip(found, self.lowest, self.highest))


@dataclass(frozen=True)
class MaternPrior:
    variances: Floats  # of each value
    fields: tuple[MaternField, ...]
    limits: LinearLimits
    noise: float = 1.0  # of the picks, in their stated errors
    alpha = 0.0
    has_limits = True

    @classmethod
    def of(
        cls, variances: Floats, fields: list[MaternField], limits: LinearLimits
    ) -> "MaternPrior":
        """`variances` are those of the values that belong to no field."""
        for each in fields:
            variances[each.terms] = each.variances(np.zeros(2))
        return cls(variances, tuple(fields), limits)

    @property
    def weights(self) -> Floats:
        return self.noise**2 / self.variances

    def value(self, values: Floats) -> float:
        excess = self.limits.excess(values)
        return 0.5 * float(self.weights @ values**2 + self.noise**2 * excess @ excess)

    def gradient(self, values: Floats) -> Floats:
        on_limits = self.limits.excess(values) @ self.limits.rows
        return np.asarray(self.weights * values + self.noise**2 * on_limits)

    def held_rows(self, values: Floats) -> Floats:
        """The Hessian is the `weights` on its diagonal, plus the Gram matrix of these."""
        return np.asarray(self.noise * self.limits.rows[self.limits.excess(values) != 0])

    def tuned(self, means: Floats, shares_left: Floats, *, is_early: bool) -> "MaternPrior":
        """From each value's posterior mean, and the share of its variance that the picks leave."""
        left = shares_left * self.variances
        firmness, variances = np.maximum(1 / left - 1 / self.variances, 0), self.variances.copy()
        for each in self.fields:
            if not (is_early and each.waits):
                # Fields that can stand in for each other would swing, if each went the whole way.
                likeliest = each.likeliest_variances(firmness, means / left)
                variances[each.terms] = np.sqrt(likeliest * variances[each.terms])
        return replace(self, variances=variances)

    def state(self) -> list[Any]:
        return [self.variances.tolist(), self.noise]

    def restored(self, state: list[Any]) -> "MaternPrior":
        return replace(self, variances=np.array(state[0]), noise=state[1])
