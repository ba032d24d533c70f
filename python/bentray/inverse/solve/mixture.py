"""The probability of the picks, given the delays that defects cause.

All is in log time. What else could move a pick is linear and Gaussian, so it is integrated out:
the sound speed and its gentle variation, the anisotropy, and the instrument's delays. How large
the noise and those delays are is unknown, so the result is a mixture over a list of cases.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from bentray.inverse.data.picks import Picks
from bentray.inverse.noise import BEND, spread
from bentray.model.arrays import Floats

Choices = Sequence[tuple[float, float]]  # a deviation, and its prior probability

_NOISES = np.geomspace(1e-3, 0.2, 19)  # of a typical pick, as a share of its time
_WIDTH_OF_STATED = (
    1.5  # of Student's t in log noise: stated errors are good to a factor of 2, or wrong
)
_NEGLIGIBLE = 9.0  # a case that is e to this power less likely than the best is left out


@dataclass(frozen=True)
class PairTimes:
    """Each pair's picks as one, with what their repeats say of the noise, in each of its forms."""

    logs: Floats  # (n,)
    variances: Floats  # (forms, n), if a typical pick's is 1
    log_priors: Floats  # (forms, noises)

    @classmethod
    def of(cls, picks: Picks, *, has_errors: bool, robust: bool) -> "PairTimes":
        counts, logs = picks.by_ray(np.ones(len(picks.times))), np.log(picks.times)
        means = picks.by_ray(logs) / counts
        # Without stated errors, the noise may be the same share of each time, or the same time.
        relative = picks.errors / np.exp(means)[picks.ray_of]
        forms = [relative] if has_errors else [relative, np.ones(len(logs))]
        repeats = counts[picks.ray_of] - 1
        variances, log_priors = [], []
        for form in forms:
            sizes = form / np.median(form)
            scatter = (logs - means[picks.ray_of]) / sizes
            # Reciprocals that disagree by far hold a blunder, and it is not known which.
            trust = np.ones(len(logs))
            if robust and repeats.any():
                bend = BEND * max(spread(scatter[repeats > 0]), _NOISES[0])
                trust = np.minimum(bend / 3 / np.maximum(np.abs(scatter), 1e-300), 1) ** 2
                trust[np.abs(scatter) < bend] = 1
            variances.append(1 / picks.by_ray(trust / sizes**2))
            log_priors.append(
                -0.5 * np.sum(trust * scatter**2) / _NOISES**2
                - (len(logs) - len(counts)) * np.log(_NOISES)
                - np.sum(np.log(sizes) * repeats / (repeats + 1))
                - has_errors
                * 2
                * np.log1p(np.log(_NOISES / np.median(relative)) ** 2 / _WIDTH_OF_STATED)
            )
        return cls(means, np.array(variances), np.array(log_priors))

    @property
    def has_scale(self) -> bool:
        """Whether repeats or stated errors say anything of the noise."""
        return bool(np.ptp(self.log_priors) > 0)


@dataclass(frozen=True)
class Case:
    log_prior: float
    variances: Floats  # of each pair's own error
    sizes: Mapping[str, float]  # the prior's deviation for each block of columns


@dataclass(frozen=True)
class Likelihood:
    pairs: PairTimes
    sound: Floats  # (n,) log times without a defect
    blocks: Mapping[str, Floats]  # columns (n, k), by name
    choices: Mapping[str, Choices]  # for each block, and for the "pair" errors that repeats share

    @cached_property
    def cases(self) -> list[Case]:
        cases = list(self._all_cases())
        least = max(each.log_prior for each in cases) - _NEGLIGIBLE
        return [each for each in cases if each.log_prior > least]

    def _all_cases(self) -> Iterator[Case]:
        priors = self.pairs.log_priors - np.logaddexp.reduce(self.pairs.log_priors, axis=None)
        for (form, noise), prior in np.ndenumerate(priors):
            for chosen in product(*self.choices.values()):
                sizes = {name: size for name, (size, _) in zip(self.choices, chosen, strict=True)}
                variances = (
                    self.pairs.variances[form] * _NOISES[noise] ** 2 + sizes.pop("pair") ** 2
                )
                yield Case(prior + sum(math.log(chance) for _, chance in chosen), variances, sizes)

    @cached_property
    def _whitening(self) -> tuple[Floats, Floats]:
        """For each case, the inverse of its covariance's Cholesky factor, and its log weight."""
        grams = {name: columns @ columns.T for name, columns in self.blocks.items()}
        factors = np.linalg.cholesky(
            [
                np.diag(case.variances) + sum(s**2 * grams[name] for name, s in case.sizes.items())
                for case in self.cases
            ]
        )
        volumes = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        return np.linalg.inv(factors), [case.log_prior for case in self.cases] - volumes

    def by_case(self, delays: Floats) -> Floats:
        """The log probability under each case, of shape (p, cases), for delays (p, n)."""
        inverses, weights = self._whitening
        whitened = (self.pairs.logs - self.sound - delays) @ inverses.reshape(-1, len(self.sound)).T
        whitened = whitened.reshape(len(delays), len(weights), -1)
        return np.asarray(weights - 0.5 * np.einsum("pcn,pcn->pc", whitened, whitened))

    def __call__(self, delays: Floats) -> Floats:
        return np.asarray(np.logaddexp.reduce(self.by_case(delays), axis=1))

    def likeliest(self, delays: Floats) -> int:
        """The case that suits these equally likely models best."""
        logs = self.by_case(delays)
        return int(np.exp(logs - self(delays)[:, None]).sum(axis=0).argmax())

    def visibility(self, case: int, delays: Floats) -> Floats:
        """The chi-squared that each of these models would add, if it were true but left out."""
        return np.asarray(np.sum((delays @ self._whitening[0][case].T) ** 2, axis=1))

    def leave_one_out_residuals(self, delays: Floats) -> Floats:
        """Each pair's residual had it been left out, in deviations."""
        inverse = self._whitening[0][self.likeliest(delays)]
        residuals = self.pairs.logs - self.sound - delays.mean(axis=0)
        return np.asarray(inverse.T @ inverse @ residuals / np.linalg.norm(inverse, axis=0))

    def effective_dof(self, delays: Floats) -> float:
        """How many numbers the linear blocks fit."""
        case = self.likeliest(delays)
        own = np.sum(self._whitening[0][case] ** 2, axis=0) @ self.cases[case].variances
        return float(len(self.sound) - own)

    def estimates(self, delays: Floats) -> dict[str, tuple[Floats, Floats]]:
        """The mean and the covariance of each block's unknowns, over equally likely models."""
        case = self.likeliest(delays)
        inverse, found = self._whitening[0][case], {}
        whitened = (self.pairs.logs - self.sound - delays) @ inverse.T
        for name, size in self.cases[case].sizes.items():
            gain = size**2 * inverse @ self.blocks[name]
            means = whitened @ gain
            apart = means - means.mean(axis=0)
            own = size**2 * np.eye(gain.shape[1]) - gain.T @ gain
            found[name] = means.mean(axis=0), own + apart.T @ apart / len(means)
        return found
