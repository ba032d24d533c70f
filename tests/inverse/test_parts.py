"""Each part of a problem that has a derivative, against differences."""

from dataclasses import replace

import numpy as np
import pytest

import bentray as br
from bentray.inverse.data.refractions import RefractionData
from bentray.inverse.options import Options, as_options
from bentray.inverse.posing import build, ground
from bentray.inverse.posing.setup import set_up_inversion
from bentray.inverse.priors.nodes import NodePrior
from bentray.inverse.priors.penalties import Smoothness
from bentray.inverse.select.node_weights import ground_limits
from bentray.inverse.solve.conjugate_gradients import ConjugateGradients
from bentray.inverse.solve.dense import Dense
from bentray.inverse.solve.problem import Problem, Weights
from bentray.inverse.unknowns.layers import LevelLayers
from grounds import GEOPHONES, over_rock, shot_line
from inverse_cases import DISK, blob, ring

LINE = shot_line(over_rock(depth=4, dip=0.05), GEOPHONES[::3])
LEVEL = LevelLayers(np.array([500.0, 1100, 2000]), np.array([1.5, 3.0]))


def posed(survey, grid=None, domain=None, **given):
    defaults = {**br.reconstruct.__kwdefaults__, "tolerance": 1e-6, **given}
    options = as_options({name: defaults[name] for name in Options.__dataclass_fields__})
    parts = {"grid": grid, "domain": domain, "background": None, "start": None, "threads": 1}
    return set_up_inversion(survey, **parts, anisotropy=options.anisotropy), options


def assert_linearised(solver, problem, x, direction, step, within):
    linear = solver(problem, problem.trace(x))
    later, sooner = (problem.trace(x + each * direction).times for each in (step, -step))
    slopes = linear.times_at(x + direction) - linear.point.times
    assert np.linalg.norm(slopes) > 0
    assert np.linalg.norm((later - sooner) / (2 * step) - slopes) < within * np.linalg.norm(slopes)


def ripples(image, seed):
    x, y = np.moveaxis(image.forward.grid.nodes, -1, 0)
    a, b, phase = np.random.default_rng(seed).uniform(1, 3, 3)
    return (np.sin(a * x + phase) * np.cos(b * y)).ravel()


@pytest.mark.parametrize(("kind", "within"), [("rays", 3e-3), ("fans", 0.02), ("kernels", 0.05)])
def test_an_image_of_nodes_under_each_kind_of_data(kind, within):
    survey = ring(blob, sensors=16)
    if kind == "fans":
        fan = br.paper.inward_fan(12, 12)
        survey = br.FanSurvey(fan.points, fan.directions, np.ones(len(fan)))
    setup, options = posed(survey, 0.05, DISK, frequency=15 if kind == "kernels" else None)
    image = build.node_image(setup, options, "cubic" if kind == "fans" else "bilinear")
    problem = build.node_problem(setup, options, image)
    if kind == "kernels":
        problem = problem.with_parts(data=build.kernel_data(setup, options, image))
    x, direction = (problem.unknowns.joined(size * ripples(image, size), {}) for size in (1, 2))
    assert_linearised(ConjugateGradients, problem, 0.02 * x, direction, 1e-3, within)


@pytest.mark.parametrize("block", ["anisotropy", "offset", "sensors", "shifts", "shots", "drift"])
def test_each_block(block):
    survey = LINE if block in ("shots", "drift") else ring(blob, sensors=16)
    setup, options = posed(survey, anisotropy="elliptic" if block == "anisotropy" else None)
    problem = build.node_problem(setup, options, build.node_image(setup, options))
    values = np.random.default_rng(0).normal(size=problem.unknowns.blocks[block].size)
    direction = problem.unknowns.joined(np.zeros(problem.unknowns.image.size), {block: values})
    assert_linearised(ConjugateGradients, problem, 0.3 * direction, direction, 0.01, 5e-3)


def ground_model(kind):
    setup, options = posed(LINE)
    if kind == "smooth":
        return ground.smooth_model(setup, options), options
    return ground.layered_model(setup, options, LEVEL, is_graded=kind == "graded"), options


def drawn_from(prior, seed):
    return np.sqrt(np.minimum(prior.variances, 0.01)) * np.random.default_rng(seed).normal(
        size=len(prior.variances)
    )


@pytest.mark.parametrize("kind", ["uniform", "graded", "smooth"])
def test_each_ground_through_its_interfaces(kind):
    model, options = ground_model(kind)
    data = replace(RefractionData(**build.ray_data(model.setup, options).parts), tolerance=1e-4)
    problem = Problem.of(model.image, data, None, robust=False)
    x = problem.unknowns.joined(model.start + 0.3 * drawn_from(model.prior, 0), {})
    direction = problem.unknowns.joined(drawn_from(model.prior, 1), {})
    assert_linearised(Dense, problem, x, direction, 1e-3, 2e-3)


def test_layers_through_their_nodes_along_fixed_rays():
    model, options = ground_model("graded")
    problem = Problem.of(model.image, build.ray_data(model.setup, options), None, robust=False)
    values, direction = model.start + 0.3 * drawn_from(model.prior, 0), drawn_from(model.prior, 1)
    values[-3:] = 0.1  # so that no layer is slower than the bottom of the one above
    rays = problem.trace(problem.unknowns.joined(values, {})).prediction.sensitivity()
    later, sooner = (
        rays.apply(1 / model.image.medium(values + step * direction, None).speed, 1)
        for step in (1e-6, -1e-6)
    )
    slopes = model.image.jacobian(values, rays) @ direction
    assert (later - sooner) / 2e-6 == pytest.approx(slopes, abs=1e-3 * np.abs(slopes).max())


def assert_gradient_and_hessian(prior, hessian_times, values, direction):
    ahead, behind = values + 1e-6 * direction, values - 1e-6 * direction
    slope = (prior.value(ahead) - prior.value(behind)) / 2e-6
    assert slope == pytest.approx(prior.gradient(values) @ direction, rel=1e-5)
    turn = (prior.gradient(ahead) - prior.gradient(behind)) / 2e-6
    assert hessian_times(direction) == pytest.approx(turn, abs=1e-3 * np.abs(turn).max())


@pytest.mark.parametrize("kind", ["graded", "smooth"])
def test_the_prior_of_ground_within_and_beyond_its_limits(kind):
    prior = replace(ground_model(kind)[0].prior, noise=0.7)
    values = 8 * drawn_from(prior, 2)
    held = prior.held_rows(values)
    assert 0 < len(held) < len(prior.limits.rows)
    hessian = np.diag(prior.weights) + held.T @ held
    assert_gradient_and_hessian(prior, hessian.dot, values, drawn_from(prior, 3))


def test_the_prior_of_nodes_under_a_line():
    setup, options = posed(LINE)
    image = build.node_image(setup, options)
    limits = ground_limits(image, setup.line(is_bounded=False))
    prior = NodePrior(Smoothness(image.cells), 2.0, limits, 30.0)
    values, direction = 0.03 * np.random.default_rng(0).normal(size=(2, image.size))
    assert limits.value(values) > 0
    assert_gradient_and_hessian(prior, prior.hessian(values).apply, values, direction)


def test_the_dense_evidence_is_that_of_the_gaussian_in_the_space_of_the_picks():
    model, options = ground_model("uniform")
    data = replace(RefractionData(**build.ray_data(model.setup, options).parts), tolerance=1e-3)
    problem = Problem.of(model.image, data, None, robust=False)
    linear = Dense(problem, problem.trace(problem.unknowns.joined(model.start, {})))
    unlimited = replace(model.prior.limits, lowest=-np.inf, highest=np.inf)
    weights = Weights(replace(model.prior, limits=unlimited))
    fit = linear.fit(weights, linear.at_point(weights))
    design = np.transpose([linear.image_times(each) for each in np.eye(model.image.size)])
    scaled = design * np.sqrt(linear.stated)[:, None] * np.sqrt(model.prior.variances)
    covariance = np.eye(len(design)) + scaled @ scaled.T
    assert fit.memory["narrowing"] == pytest.approx(
        0.5 * np.linalg.slogdet(covariance)[1], rel=1e-4
    )
    assert fit.effective_dof == pytest.approx(
        len(design) - np.trace(np.linalg.inv(covariance)), rel=1e-4
    )
