import numpy as np
import pytest

from bentray import phantoms

POINTS = np.random.default_rng(0).uniform(-0.7, 0.7, (20, 2))


def curvature(speed, step=1e-3):
    """Of the metric dx / c, which is c^2 times the Laplacian of log c."""
    around = sum(np.log(speed(POINTS + s)) for s in step * np.vstack([np.eye(2), -np.eye(2)]))
    return speed(POINTS) ** 2 * (around - 4 * np.log(speed(POINTS))) / step**2


@pytest.mark.parametrize("speed", [phantoms.peaks, phantoms.bumps])
def test_inclusions_have_their_heights_and_end_at_their_radii(speed):
    points = [(1 / 5, 2 / 5), (-1 / 3, -1 / 3), (1 / 2, -1 / 2), (0.45, 0.4), (-0.8, 0.5)]
    np.testing.assert_allclose(speed(points), [1.2, 0.85, 1.1, 1, 1])


def test_halfway_out_the_two_shapes_differ():
    assert phantoms.peaks((0.325, 0.4)) == pytest.approx(1 + 0.2 * np.exp(-1))
    assert phantoms.bumps((0.325, 0.4)) == pytest.approx(1 + 0.2 * np.exp(-1 / 3))


def test_the_ring_is_one_wave():
    points = [(-radius, 0) for radius in (0.59, 0.6, 0.65, 0.7, 0.8, 0.81)]
    np.testing.assert_allclose(phantoms.ring(points, height=0.1), [1, 1.1, 1, 0.9, 1.1, 1])


def test_only_one_curvature_is_constant():
    np.testing.assert_allclose(curvature(phantoms.constant_curvature), 1.2**2, rtol=1e-5)
    assert np.ptp(curvature(phantoms.printed_curvature)) > 1
    assert phantoms.printed_curvature((1, 0)) == pytest.approx(1 + 5.44**2 / 16)
