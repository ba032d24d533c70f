"""Pictures of a volume show the right values at the right places."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import bentray as br
from results import ring_result
from volumes import TUBES, hill_result, pile_result, with_speed


def drawn(draw, *arguments, **options):
    """The topmost image of each slice, by its title."""
    ax = draw(*arguments, ax=Figure(figsize=(10, 7)).add_subplot(), **options)
    return {each.get_title(): each.images[-1] for each in ax.child_axes if each.images}


def paper(image):
    """The place of each of its values, across and up."""
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape
    return np.meshgrid(np.linspace(left, right, columns), np.linspace(bottom, top, rows))


def tilted(x, y, z):
    return 4000 + 300 * x + 100 * y + 20 * z


def assert_shows(image, expected):
    values = image.get_array()
    assert values.count() > 0.2 * values.size
    assert np.abs(values - expected).max() < 1e-3


def test_each_slice_is_where_its_title_says():
    images = drawn(
        br.plot.image, with_speed(pile_result(), tilted), slices={"x": 0.3, "y": 0.1, "z": [-2]}
    )
    assert list(images) == ["x = 0.3 m", "y = 0.1 m", "2 m deep"]
    for axis, (image, at) in enumerate(zip(images.values(), (0.3, 0.1, -2), strict=True)):
        places = list(paper(image))
        places.insert(axis, at)
        assert_shows(image, tilted(*places))


def test_a_panel_follows_a_leaning_hole():
    images = drawn(br.plot.image, with_speed(pile_result(0.05), tilted))
    assert list(images)[:3] == ["Holes 1 to 2", "Holes 1 to 3", "Holes 2 to 3"]
    across, z = paper(images["Holes 1 to 3"])
    share = across / across.max()
    x, y = TUBES[2, 0] - 0.05 * z, TUBES[2, 1]
    assert_shows(images["Holes 1 to 3"], tilted(share * x, share * y, z))


def test_a_slice_at_a_depth_follows_the_ground():
    result = with_speed(hill_result(), lambda x, _, z: 2000 + 50 * (0.2 * x - z))
    assert_shows(drawn(br.plot.image, result, slices={"depth": 4})["4 m below the ground"], 2200)


@pytest.mark.parametrize("depth", [1.3, 2.2, 3.6])
def test_a_level_slice_finds_the_flaw(depth):
    def flawed(x, y, z):
        return 4000 - 800 * np.exp(-(x**2 + y**2 + (z + depth) ** 2) / 0.04)

    images = drawn(br.plot.image, with_speed(pile_result(), flawed))
    assert min(each.get_array().min() for name, each in images.items() if "deep" in name) < 3400


def test_the_core_between_three_tubes_is_faded():
    (image,) = drawn(br.plot.image, pile_result(), slices={"z": -2.5}).values()
    x, y = paper(image)
    core, panel = (image.get_alpha().flat[np.hypot(x - 0.4, y - at).argmin()] for at in (0.24, 0))
    assert core < 0.7 and panel == pytest.approx(1)


def test_a_stray_sensor_without_a_pick_is_no_hole():
    result = pile_result()
    given = result.survey
    sources, times, predicted = given.sources.copy(), given.times.copy(), result.predicted.copy()
    sources[0], times[0], predicted[0] = 9, np.nan, np.nan
    result = replace(result, survey=br.Survey(sources, given.receivers, times), predicted=predicted)
    assert list(drawn(br.plot.image, result))[:3] == [
        "Holes 1 to 2",
        "Holes 1 to 3",
        "Holes 2 to 3",
    ]


def test_a_change_is_in_per_cent():
    before, after = (with_speed(pile_result(), lambda *_, v=v: v) for v in (4000, 3800))
    assert_shows(drawn(br.plot.change, after, before)["Holes 1 to 2"], -5)
    with pytest.raises(br.InputError, match="same --dimensions"):
        br.plot.change(after, ring_result())


@pytest.mark.parametrize(
    ("slices", "message"),
    [({"z": 2}, "z up"), ({"w": 0}, "keys"), ({}, "0 places"), ({"depth": 1}, "no ground")],
)
def test_a_slice_that_cannot_be_drawn_is_refused(slices, message):
    with pytest.raises(br.InputError, match=message):
        drawn(br.plot.image, pile_result(), slices=slices)


def test_a_plane_has_no_slices():
    with pytest.raises(br.InputError, match="2-D"):
        drawn(br.plot.image, ring_result(), slices={"x": 0})


def test_the_depth_to_a_speed_follows_a_dipping_bed():
    def speed(x, y, z):  # the slowness is linear, and 1 / 1000 at 3 + 0.1 y below the ground
        return 1 / (1e-3 - 1e-5 * (0.2 * x - z - 3 - 0.1 * y))

    result = with_speed(hill_result(), speed)
    depths, y = br.depth_to_speed(result, 1000), result.medium.grid.nodes[..., 0, 1]
    is_found = np.isfinite(depths)
    assert is_found.mean() > 0.5
    np.testing.assert_allclose(depths[is_found], 3 + 0.1 * y[is_found], atol=1e-5)
    assert np.nanmax(br.depth_to_speed(result, 100)) == 0
    assert np.isnan(br.depth_to_speed(result, 9000)).all()

    (mesh,) = br.plot.depth_map(result, 1000, ax=Figure().add_subplot()).collections
    np.testing.assert_array_equal(mesh.get_array().filled(np.nan), depths.T)

    unseen = replace(result, coverage=result.coverage * (y < 20)[..., None])
    assert np.isnan(br.depth_to_speed(unseen, 1000)[y >= 20]).all()
