"""A ray that goes astray gets a status, and bad arguments get a message."""

import numpy as np
import pytest

import bentray as br
from scenes import ENGINES, UNIT_DISK, all_pairs, ring, sampled, square_grid

UNIFORM = br.Medium(square_grid(11), 1.0)
PAIRS = all_pairs(ring(4))


def test_a_pair_that_no_ray_joins_is_unlinked_only_if_shooting_is_forced():
    notched = br.Polygon([(-1, -1), (1, -1), (1, 1), (0, 0), (-1, 1)])
    survey = br.Survey([(-0.9, 0.8), (-0.9, 0.8)], [(0.9, 0.8), (0, -0.5)])
    rays = br.trace(UNIFORM, survey, domain=notched, engine="shooting")
    assert list(rays.status) == ["unlinked", "arrived"]
    assert np.isnan(rays.times[0])
    assert rays.paths[0].shape == (0, 2)
    lengths = br.ray_transform(UNIFORM, survey, domain=notched, engine="shooting") @ np.ones(121)
    assert lengths == pytest.approx([0, np.hypot(0.9, 1.3)])
    assert list(br.trace(UNIFORM, survey, domain=notched).status) == ["arrived", "arrived"]


def test_trapped_and_outward_rays_cost_only_themselves():
    # In Maxwell's fish-eye, the circle of radius 1/2 is a ray.
    medium = sampled(lambda p: 0.25 + (p**2).sum(axis=-1), square_grid(81), "cubic")
    fan = br.FanSurvey([(0.5, 0), (1, 0), (1, 0)], [(0, 1), (1, 0.2), (-1, 0)])
    rays = br.trace(medium, fan, domain=UNIT_DISK)
    assert list(rays.status) == ["trapped", "outward", "arrived"]
    np.testing.assert_allclose(rays.times, [np.nan, 0, 4 * np.arctan(2)], rtol=1e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_source_on_its_receiver_takes_no_time(engine):
    rays = br.trace(UNIFORM, br.Survey(ring(3), ring(3)), engine=engine)
    assert list(rays.times) == [0, 0, 0]
    assert set(rays.status) == {"arrived"}


@pytest.mark.parametrize("engine", ["shooting", "marching"])
def test_repeats_and_reciprocals_share_a_path_that_runs_from_each_source(engine):
    a, b = (-0.8, 0.1), (0.7, 0.6)
    medium = sampled(br.phantoms.bumps, square_grid(61), "cubic")
    rays = br.trace(medium, br.Survey([b, a, b, a], [a, b, a, b]), engine=engine)
    assert set(rays.engine) == {engine}
    for path, direction in zip(rays.paths, (1, -1, 1, -1), strict=True):
        np.testing.assert_array_equal(path[::direction], rays.paths[0])


def test_a_sensor_off_the_grid_is_named_with_the_extent():
    medium = br.Medium(br.Grid((0, 0), 1, (11, 33)), 1500.0)
    with pytest.raises(br.InputError, match=r"sources\[1\], at \(0, -32\).* y in \[0, 32\]"):
        br.travel_times(medium, br.Survey([(0, 0), (0, -32)], [(10, 0), (10, -5)]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"domain": br.Disk((0, 0), 0.9)}, r"sources\[0\], at \(1, 0\), lies 0.1 outside"),
        ({"domain": br.Disk((0, 0), 1.1)}, "must lie on the grid"),
        ({"domain": [(0, 0), (1, 0), (0, 1)]}, "must be a bentray.Disk or bentray.Polygon"),
        ({"engine": "fast"}, "'fast', but must be one of 'auto', 'shooting', 'marching'"),
        ({"tolerance": 0}, "tolerance is 0"),
        ({"tolerance": 5}, "tolerance is 5, but it is relative"),
        ({"tolerance": np.nan}, "tolerance is nan"),
        ({"threads": 0}, "threads is 0, .* 1 or more"),
        ({"threads": 1.5}, "threads is 1.5"),
    ],
)
@pytest.mark.parametrize("call", [br.travel_times, br.trace, br.ray_transform])
def test_a_bad_option_is_refused_with_its_value_and_the_rule(call, options, message):
    with pytest.raises(br.InputError, match=message):
        call(UNIFORM, PAIRS, **options)


def test_swapped_arguments_are_refused():
    with pytest.raises(br.InputError, match="medium is of type Survey"):
        br.travel_times(PAIRS, UNIFORM)


def test_a_fan_cannot_be_marched():
    with pytest.raises(br.InputError, match="no receivers"):
        br.travel_times(UNIFORM, br.FanSurvey(ring(3), -ring(3)), engine="marching")


def test_an_unknown_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("BENTRAY_SIMD", "mmx")
    with pytest.raises(br.InputError, match=r"'mmx'.*portable"):
        br.travel_times(UNIFORM, PAIRS)
