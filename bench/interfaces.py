"""Times through sharp interfaces against closed forms, and what they cost."""

import argparse
from collections.abc import Iterator
from functools import partial

import numpy as np

from _ring import timed
from bentray.forward.sharp_ground import SharpGround, row_depths, spline_fit
from bentray.model.arrays import Floats

SOIL, ROCK, DEPTH, DIP, GRADIENT = 500.0, 3000.0, 6.0, 0.05, 50.0
X, GEOPHONES = np.linspace(-4, 98, 205), np.arange(48) * 2.0
ENDS = np.array([(shot, each) for shot in range(0, 48, 3) for each in range(48) if each != shot])
_CELLS, _ROWS = 51, 40


def _ground(dip: float, gradient: float) -> SharpGround:
    scale = 2 * DEPTH / row_depths(_ROWS)
    depths = scale * row_depths(np.linspace(0, _ROWS, 4 * _ROWS))
    logs = -np.log([SOIL + gradient * depths, ROCK + 0 * depths]) @ spline_fit(len(depths), _ROWS).T
    return SharpGround(
        span=(X[0], X[-1]),
        surface=np.column_stack([X, 0 * X]),
        tops=np.array([0 * X, -DEPTH - dip * X]) @ spline_fit(len(X), _CELLS).T,
        log_slowness=np.repeat((logs if gradient else logs[:, :1])[:, None], _CELLS + 3, axis=1),
        depth_scales=np.full(2, scale),
    )


def _over_a_dip() -> Floats:
    first, second = GEOPHONES[ENDS.T]
    cosine = 1 / np.hypot(1, DIP)
    above, offsets = cosine * (2 * DEPTH + DIP * (first + second)), np.abs(first - second)
    head = cosine * offsets / ROCK + above * np.sqrt(SOIL**-2 - ROCK**-2)
    return np.asarray(np.minimum(offsets / SOIL, head))


def _through_a_gradient() -> Floats:
    offsets = np.abs(np.subtract(*GEOPHONES[ENDS.T]))
    cosines = np.sqrt(1 - (np.array([SOIL, SOIL + GRADIENT * DEPTH]) / ROCK) ** 2)
    head = offsets / ROCK - 2 / GRADIENT * np.diff(np.arctanh(cosines) - cosines)
    return np.asarray(np.minimum(2 / GRADIENT * np.arcsinh(GRADIENT * offsets / (2 * SOIL)), head))


def errors(tolerance: float) -> Iterator[tuple[str, float, float]]:
    """For each ground, the largest relative error, and the seconds on one thread."""
    sensors = np.column_stack([GEOPHONES, 0 * GEOPHONES])
    for name, ground, exact in [
        ("dipping rock", _ground(DIP, 0), _over_a_dip()),
        ("a gradient over rock", _ground(0, GRADIENT), _through_a_gradient()),
    ]:
        trace = partial(ground.trace, sensors, ENDS, tolerance, 1)
        seconds, times = timed(lambda: trace().times(), 3)  # noqa: B023
        yield name, float(np.abs(times / exact - 1).max()), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true")
    for tolerance in (2e-3,) if parser.parse_args().tiny else (2e-3, 1e-4, 1e-6):
        for name, error, seconds in errors(tolerance):
            print(f"{name}, tolerance {tolerance:g}: error {error:.1e}, {1e3 * seconds:.0f} ms")
            assert error < 5 * tolerance


if __name__ == "__main__":
    main()
