"""Small 3-D surveys whose times are known in closed form, and their results."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

import bentray as br

TUBES = np.array([(0, 0), (0.8, 0), (0.4, 0.7)])


def pile(lean=0.0):
    """Concrete of 4,000 m/s. The last tube leans toward +x by this much for each metre down."""
    ends = np.array(
        [
            [(*TUBES[k] + (-lean * z * (k == 2), 0), z) for k, z in ((a, top), (b, foot))]
            for a, b in combinations(range(3), 2)
            for top in -np.arange(1, 4.1, 0.25)
            for foot in (top - 0.5, top, top + 0.5)
        ]
    )
    return br.Survey(ends[:, 0], ends[:, 1], np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) / 4000)


def array(slope=0.0):
    """Geophones on ground whose 600 m/s rise by 70 for each metre into it."""
    places = np.indices((6, 6)).reshape(2, -1).T * 8.0
    points = np.column_stack([places, slope * places[:, 0]])
    s, r = np.triu_indices(len(points), 1)
    times = 2 / 70 * np.arcsinh(70 * np.linalg.norm(points[s] - points[r], axis=1) / 1200)
    return br.Survey(points[s], points[r], times, dimensions=3)


@cache
def pile_result(lean=0.0):
    return br.reconstruct(pile(lean), grid=0.1, alpha=1.0, iterations=1, delays="sensors")


@cache
def hill_result():
    return br.reconstruct(array(0.2), grid=2.0, alpha=1.0, iterations=1)


def with_speed(result, speed, **options):
    """The same result, with an image that is this function of x, y and z."""
    grid = result.medium.grid
    values = speed(*np.moveaxis(grid.nodes, -1, 0))
    return replace(result, medium=br.Medium(grid, values, **options))
