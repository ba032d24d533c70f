"""The rise of speed with depth that best explains a surface line's times against offset."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from bentray.model.arrays import Floats

# Ground that compacts, a steady gradient, and cover over bedrock. Nothing sharper: the image would
# inherit a level interface that the picks never showed.
_POWERS = (0.5, 1.0, 2.0, 3.0)
_CONTRASTS = np.geomspace(1.02, 40, 24)
_MOST_PICKS = 500
_LAYERS = 48
_OFFSET_CLASSES = 1e5 * math.pi  # irrational, so that no even spacing falls on a border


@dataclass(frozen=True)
class Ground:
    """The speed rises as a power of depth, by the factor `contrast` down to `floor`, then stays."""

    surface_speed: float
    contrast: float
    power: float
    floor: float

    def speed(self, depth: Floats) -> Floats:
        rise: Floats = np.clip(depth / self.floor, 0, 1) ** self.power
        return self.surface_speed * (1 + (self.contrast - 1) * rise)


def fit_ground(offsets: Floats, times: Floats) -> Ground:
    """By least absolute deviations of log time, so that blunders hardly count."""
    # Offsets that are equal but for rounding must sort the same way in any units.
    ranked = np.rint(offsets * (_OFFSET_CLASSES / offsets.max()))
    sample = np.lexsort((times, ranked))[:: -(-len(times) // _MOST_PICKS)]
    floors = offsets.max() * np.geomspace(0.01, 0.4, 24)
    reaches = np.geomspace(1e-3, 100, 160)  # offsets, in floors
    asked = np.log(offsets[sample] / floors[:, None])
    log_apparent = np.log(offsets[sample] / times[sample])
    candidates = []
    for power, contrast in product(_POWERS, _CONTRASTS):
        model = _first_arrivals(Ground(1, contrast, power, 1), reaches)
        log_speeds = log_apparent + np.interp(asked, np.log(reaches), np.log(model / reaches))
        middles = np.median(log_speeds, axis=1)
        scatter = np.abs(log_speeds - middles[:, None]).mean(axis=1)
        best = np.argmin(scatter)
        ground = Ground(math.exp(middles[best]), contrast, power, floors[best])
        candidates.append((scatter[best], ground))
    return min(candidates, key=lambda candidate: candidate[0])[1]


def _first_arrivals(ground: Ground, offsets: Floats) -> Floats:
    """In thin layers: the earliest of the head waves along each."""
    tops = ground.floor * np.linspace(0, 1, _LAYERS + 1) ** 1.5
    along = 1 / ground.speed(tops)
    within = 1 / ground.speed(0.5 * (tops[1:] + tops[:-1]))
    intercepts = 2 * np.sqrt(np.maximum(within**2 - along[:, None] ** 2, 0)) @ np.diff(tops)
    times: Floats = np.min(intercepts + offsets[:, None] * along, axis=1)
    return times
