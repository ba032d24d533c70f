"""Known bodies, with picks from the wave equation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

import _wave_equation as wave_equation
import bentray as br
from bentray.model.arrays import Floats, Integers

_NODES_PER_WAVELENGTH = 6  # the shortest, at the centre frequency
_SPONGE_WAVELENGTHS = 4
_NOISE_IN_PERIODS = 0.002
_RADIUS = 0.05

Speed = Callable[[Floats, Floats, float], Floats]  # of x, y and the spacing


@dataclass(frozen=True)
class WaveTwin:
    truth: br.Medium
    frequency: float
    correlated: br.Survey  # picked by cross-correlation
    onsets: br.Survey  # picked where the envelope reaches a twentieth of its peak
    points: Floats  # where to score an image

    def error(self, medium: br.Medium) -> float:
        errors = medium.speed_at(self.points) - self.truth.speed_at(self.points)
        return float(np.sqrt(np.mean(errors**2)))


def discs(x: Floats, y: Floats, spacing: float) -> Floats:
    speed = np.where(np.hypot(x, y) < 0.036, 1470.0, 1500.0)
    in_mm = [(12, 10, 8, 1550), (-15, 5, 4, 1540), (0, -18, 6, 1430), (-12, -10, 2, 1560)]
    for at_x, at_y, radius, own in in_mm:
        speed[np.hypot(1e3 * x - at_x, 1e3 * y - at_y) < radius] = own
    return gaussian_filter(speed, 0.5)


def blobs(x: Floats, y: Floats, spacing: float) -> Floats:
    fading = 1 + np.exp((np.hypot(x, y) - 0.036) / 0.002)
    return np.asarray(1500 + 20 * _texture(x, 0.0025 / spacing) / fading)


def breast(x: Floats, y: Floats, spacing: float) -> Floats:
    """Glands in fat, under a skin. Its contrasts are strong enough to distort a pulse."""
    reach = np.hypot(x / 1.1, y * 1.05) * (1 + 0.05 * np.sin(3 * np.arctan2(y, x)))
    inner = np.where(_texture(x, 0.002 / spacing) + 1.2 > reach / 0.02, 1545.0, 1465.0)
    speed = np.select([reach > 0.0355, reach > 0.034], [1510.0, 1560.0], inner)
    return gaussian_filter(speed, 0.0004 / spacing)


def _texture(like: Floats, cells: float) -> Floats:
    values: Floats = gaussian_filter(np.random.default_rng(3).normal(size=like.shape), cells)
    return values / float(values.std())


def ring(body: Speed, frequency: float, sensors: int, every: int = 2) -> WaveTwin:
    """In water, with a source at `every` so many sensors."""
    grid = _grid((-1.02 * _RADIUS,) * 2, (1.02 * _RADIUS,) * 2, 1500 / frequency)
    x, y = np.moveaxis(grid.nodes, -1, 0)
    angles = np.arange(sensors) * 2 * np.pi / sensors
    places = _RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    truth = br.Medium(grid, body(x, y, grid.spacing[0]))
    points = grid.nodes[np.hypot(x, y) < 0.042]
    return _recorded(truth, frequency, places[::every], places, 0.38 * _RADIUS, points)


def boreholes(frequency: float, sensors: int) -> WaveTwin:
    """20 m apart and 30 m deep, across a thin slow bed and a fast boulder."""
    grid = _grid((-1, -34), (21, 2), 1800 / frequency)
    x, y = np.moveaxis(grid.nodes, -1, 0)
    speed = 2000 - 120 * np.exp(-(((y + 9 + 0.2 * x) / 1.2) ** 2))
    speed += 160 * np.exp(-((np.hypot(x - 8, y + 22) / 2) ** 4))
    depths = np.linspace(-1, -31, sensors)
    left, right = (np.column_stack([np.full(sensors, at), depths]) for at in (0, 20))
    points = grid.nodes[(np.abs(x - 10) < 9) & (np.abs(y + 16) < 13)]
    return _recorded(br.Medium(grid, speed), frequency, left, right, 0, points)


def line(frequency: float, sensors: int) -> WaveTwin:
    """Over ground whose speed rises with depth, and which holds a slow and a fast body."""
    grid = _grid((-2, -40), (96, 0), 700 / frequency)
    x, y = np.moveaxis(grid.nodes, -1, 0)
    slow, fast = (np.exp(-(((x - at) / 7) ** 2) - ((y + 6) / 3) ** 2) for at in (32, 62))
    speed = (800 - 25 * y) * (1 - 0.15 * slow + 0.15 * fast)
    places = np.column_stack([np.linspace(0, 94, sensors), np.zeros(sensors)])
    points = grid.nodes[(np.abs(x - 47) < 32) & (y > -12) & (y < -1)]
    truth = br.Medium(grid, speed)
    return _recorded(truth, frequency, places[::2], places, 1, points, has_surface=True)


def _grid(low: tuple[float, float], high: tuple[float, float], wavelength: float) -> br.Grid:
    """It ends at `high` exactly."""
    spacing = wavelength / _NODES_PER_WAVELENGTH
    cells = np.ceil(np.subtract(high, low) / spacing)
    return br.Grid(high - cells * spacing, spacing, [int(count) + 1 for count in cells])


def _recorded(
    truth: br.Medium,
    frequency: float,
    sources: Floats,
    receivers: Floats,
    nearest: float,
    points: Floats,
    *,
    has_surface: bool = False,
) -> WaveTwin:
    """Each sensor moves to a node. Delays are against the speed at the top left, throughout."""
    grid, speed, plain = truth.grid, truth.speed, truth.speed[0, -1]
    spacing = grid.spacing[0]
    dt = wave_equation.time_step(speed.max(), spacing)
    longest = np.linalg.norm(sources[:, None] - receivers, axis=-1).max()
    times = np.arange(0, longest / speed.min() + 5 / frequency, dt)
    wavelet = wave_equation.pulse(times, frequency)
    sponge = _SPONGE_WAVELENGTHS * _NODES_PER_WAVELENGTH

    def nodes_at(places: Floats) -> Integers:
        return np.rint((places - grid.origin) / spacing).astype(np.int64)

    gathers = []
    for source in sources:
        ends = nodes_at(source), nodes_at(receivers[np.hypot(*(receivers - source).T) > nearest])
        traces, references = (
            wave_equation.record(each, spacing, dt, wavelet, *ends, sponge, has_surface=has_surface)
            for each in (speed, np.full(grid.shape, plain))
        )
        places = [grid.origin + spacing * each for each in np.broadcast_arrays(*ends)]
        direct = np.hypot(*(places[0] - places[1]).T) / plain
        correlated = wave_equation.correlation_delays(traces, references, dt, 1 / frequency)
        onsets = wave_equation.onsets(traces, dt) - wave_equation.onsets(references, dt)
        gathers.append((*places, direct + correlated, direct + onsets))
    starts, stops, *picks = map(np.concatenate, zip(*gathers, strict=True))
    noise = np.random.default_rng(0).normal(0, _NOISE_IN_PERIODS / frequency, len(starts))
    by_correlation, by_onset = (br.Survey(starts, stops, each + noise) for each in picks)
    return WaveTwin(truth, frequency, by_correlation, by_onset, points)
