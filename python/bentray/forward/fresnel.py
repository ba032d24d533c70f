"""Times that heed the wavelength: cross-correlation delays, by Fresnel kernels.

Rays and maps of times are found in a background, the medium smoothed until ray theory holds in it.
The medium's broad part is then integrated along each ray, and its detail under the ray's kernel.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.forward.local_tracing import LocalTracer
from bentray.forward.model import ForwardModel, prepare_forward
from bentray.forward.tracing import Paths, Sensitivity, Shards, Tracer
from bentray.model.arrays import Floats
from bentray.model.band import Band, Frequency, as_band
from bentray.model.domain import Domain
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.medium import Medium
from bentray.model.sensors import find_pairs
from bentray.model.survey import FanSurvey, Survey

# Deviations of Gaussians, in widths of the Fresnel zone. The background's fades a ripple by as much
# as diffraction turns its phase. In the broad part, rays and kernels agree to 2 % of any ripple.
_BACKGROUND = 1 / math.sqrt(8 * math.pi)
_BROAD = 3 * _BACKGROUND
_WEAK_CONTRAST = 0.04  # RMS. Tissue has about 0.01, and the ground under a line 0.1 or more.
# A zone of fewer cells is no wider than a ray is on the grid.
_FEWEST_CELLS = 2
# The kernels' lattice skips nodes, as long as it has this many cells across the zone and the grid.
_CELLS_ACROSS = {2: (24, 128), 3: (12, 40)}  # by dimension
_FAINT = 1e-6  # a smoothed weight below this is mostly rounding


@dataclass(frozen=True)
class Zone:
    """The first Fresnel zone of a typical ray, in metres."""

    wavelength: float
    distance: float

    @property
    def width(self) -> float:
        """Half way along the ray."""
        return math.sqrt(self.wavelength * self.distance)

    def is_resolved_by(self, grid: Grid) -> bool:
        return self.width > _FEWEST_CELLS * min(grid.spacing)


@dataclass(frozen=True)
class WaveTimes:
    times: Floats  # in seconds; NaN where there is no ray
    kernels: Sensitivity
    paths: Paths  # through the background


@dataclass(frozen=True)
class WaveModel:
    """What stays the same while the speed changes."""

    forward: ForwardModel
    band: Band
    distance: float  # from a typical source to its receiver

    @cached_property
    def _volumes(self) -> Floats:
        """The area or volume of the domain that each node stands for."""
        grid = self.forward.grid
        quarters = itertools.product(*((-step / 4, step / 4) for step in grid.spacing))
        inside = [self.forward.domain.contains(grid.nodes + each) for each in quarters]
        volumes: Floats = np.mean(inside, axis=0) * math.prod(grid.spacing)
        return volumes if volumes.any() else volumes + math.prod(grid.spacing)

    def zone(self, medium: Medium) -> Zone:
        slowness = float(np.average(1 / medium.speed, weights=self._volumes))
        return Zone(1 / slowness / self.band.centre, self.distance)

    def trace(
        self, medium: Medium, tracer: Tracer, *, tolerance: float, engine: str = "auto"
    ) -> WaveTimes:
        forward, zone, slowness = self.forward, self.zone(medium), 1 / medium.speed
        is_resolved, background = zone.is_resolved_by(medium.grid), medium
        if is_resolved:
            speed = 1 / self._smoothed(slowness, _BACKGROUND * zone.width)
            background = Medium(medium.grid, speed, interpolation=medium.interpolation)
        paths = tracer.trace(background, tolerance, engine)
        if not is_resolved:
            return WaveTimes(paths.times(), paths.matrix(), paths)

        rays = paths.matrix(is_stored=False)
        lengths = rays.apply(np.ones(slowness.shape), forward.threads)
        kernels = tracer.kernels(_on_lattice(background, zone), self._volumes, self.band, lengths)
        broad = self._broad_part(slowness, 1 / background.speed, zone)
        times = rays.apply(broad, forward.threads)
        times += kernels.apply(slowness - broad, forward.threads)
        times[np.isnan(paths.times())] = np.nan
        return WaveTimes(times, kernels, paths)

    def _broad_part(self, slowness: Floats, background: Floats, zone: Zone) -> Floats:
        """Leaving some of the background to the kernels adds its diffraction, to first order.

        That holds only while the part so left is weak. In layered ground it is not, and would make
        a time jump whenever its ray switches branch.
        """
        left = background - self._smoothed(slowness, _BROAD * zone.width)
        squares = np.average((left / background) ** 2, weights=self._volumes)
        return background - math.exp(-squares / _WEAK_CONTRAST**2) * left

    def _smoothed(self, values: Floats, deviation: float) -> Floats:
        """By a discrete Gaussian, over the domain alone."""
        from scipy.fft import dctn, idctn

        weights, grid = self._volumes / self._volumes.max(), self.forward.grid
        exponents = (
            (deviation / step) ** 2 * (np.cos(np.pi * np.arange(count) / count) - 1)
            for count, step in zip(grid.shape, grid.spacing, strict=True)
        )
        response = np.exp(sum(np.meshgrid(*exponents, indexing="ij", sparse=True)))
        sums, totals = (idctn(response * dctn(each)) for each in (weights * values, weights))
        smoothed: Floats = np.divide(sums, totals, out=values.copy(), where=totals > _FAINT)
        return smoothed


def wave_model(
    forward: ForwardModel, medium: Medium, survey: Survey | FanSurvey, band: Band
) -> WaveModel:
    """Refuses what the kernels cannot do, and a frequency that cannot be right."""
    if not isinstance(survey, Survey):
        raise InputError(
            "A frequency is given, but a fan has no receivers, and so no Fresnel zones. Use a "
            "Survey of pairs, or leave the frequency out."
        )
    if medium.anisotropy is not None:
        raise InputError(
            "A frequency is given, but the Fresnel kernels are for an isotropic medium. Leave out "
            "either the frequency or the anisotropy."
        )
    pairs = find_pairs(forward.own(survey))
    distances = np.linalg.norm(np.subtract(*pairs.sensors[pairs.ends.T]), axis=1)
    if not distances.any():
        return WaveModel(forward, band, 0.0)
    model = WaveModel(forward, band, float(np.median(distances[distances > 0])))
    if (wavelength := model.zone(medium).wavelength) > distances.max():
        raise InputError(
            f"A frequency of {band.centre:g} Hz has a wavelength of {wavelength:.3g} m here, but "
            f"no source is more than {distances.max():.3g} m from its receiver. Give the pulse's "
            "centre frequency in hertz, not in kHz or MHz."
        )
    return model


def trace_waves(
    medium: Medium,
    survey: Survey | FanSurvey,
    frequency: Frequency,
    domain: Domain | None,
    engine: str,
    tolerance: float,
    threads: int | None,
) -> tuple[ForwardModel, WaveTimes]:
    """For the forward calls, whose arguments are yet to be checked."""
    forward, _ = prepare_forward(medium, survey, domain, threads)
    model = wave_model(forward, medium, survey, as_band(frequency))
    tracer = LocalTracer(forward, Shards(survey))
    return forward, model.trace(medium, tracer, tolerance=tolerance, engine=engine)


def _on_lattice(background: Medium, zone: Zone) -> Medium:
    """On fewer nodes, if the grid is far finer than the kernels need."""
    grid = background.grid
    extent = np.ptp(grid.bounds, axis=0)
    widest = np.divide((zone.width, extent.max()), _CELLS_ACROSS[len(extent)]).min()
    cells = np.ceil(np.subtract(grid.shape, 1) / np.maximum(widest // np.array(grid.spacing), 1))
    lattice = Grid(grid.origin, extent / cells, [int(count) + 1 for count in cells])
    return Medium(lattice, background.speed_at(lattice.nodes))
