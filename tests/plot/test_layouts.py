"""What the pictures of each kind of layout say: names, axes, scale, curves and delays."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

import bentray as br
from bentray.inverse.results.delays import Delays
from bentray.model.sensor_names import name_sensors
from bentray.plot.rendering import map_size
from results import fan_result, ring_result, section_result
from scenes import each_to_each


def drawn(result, plot=br.plot.image, size=None, **options):
    figure = Figure(figsize=size or map_size(result))
    ax = plot(result, ax=figure.add_axes((0, 0, 1, 1)), **options)
    figure.draw_without_rendering()
    return ax


def with_names(result, sources, receivers):
    survey = result.survey
    frame = replace(survey.frame, source_names=sources, receiver_names=receivers)
    return replace(
        result, survey=br.Survey(survey.sources, survey.receivers, survey.times, frame=frame)
    )


def in_box(pairs, low, high, is_reached):
    """A uniform image of a box, with rays where `is_reached(nodes)`."""
    grid = br.Grid(low, np.subtract(high, low) / 100, (101, 101))
    times = np.hypot(*(pairs.sources - pairs.receivers).T) / 1000
    return replace(
        section_result(),
        medium=br.Medium(grid, 1000.0),
        domain=br.Polygon([low, (high[0], low[1]), high, (low[0], high[1])]),
        survey=br.Survey(pairs.sources, pairs.receivers, times),
        predicted=times + 1e-5,
        coverage=1.0 * is_reached(grid.nodes),
        background=np.ones(grid.shape),
        known=np.zeros(grid.shape, dtype=bool),
    )


def long_line(height=300.0):
    line = np.column_stack([np.linspace(0, 2000, 201), np.full(201, height)])
    pairs = each_to_each(line[5::40] + np.array([5, 0]), line)
    return in_box(pairs, (0, height - 600), (2000, height), lambda at: at[..., 1] > height - 40)


def pile():
    tube = np.column_stack([np.zeros(21), -np.arange(21.0)])
    pairs = each_to_each(tube, tube + np.array([0.6, 0]))
    return in_box(pairs, (0, -20), (0.6, 0), lambda at: at[..., 1] < 1)


def overlap(texts):
    boxes = [each.get_window_extent() for each in texts]
    return any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_small_ring_is_numbered_as_its_sensors_first_appear():
    ring = ring_result()
    rows = np.random.default_rng(0).permutation(132)
    ends = [tuple(end[k]) for k in rows for end in (ring.survey.sources, ring.survey.receivers)]
    ax = drawn(replace(ring, survey=ring.survey[rows], predicted=ring.predicted[rows]))
    expected = [(str(k), place) for k, place in enumerate(dict.fromkeys(ends), 1)]
    assert [(each.get_text(), each.xy) for each in ax.texts] == expected
    for each in ax.texts:
        corners = each.get_window_extent().corners()
        assert not ring.domain.contains(ax.transData.inverted().transform(corners)).any()
        assert all(ax.bbox.contains(*corner) for corner in corners)


def test_own_names_stand_on_the_map_and_on_the_residuals():
    names = np.array([f"${letter}^$" for letter in "ABCDEFGHIJKL"])
    result = with_names(ring_result(), *(names[k] for k in np.nonzero(~np.eye(12, dtype=bool))))
    assert [each.get_text() for each in drawn(result).texts] == list(names)
    ticks = drawn(result, br.plot.residuals).get_yticklabels()
    assert [each.get_text() for each in ticks] == list(names)


def test_on_a_long_line_names_are_thinned_and_shots_told_apart():
    result = with_names(long_line(), np.repeat(np.arange(1, 6), 201), np.tile(np.arange(201), 5))
    labels = [each for each in drawn(result).texts if each.get_text().isdecimal()]
    assert len(labels) > 10
    assert all(each.xy == (10 * int(each.get_text()), 300) for each in labels)
    assert not overlap(labels)
    assert name_sensors(result.survey).of_sensors(np.array([[55, 300], [10, 300]])) == ["S1", "1"]


def test_a_long_section_is_cropped_and_exaggerated_and_says_so():
    ax = drawn(long_line())
    assert 220 < ax.get_ylim()[0] < 260
    across, up = np.diff(ax.transData.transform([[0, 0], [1, 1]]), axis=0)[0]
    assert up / across == pytest.approx(10)
    (remark,) = (each.get_text() for each in ax.texts)
    assert "Vertical exaggeration 10" in remark and "Cropped" in remark
    true = drawn(long_line(), exaggeration=1)
    assert true.get_aspect() == 1 and "exaggeration" not in true.texts[0].get_text()
    assert not drawn(section_result()).texts


def test_a_pile_is_widened_until_its_labels_have_room():
    ax = drawn(pile())
    assert "Horizontal exaggeration 10" in ax.texts[0].get_text()
    assert not overlap(ax.get_xticklabels())


@pytest.mark.parametrize(
    ("result", "labels", "height", "tick"),
    [
        (long_line(), ("Distance (m)", "Elevation (m)"), 280, "280"),
        (long_line(0.0), ("Distance (m)", "Depth (m)"), -20, "20"),
        (pile(), ("Distance (m)", "Depth (m)"), -10, "10"),
        (ring_result(), ("x (m)", "y (m)"), -1, "\N{MINUS SIGN}1.0"),
    ],
)
def test_the_axes_are_named_for_the_layout(result, labels, height, tick):
    ax = drawn(result)
    assert (ax.get_xlabel(), ax.get_ylabel()) == labels
    assert {x.get_position()[1]: x.get_text() for x in ax.get_yticklabels()}[height] == tick


def test_contours_lie_where_the_speed_is_theirs():
    (lines,) = drawn(section_result(), contours=[1000, 1200, 2000]).collections
    # Rays reach down to 1400 m/s only.
    assert lines.levels.tolist() == [1000, 1200]
    for path, height in zip(lines.get_paths(), (395, 393), strict=True):
        assert path.vertices[:, 1] == pytest.approx(height)


def lines_of(ax, label):
    return [each.get_xydata() for each in ax.lines if each.get_label() == label]


def test_each_shot_has_its_picks_and_a_curve_that_breaks_at_the_shot():
    ax = drawn(long_line(), br.plot.time_distance)
    curves = zip(lines_of(ax, "_picked"), lines_of(ax, "_modelled"), strict=True)
    for shot, (picked, modelled) in zip(range(55, 2000, 400), curves, strict=True):
        assert picked[:, 1] == pytest.approx(np.abs(picked[:, 0] - shot) / 1000)
        (gap,) = np.flatnonzero(np.isnan(modelled[:, 0]))
        assert modelled[gap - 1, 0] < shot < modelled[gap + 1, 0]
        assert np.delete(modelled, gap, axis=0) == pytest.approx(picked + np.array([0, 1e-5]))


def test_down_a_hole_time_runs_across_and_thinning_is_declared():
    ax = drawn(pile(), br.plot.time_distance, size=(5, 4), shots=3)
    time, height = lines_of(ax, "_picked")[1].T
    assert time == pytest.approx(np.hypot(0.6, height + 10))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (ms)", "Depth (m)")
    assert ax.get_legend().get_title().get_text() == "3 of 21 shots"


def test_round_a_ring_the_distance_is_straight_and_a_fan_has_none():
    ax = drawn(ring_result(), br.plot.time_distance)
    ((distance, time),) = lines_of(ax, "distrusted")[0]
    assert (distance, time) == pytest.approx((3.8, 3.8 / 1.6 + 0.1))
    with pytest.raises(br.InputError, match="fan"):
        drawn(fan_result(), br.plot.time_distance)


def test_delays_stand_at_their_sensors():
    ax = drawn(ring_result(), br.plot.delays)
    expected = np.column_stack([np.arange(1, 13), np.linspace(-1, 1, 12)])
    assert lines_of(ax, "sensors")[0] == pytest.approx(expected)
    late = Delays(shots=np.array([[455.0, 300]]), shot_times=np.array([0.002]))
    ax = drawn(replace(long_line(), delays=late), br.plot.delays)
    assert (lines_of(ax, "shots")[0].tolist(), ax.get_ylabel()) == ([[455, 2]], "Delay (ms)")
