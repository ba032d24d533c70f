"""The rise of speed with depth that best explains a surface line's times against offset."""

import math
from dataclasses import dataclass

import numpy as np

from bentray.model.arrays import Floats

# A steady gradient, and one that levels off as compacting ground does.
_POWERS = (1, 1 / 2)
_MOST_PICKS = 1_000


@dataclass(frozen=True)
class Ground:
    """The speed is surface_speed * (1 + depth / scale) ** power down to `floor`, then steady."""

    surface_speed: float
    scale: float
    power: float
    floor: float  # no ray of this model goes deeper

    def speed(self, depth: Floats) -> Floats:
        return self.surface_speed * (1 + np.clip(depth, 0, self.floor) / self.scale) ** self.power


def fit_ground(offsets: Floats, times: Floats) -> Ground:
    """By least absolute deviations of log time, so that blunders hardly count."""
    longest, shortest = float(offsets.max()), float(np.quantile(offsets, 0.02))
    sample = np.lexsort((times, offsets))[:: -(-len(times) // _MOST_PICKS)]
    offsets, times = offsets[sample], times[sample]
    # Beyond one of these offsets the rays run along the floor, as head waves.
    crossovers = longest * np.geomspace(1, 0.05, 10)[:, None]
    candidates = []
    for power in _POWERS:
        turning, reach, delay = np.log(_diving_rays(power))
        # No pick tells of a skin much thinner than the shortest offset.
        for scale in np.geomspace(max(0.1 * shortest, 1e-3 * longest), 10 * longest, 32):
            dived = np.minimum(offsets, crossovers)
            floors = np.exp(np.interp(np.log(crossovers / scale), reach, turning))
            lengths = dived * np.exp(np.interp(np.log(dived / scale), reach, delay - reach))
            log_speeds = np.log((lengths + (offsets - dived) / (1 + floors) ** power) / times)
            middles = np.median(log_speeds, axis=1)
            scatter = np.abs(log_speeds - middles[:, None]).mean(axis=1)
            best = np.argmin(scatter)
            ground = Ground(math.exp(middles[best]), scale, power, scale * floors[best, 0])
            candidates.append((scatter[best], ground))
    return min(candidates, key=lambda candidate: candidate[0])[1]


def _diving_rays(power: float) -> tuple[Floats, Floats, Floats]:
    """Turning depths, offsets and times where the speed is (1 + depth) ** power.

    By Snell's law the speed along a ray is its turning speed times the sine of its angle from the
    vertical, which makes that angle a smooth variable to integrate over.
    """
    turning = np.geomspace(1e-5, 1e3, 120)
    fastest = (1 + turning[:, None]) ** power
    edges = np.geomspace(np.arcsin(1 / fastest[:, 0]), np.pi / 2, 101, axis=1)
    speed = fastest * np.sin(0.5 * (edges[:, 1:] + edges[:, :-1]))
    across = 2 / power * speed ** (1 / power) * np.diff(edges, axis=1)
    return turning, across.sum(axis=1), (across * fastest / speed**2).sum(axis=1)
