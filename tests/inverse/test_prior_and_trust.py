import numpy as np
import pytest

import bentray as br
from bentray.inverse.solve.conjugate_gradients import ConjugateGradients
from bentray.inverse.trust import _restore, _unknowns, _weights
from inverse_cases import (
    DISK,
    FINE,
    INNER,
    blob,
    block,
    default_result,
    noise,
    relative_error,
    ring,
    timed,
)


def test_bounds_hold_and_the_image_presses_against_them():
    speed = br.reconstruct(ring(block), bounds=(1.0, 1.04)).medium
    assert speed.speed.min() >= 1
    assert speed.speed.max() == pytest.approx(1.04) == speed.speed_at([0.2, -0.1])


def test_true_bounds_improve_the_image():
    free, bounded = (
        br.reconstruct(ring(block), penalty="smooth", bounds=bounds) for bounds in (None, (1, 1.05))
    )
    assert relative_error(bounded, block) < relative_error(free, block)


def test_a_water_bath_keeps_its_speed():
    result = br.reconstruct(ring(block), known=br.Known(br.Disk((0, 0), 0.7), 1.0, outside=True))
    water = np.linalg.norm(result.medium.grid.nodes, axis=-1) > 0.7
    assert np.array_equal(result.known, water)
    assert (result.medium.speed[water] == 1).all()
    assert relative_error(result, block) < 1.1 * relative_error(default_result(block), block)
    assert (np.nan_to_num(br.standard_deviation(result, samples=4))[water] == 0).all()


def test_a_heavy_weight_leaves_the_background():
    background = br.Medium(FINE, blob(FINE.nodes))
    result = br.reconstruct(ring(block), background=background, grid=0.03, p=2, alpha=1e14)
    assert result.medium.speed_at(INNER) == pytest.approx(blob(INNER), abs=2e-4)


def test_a_poor_start_leads_to_the_same_image():
    assert relative_error(br.reconstruct(ring(blob), start=1.5), blob) < 0.06


def test_a_repeat_survey_keeps_the_weights_and_takes_few_steps():
    earlier = default_result(block)

    def grown(points):
        return block(points, 0.055)

    result = br.reconstruct(ring(grown), start=earlier)
    for name in ("penalty", "alpha", "layering", "delays"):
        assert result.settings[name] == earlier.settings[name]
    assert len(result.history) <= 5
    assert result.medium.speed_at([0.2, -0.1]) == pytest.approx(1.055, abs=0.002)


def test_a_repeat_survey_without_errors_is_smoothed_as_much_as_one_with_them():
    earlier, survey = default_result(block), ring(block)
    stated, unstated = (
        br.reconstruct(timed(survey, survey.times, errors), start=earlier)
        for errors in (3e-4, None)
    )
    assert unstated.medium.speed == pytest.approx(stated.medium.speed, abs=2e-4)


def test_coverage_sums_to_the_length_of_all_rays():
    result = default_result(blob)
    lengths = [np.hypot(*np.diff(path, axis=0).T).sum() for path in result.rays().paths]
    assert result.coverage.sum() == pytest.approx(sum(lengths), rel=1e-4)


def test_a_uniform_medium_gains_no_structure_above_its_deviation():
    layout = ring(blob)
    for seed in range(4):
        times = np.hypot(*(layout.sources - layout.receivers).T) + noise(len(layout), 1e-3, seed)
        result = br.reconstruct(timed(layout, times))
        inside = DISK.contains(result.medium.grid.nodes)
        deviation = br.standard_deviation(result)[inside]
        assert np.abs(result.medium.speed[inside] - 1).max() < 3e-3
        assert (np.abs(result.medium.speed[inside] - 1) < 3 * deviation).all()


def test_solver_freedom_and_deviation_match_dense_algebra():
    survey = ring(blob)
    grid = br.Grid((-1, -1), 0.2, (11, 11))
    square = br.Polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    options = {"alpha": 3e4, "robust": False, "delays": "none", "interpolation": "bilinear"}
    result = br.reconstruct(survey, grid=grid, domain=square, **options)

    speed = result.medium.speed.ravel()
    rays = br.ray_transform(result.medium, survey) @ np.diag(1 / speed) / 3e-4
    step, share = np.diff(np.eye(11), axis=0), np.diag([0.5, *[1] * 9, 0.5])
    hessian = rays.T @ rays + 3e4 * (np.kron(step.T @ step, share) + np.kron(share, step.T @ step))
    covariance = np.linalg.inv(hessian)
    assert result._tuning["freedom"] == pytest.approx(
        np.trace(rays @ covariance @ rays.T), rel=0.15
    )
    wanted = result.noise / 3e-4 * np.sqrt(np.diag(covariance)) * speed
    assert br.standard_deviation(result, samples=800).ravel() == pytest.approx(wanted, rel=0.12)

    # The functional is least at the result, so one more Newton step gains next to nothing.
    problem, image = _restore(result, None)
    linear = ConjugateGradients(
        problem, problem.trace(_unknowns(problem, image, result.medium.speed))
    )
    weights = _weights(result, problem, image)
    fit = linear.fit(weights, linear.at_point(weights))
    after = linear.functional(fit, fit)
    assert after == pytest.approx(result.history[-1].functional, rel=0.01)


def test_a_checkerboard_comes_back_only_where_it_is_resolved():
    result = default_result(block)
    inside = br.Disk((0, 0), 0.9).contains(result.medium.grid.nodes)

    def likeness(size):
        test = br.checkerboard(result, size=size, amplitude=0.02)
        assert np.abs(test.given[inside]) == pytest.approx(0.02)
        return np.corrcoef(test.given[inside], test.recovered[inside])[0, 1]

    assert likeness(0.5) > 0.8
    assert likeness(0.05) < 0.3
