import numpy as np
import pytest

import bentray as br


def test_nodes_are_indexed_by_x_then_y():
    grid = br.Grid(origin=(10, -2), spacing=(0.5, 2), shape=(3, 4))
    assert grid.nodes.shape == (3, 4, 2)
    np.testing.assert_array_equal(grid.nodes[2, 1], (11, 0))
    np.testing.assert_array_equal(grid.bounds, [(10, -2), (11, 4)])


def test_grids_compare_by_value():
    assert br.Grid([0, 0], 1, np.array([2, 3])) == br.Grid((0.0, 0.0), (1.0, 1.0), (2, 3))


@pytest.mark.parametrize(
    ("origin", "spacing", "shape", "message"),
    [
        ((0, np.nan), 1, (2, 2), "origin .* two finite numbers"),
        ((0, 0, 0, 0), 1, (2, 2), "origin .* two finite numbers"),
        ((0, 0, 0), 1, (2, 2), "three counts of nodes"),
        ((0, 0), 0, (2, 2), "spacing is 0, .* positive"),
        ((0, 0), (1, -1), (2, 2), r"spacing is \(1, -1\)"),
        ((0, 0), (1, 1e-7), (2, 2), "1,000,000 times as long"),
        ((0, 0), 1, (2, 1), r"shape\[1\] is 1, .* 2 or more"),
        ((0, 0), 1, (2.5, 2), r"shape\[0\] is 2.5"),
        ((0, 0), 1, 5, r"\(nx, ny\)"),
        ((0, 0), 1, (10**6, 10**6), "limit"),
        ((1e15, 0), 1e-3, (2, 2), "lost to rounding"),
    ],
)
def test_a_bad_grid_is_refused_with_the_value_and_the_rule(origin, spacing, shape, message):
    with pytest.raises(br.InputError, match=message):
        br.Grid(origin, spacing, shape)
