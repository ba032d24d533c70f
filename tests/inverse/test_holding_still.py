"""The iteration settles, says how, and leaves a result that agrees with itself."""

import functools

import numpy as np
import pytest

import bentray as br
from bentray.forward import synthetic
from bentray.inverse.solve.gauss_newton import next_damping
from inverse_cases import block, default_result

SIZES = {"ring": 0.2, "boreholes": 10.0, "line": 100.0}


def simulated(phantom, layout, sensors, noise, seed):
    """`noise` is a share of the time across the layout."""
    box = synthetic.layout_box(layout, SIZES[layout])
    pairs, domain = synthetic.make_layout(layout, box, sensors)
    medium = synthetic.phantom_medium(phantom, domain.bounds, 1500.0)
    size = noise * SIZES[layout] / 1500
    return br.simulate(medium, pairs, domain=domain, noise=size, seed=seed)


@functools.cache
def solved(phantom, layout):
    return br.reconstruct(simulated(phantom, layout, 24, 3.75e-4, seed=4))


@pytest.mark.parametrize("seed", range(9))
def test_any_layout_size_and_noise_settles(seed):
    generator = np.random.default_rng(seed)
    layout = synthetic.LAYOUTS[seed % 3]
    phantom = "layers" if layout == "line" else generator.choice(["tissue", "peaks", "uniform"])
    sensors, noise = int(generator.integers(8, 29)), 10 ** generator.uniform(-4.5, -2)
    result = br.reconstruct(simulated(phantom, layout, sensors, noise, seed))
    assert result.stop_reason.startswith("converged")
    assert len(result.history) - 1 <= 20


def test_a_flat_score_does_not_make_the_weight_cycle():
    assert len(solved("tissue", "ring").history) - 1 <= 20


@pytest.mark.parametrize("case", [("tissue", "ring"), ("layers", "line")])
def test_predict_gives_the_results_own_times_whole_or_in_parts(case):
    result = solved(*case)
    assert result.predict(result.survey) == pytest.approx(result.predicted, abs=0.01 * result.noise)
    source = np.unique(result.survey.sources, axis=0, return_inverse=True)[1].ravel()
    for part in range(4):
        rows = source % 4 == part
        assert result.predict(result.survey[rows]) == pytest.approx(
            result.predicted[rows], abs=0.5 * result.noise
        )


def test_each_step_records_its_damping_and_its_inner_steps():
    steps = default_result(block).history[1:]
    assert all(step.inner_steps > 0 and step.damping >= 0 for step in steps)
    assert any(step.damping > 0 for step in solved("layers", "line").history)


def test_damping_falls_after_a_good_step_and_rises_smoothly_after_a_poor_one():
    ratios = np.linspace(-2, 2, 401)
    after = np.array([next_damping(3.0, ratio) for ratio in ratios])
    assert next_damping(3.0, 1.0) < 3 < next_damping(3.0, 0.25)
    assert (np.diff(after) <= 0).all()
    assert np.abs(np.diff(np.log1p(after))).max() < 0.05
    assert next_damping(0.0, 1.0) == 0
