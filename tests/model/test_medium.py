import copy
import pickle

import numpy as np
import pytest

import bentray as br
from scenes import INTERPOLATIONS, all_pairs, ring, sampled, square_grid

GRID = br.Grid((10, 20), (1, 0.5), (4, 6))


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_the_field_passes_through_the_node_values(interpolation):
    speed = np.random.default_rng(0).uniform(1, 1.2, GRID.shape)
    medium = br.Medium(GRID, speed, interpolation=interpolation)
    np.testing.assert_allclose(medium.speed_at(GRID.nodes), speed, rtol=1e-13)


def test_slowness_is_what_is_interpolated():
    medium = br.Medium(br.Grid((0, 0), 1, (2, 2)), [[1, 1], [3, 3]])
    assert medium.speed_at((0.5, 0.2)) == pytest.approx(1.5)


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf])
def test_a_bad_speed_is_refused_with_its_node(value):
    speed = np.ones(GRID.shape)
    speed[2, 3] = value
    with pytest.raises(br.InputError, match=rf"speed\[2, 3\].*\(12, 21.5\), is {value:g}, but"):
        br.Medium(GRID, speed)


@pytest.mark.parametrize(("shape", "advice"), [((3, 5), "each cell"), ((6, 4), "transpose")])
def test_a_wrong_shape_is_refused_with_both_shapes(shape, advice):
    with pytest.raises(br.InputError, match=rf"\({shape[0]}, {shape[1]}\).*\(4, 6\).*{advice}"):
        br.Medium(GRID, np.ones(shape))


@pytest.mark.parametrize("speed", ["fast", 1j, None, np.broadcast_to(1.0, (10**7, 10**7))])
def test_what_is_no_array_of_speeds_is_refused(speed):
    with pytest.raises(br.InputError, match="speed"):
        br.Medium(GRID, speed)


def test_a_spline_that_could_reach_zero_is_refused():
    with pytest.raises(br.InputError, match='Use interpolation="bilinear"'):
        sampled(lambda p: np.where(p[..., 0] > 0, 20, 1), square_grid(11), "cubic")


def test_later_edits_to_the_array_do_not_reach_the_medium():
    speed = np.ones(GRID.shape)
    medium = br.Medium(GRID, speed)
    speed[:] = -1
    assert (medium.speed == 1).all()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_copies_give_the_same_rays_and_stay_read_only(clone):
    medium = sampled(br.phantoms.bumps, square_grid(31), "cubic")
    survey = all_pairs(ring(5))
    for domain in (br.Disk((0, 0), 1), br.Polygon(ring(10))):
        rays = br.trace(clone(medium), clone(survey), domain=clone(domain))
        np.testing.assert_array_equal(
            clone(rays).times, br.trace(medium, survey, domain=domain).times
        )
    for array in (clone(medium).speed, clone(domain).vertices, clone(survey).sources):
        assert not array.flags.writeable
