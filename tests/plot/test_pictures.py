"""Pictures are drawn, and their pixels read back."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import bentray as br
from bentray.plot.map_view import in_order
from bentray.report.pictures import speed_picture
from results import KINDS, fan_result, ring_result, section_result, slope
from volumes import pile_result


@pytest.fixture
def ax():
    figure = Figure(figsize=(9, 6))
    FigureCanvasAgg(figure)
    return figure.add_subplot()


def colours_at(ax, points):
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3] / 255
    columns, rows = ax.transData.transform(points).astype(int).T
    return pixels[rows, columns]


def test_the_colour_at_a_point_is_that_of_its_speed(ax):
    br.plot.image(ring_result(), ax=ax, limits=(1575, 1625))
    points = np.array([[9.0, -1.5], [11.0, -0.5], [10.0, 0.7], [8.3, -1.0]])
    expected = mpl.colormaps["viridis"]((slope(points) - 1575) / 50)[:, :3]
    np.testing.assert_allclose(colours_at(ax, points), expected, atol=0.015)
    assert (ax.get_xlabel(), ax.child_axes[0].get_ylabel()) == ("x (m)", "Speed (m/s)")


@pytest.mark.parametrize("draw", [br.plot.image, br.plot.rays, br.plot.coverage])
def test_nothing_is_painted_outside_the_domain(draw, ax):
    draw(section_result(), ax=ax)
    air, ground = colours_at(ax, [[512350, 398], [512350, 393]])
    assert air.min() == 1
    assert ground.min() < 0.9


def test_a_section_keeps_its_aspect_and_fades_below_the_rays(ax):
    br.plot.image(section_result(), ax=ax)
    reached, unreached = colours_at(ax, [[512320, 394], [512320, 383]])
    assert reached.min() < 0.5 < 0.8 < unreached.min()
    across, up = np.diff(ax.transData.transform([[512300, 380], [512310, 390]]), axis=0)[0]
    assert across == pytest.approx(up)
    assert "512300" in [label.get_text() for label in ax.get_xticklabels()]


def test_a_small_deviation_where_no_ray_passed_is_faded(ax):
    result = section_result()
    br.plot.deviation(result, 400 - result.medium.grid.nodes[..., 1], ax=ax)
    reached, unreached = colours_at(ax, [[512320, 394], [512320, 383]])
    assert reached.min() < 0.5 < 0.8 < unreached.min()


def test_the_legend_keeps_off_a_misfit_that_never_falls(ax):
    start = ring_result().history[0]
    br.plot.convergence(ring_result(history=(start,) * 9, noise=start.misfit), ax=ax)
    ax.figure.canvas.draw()
    level = ax.transData.transform((0, 30))[1]
    assert ax.get_legend().get_window_extent().y1 < level < ax.bbox.y1 - 10


def test_ripples_far_below_the_noise_look_flat(ax):
    grid = ring_result().medium.grid
    ripples = br.Medium(grid, 1500 + 0.01 * np.sin(5 * grid.nodes[..., 0]))
    low, high = br.plot.image(ring_result(medium=ripples, noise=3e-5), ax=ax).images[0].get_clim()
    assert low < 1495 < 1505 < high


def test_the_sensors_are_marked(ax):
    result = ring_result()
    (marks,) = br.plot.image(result, ax=ax).lines
    assert set(map(tuple, marks.get_xydata())) == set(map(tuple, result.survey.sources))


def test_an_outlier_shows_at_its_time_and_its_sensors(ax):
    result = ring_result()
    trusted, distrusted, _ = br.plot.times(result, ax=ax).lines
    ((predicted, picked),) = distrusted.get_xydata()
    assert (picked - predicted, ax.get_ylabel()) == (pytest.approx(0.1), "Picked time (ms)")
    assert trusted.get_label() == "130 trusted"

    ax.clear()
    table = br.plot.residuals(result, ax=ax).images[0].get_array()
    # Pick 5 runs from the first sensor, on the right, to the one opposite.
    assert np.unravel_index(table.argmax(), table.shape) == (0, 6)
    assert table.mask.sum() == 12 + 1


def test_sensors_on_a_slope_are_counted_along_it():
    x = np.array([3.0, 0, 2, 1])
    rank, words = in_order(np.column_stack([x, 0.7 * x]))
    assert (rank.tolist(), words) == ([3, 0, 2, 1], "from the left")


def test_convergence_shows_each_misfit(ax):
    misfits, noise = br.plot.convergence(ring_result(), ax=ax).lines
    np.testing.assert_allclose([*misfits.get_ydata(), noise.get_ydata()[0]], [30, 9, 0.7])


def test_few_rays_are_drawn_of_many(ax):
    (rays,) = br.plot.rays(section_result(), ax=ax, count=40).collections
    assert 20 <= len(rays.get_segments()) <= 40


@pytest.mark.parametrize("make", [*KINDS, pile_result])
@pytest.mark.parametrize("is_blank", [False, True])
def test_every_picture_draws_every_kind_of_result(make, is_blank):
    result = make()
    grid = result.medium.grid
    squares = 0.01 * np.sign(np.sin(grid.nodes + 0.1).prod(axis=-1))
    if is_blank:
        squares = 0 * squares
        result = replace(result, medium=br.Medium(grid, 1.0), coverage=squares, noise=0.0)
    extras = {
        "deviation": [np.abs(squares)],
        "checkerboard": [br.Checkerboard(squares, squares / 2)],
    }
    extras |= {"change": [result], "depth_map": [result.medium.speed.mean()]}
    figure = Figure(figsize=(8, 4), dpi=40)
    unfit = {"gather", "time_distance"} if make is fan_result else {"gather"}
    for place, name in enumerate(name for name in br.plot.__all__ if name not in unfit):
        panel = figure.add_subplot(4, 4, place + 1)
        assert getattr(br.plot, name)(result, *extras.get(name, []), ax=panel) is panel
        assert any(each.has_data() for each in (panel, *panel.child_axes[:1]))
    FigureCanvasAgg(figure).draw()


def test_files_do_not_depend_on_the_users_style_or_on_threads():
    plain = speed_picture(ring_result()).png
    with mpl.rc_context({"font.size": 30, "image.origin": "upper"}), ThreadPoolExecutor(2) as pool:
        assert {each.png for each in pool.map(speed_picture, [ring_result()] * 2)} == {plain}
        assert mpl.rcParams["font.size"] == 30


def test_bad_arguments_are_refused(ax):
    with pytest.raises(br.InputError, match=r"must be a bentray\.Result"):
        br.plot.image(ring_result().medium, ax=ax)
    with pytest.raises(br.InputError, match="one matplotlib Axes"):
        br.plot.times(ring_result(), ax=np.array([ax, ax]))
    with pytest.raises(br.InputError, match="cmap is 'Viridis'"):
        br.plot.image(ring_result(), ax=ax, cmap="Viridis")
    with pytest.raises(br.InputError, match="the lower first"):
        br.plot.image(ring_result(), ax=ax, limits=(2, 1))
    with pytest.raises(br.InputError, match=r"deviation has shape \(3,\)"):
        br.plot.deviation(ring_result(), [1, 2, 3], ax=ax)
