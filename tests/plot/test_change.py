"""The change between two results."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import bentray as br
import lines
from results import ring_result, section_result, slope


def painted(result, baseline):
    return br.plot.change(result, baseline, ax=Figure().add_subplot()).images[-1]


def test_the_change_is_in_per_cent_of_a_baseline_on_another_grid():
    later, grid = ring_result(), br.Grid((7.9, -3.1), 0.1, (43, 43))
    ones = np.ones(grid.shape)
    before = br.Medium(grid, slope(grid.nodes) / 0.95)
    image = painted(later, ring_result(medium=before, coverage=ones, known=ones < 0))
    assert np.asarray(image.get_array()) == pytest.approx(
        -5, abs=1e-3
    )  # slowness is what is interpolated
    assert image.get_clim() == pytest.approx((-5, 5))


def test_what_the_baseline_did_not_see_is_faded_and_sets_no_scale():
    later = section_result()
    is_left = later.medium.grid.nodes[..., 0] < 512350
    speed = later.medium.speed * np.where(is_left, 1.0, 2.0)
    before = replace(
        later, medium=br.Medium(later.medium.grid, speed), coverage=later.coverage * is_left
    )
    image = painted(later, before)
    assert image.get_alpha()[14, 20] == 1 > 0.2 > image.get_alpha()[14, 80]
    assert image.get_clim() == pytest.approx((-0.1, 0.1))


def test_results_of_other_places_are_refused():
    with pytest.raises(br.InputError, match="share no place"):
        painted(ring_result(), section_result())
    first, second = (
        br.reconstruct(
            lines.between(lines.on_map(way, 0.05 * lines.PLACES)), iterations=1, layers=0
        )
        for way in (0.5, 0.7)
    )
    with pytest.raises(br.InputError, match="different sections"):
        painted(second, first)
