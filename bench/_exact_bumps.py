"""First arrivals across the unit circle in the analytic "bumps", with no grid and no bentray.

A dense fan is stepped by the classical Runge-Kutta rule. Points are complex numbers.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Points = NDArray[np.complex128]

_BUMPS = ((1 / 5 + 2j / 5, 1 / 4, 0.2), (-1 / 3 - 1j / 3, 1 / 5, -0.15), (0.5 - 0.5j, 1 / 6, 0.1))
_LONGEST_RAY = 2.2


def _rates(state: Points) -> Points:
    """Of position, direction and time, along the arc."""
    position, direction, _ = state
    speed, gradient = np.ones(len(position)), np.zeros_like(position)
    for centre, radius, height in _BUMPS:
        offset = position - centre
        room = 1 - (offset.real**2 + offset.imag**2) / radius**2
        inside = np.flatnonzero(room > 2e-3)
        bump = height * np.exp(1 - 1 / room[inside])
        speed[inside] += bump
        gradient[inside] -= 2 * bump / (radius * room[inside]) ** 2 * offset[inside]
    turn = -(gradient * direction.conj()).imag / speed
    return np.array([direction, 1j * turn * direction, 1 / speed])


def _exits(source: float, rays: int, steps: int) -> tuple[Floats, Floats, Floats]:
    """For each ray: the angle from the source to its exit, its time, and the time's slope."""
    start = np.exp(1j * source)
    aims = start * np.exp(1j * np.pi * (0.5 + (np.arange(rays) + 0.5) / rays))
    state = np.array([np.full(rays, start), aims, np.zeros(rays)])
    step = _LONGEST_RAY / steps
    for _ in range(steps):
        first = _rates(state)
        second = _rates(state + step / 2 * first)
        third = _rates(state + step / 2 * second)
        state += step / 6 * (first + 2 * second + 2 * third + _rates(state + step * third))

    # The speed is 1 near the circle and beyond, so the way back to it is straight.
    position, direction = state[0], state[1] / np.abs(state[1])
    local = position * direction.conj()
    beyond = local.real - np.sqrt(1 - local.imag**2)
    position = position - beyond * direction
    slope = (direction * position.conj()).imag
    return np.angle(position / start) % (2 * np.pi), state[2].real - beyond, slope


def first_arrivals(source: float, receivers: Floats, rays: int = 2000, steps: int = 440) -> Floats:
    """Sensors are angles round the circle. Between rays, time is a cubic Hermite polynomial."""
    angle, time, slope = _exits(source, rays, steps)
    width = np.diff(angle)
    at = ((receivers[:, None] - source) % (2 * np.pi) - angle[:-1]) / width
    early = time[:-1] * (1 + 2 * at) + slope[:-1] * width * at
    late = time[1:] * (3 - 2 * at) + slope[1:] * width * (at - 1)
    branches = np.where((at >= 0) & (at <= 1), early * (1 - at) ** 2 + late * at**2, np.inf)
    return np.asarray(branches.min(axis=1))
