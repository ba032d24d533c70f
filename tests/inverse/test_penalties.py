import numpy as np
import pytest

import bentray as br
from bentray.inverse.priors.differences import Cells
from bentray.inverse.priors.penalties import Power, Smoothness, TotalVariation
from inverse_cases import INNER, blob, block, default_result, relative_error, ring

SHAPE = (6, 5)
CELLS = Cells(np.ones(SHAPE, dtype=bool), (0.2, 0.25))
X, Y = np.meshgrid(np.linspace(0, 1, 6), np.linspace(0, 1, 5), indexing="ij")
PENALTIES = [
    Smoothness(CELLS, layering=4.0),
    TotalVariation(CELLS, contrast=0.004, layering=4.0),
    Power(CELLS, p=1.5),
]


def dense(hessian):
    return np.array([hessian.apply(unit.reshape(SHAPE)).ravel() for unit in np.eye(X.size)])


def test_values_match_the_integrals_over_a_unit_square():
    assert Smoothness(CELLS).value(3 * X + 4 * Y) == pytest.approx(12.5)
    assert Smoothness(CELLS, layering=16.0).value(3 * X + 4 * Y) == pytest.approx(0.5 * (36 + 4))
    assert TotalVariation(CELLS, 1e-9).value(3 * X + 4 * Y) == pytest.approx(5)
    assert TotalVariation(CELLS, 1e-9).value(2.0 * (X > 0.5)) == pytest.approx(2)


@pytest.mark.parametrize("penalty", PENALTIES)
def test_the_gradient_is_that_of_the_value(penalty):
    m, change = np.random.default_rng(0).normal(0, 0.1, (2, *SHAPE))
    slope = (penalty.value(m + 1e-6 * change) - penalty.value(m - 1e-6 * change)) / 2e-6
    assert np.sum(penalty.gradient(m) * change) == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("penalty", PENALTIES[:2])
def test_with_a_settled_dual_the_hessian_is_that_of_the_gradient(penalty):
    m, change = np.random.default_rng(0).normal(0, 0.1, (2, *SHAPE))
    hessian = penalty.hessian(m, 1.0, penalty.next_dual(m, 0 * m, None))
    ahead, behind = (penalty.gradient(m + h * change) for h in (1e-6, -1e-6))
    assert dense(hessian) @ change.ravel() == pytest.approx(
        (ahead - behind).ravel() / 2e-6, abs=1e-6
    )


@pytest.mark.parametrize("penalty", PENALTIES)
def test_jitter_has_the_hessian_for_its_covariance(penalty):
    generator = np.random.default_rng(0)
    m = generator.normal(0, 0.1, SHAPE)
    draws = [penalty.jitter(m, generator).ravel() for _ in range(3000)]
    wanted = dense(penalty.hessian(m, 1.0))
    assert np.cov(draws, rowvar=False) == pytest.approx(wanted, abs=0.1 * wanted.max())


def test_sharp_edges_are_given_total_variation_and_gain_by_it():
    result = default_result(block)
    assert result.settings["penalty"] == "tv"
    smooth = br.reconstruct(ring(block), penalty="smooth")
    assert relative_error(result, block) < 0.9 * relative_error(smooth, block)


def test_the_chosen_weight_is_as_good_as_the_best_by_hand():
    chosen = br.reconstruct(ring(blob), penalty="smooth")
    by_hand = [
        br.reconstruct(ring(blob), alpha=factor * chosen.settings["alpha"])
        for factor in (0.1, 0.3, 3, 10)
    ]
    assert relative_error(chosen, blob) < 1.25 * min(relative_error(r, blob) for r in by_hand)


@pytest.mark.parametrize(("penalty", "alpha"), [("smooth", 1e7), ("tv", 1e6), ("lp", 1e9)])
def test_a_weight_means_the_same_on_any_grid(penalty, alpha):
    def height(weight, spacing):
        options = {"penalty": penalty, "robust": False, "delays": "none", "background": 1.0}
        result = br.reconstruct(ring(blob, sensors=64), alpha=weight, grid=spacing, **options)
        return np.std(result.medium.speed_at(INNER))

    coarse, fine, weaker = height(alpha, 0.1), height(alpha, 0.05), height(alpha / 2, 0.05)
    assert abs(coarse - fine) < 0.2 * (weaker - fine)


@pytest.mark.parametrize("p", [1, 1.5, 4])
def test_the_papers_penalty_finds_the_inclusion(p):
    result = br.reconstruct(ring(block), p=p, background=1.0)
    assert (result.settings["penalty"], result.settings["p"]) == ("lp", p)
    assert relative_error(result, block) < 0.5
