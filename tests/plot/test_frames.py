"""Pictures of surveys that have a frame of their own."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import bentray as br
import lines
from bentray.plot.well import draw_profile, is_well
from scenes import each_to_each


def test_a_section_is_drawn_in_its_own_x_and_labelled_by_chainage():
    result = br.reconstruct(lines.between(lines.on_map(np.pi / 6, 0.05 * lines.PLACES)))
    start, figure = result.survey.sources[:, 0].min(), Figure()
    assert start > 3e6
    ax = br.plot.image(result, ax=figure.add_subplot())
    figure.draw_without_rendering()
    labels = {tick.get_text(): tick.get_position()[0] for tick in ax.get_xticklabels()}
    assert ax.get_xlabel() == "Chainage (m)"
    assert (labels["0"] - start, labels["40"] - start) == pytest.approx((0, 40), abs=1e-6)
    assert [each.get_text() for each in ax.texts] == [
        "x 412000\ny 5320000",
        "x 412039.84\ny 5320023",
    ]
    assert not is_well(result)


def test_the_axes_of_a_tilted_map_are_not_called_easting_and_northing():
    result, corners = lines.tilted_map()
    assert np.abs(result.domain.bounds - corners).max() > 100
    ax = br.plot.image(result, ax=Figure().add_subplot())
    assert ax.get_xlabel() == "x in the tilted plane (m)"


def test_a_well_is_drawn_as_speed_against_depth():
    depths = np.arange(1.0, 21)
    pairs = each_to_each([(7, 100)], np.column_stack([np.full(20, 7), 100 - depths]))
    result = br.reconstruct(br.Survey(pairs.sources, pairs.receivers, depths / 800))
    ax = Figure().add_subplot()
    assert is_well(result)
    draw_profile(result, ax)
    speeds, drawn = ax.lines[0].get_data()
    assert speeds == pytest.approx(800, rel=1e-3)
    assert (drawn.min(), drawn.max()) == ax.get_ylim()[::-1] == (0, 20)
