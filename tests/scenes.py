"""Media, surveys and bodies for the forward tests, with answers that owe nothing to the core."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path

import bentray as br

ENGINES = ("auto", "shooting", "marching")
INTERPOLATIONS = ("bilinear", "cubic")
UNIT_DISK = br.Disk((0, 0), 1)


def square_grid(nodes, half_width=1.0):
    return br.Grid((-half_width, -half_width), 2 * half_width / (nodes - 1), (nodes, nodes))


def sampled(speed, grid, interpolation="bilinear"):
    return br.Medium(grid, speed(grid.nodes), interpolation=interpolation)


def ring(count, radius=1.0, start=0.0, stop=None):
    if stop is None:
        angles = start + 2 * np.pi * np.arange(count) / count
    else:
        angles = np.linspace(start, stop, count)
    return np.reshape(radius, (-1, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])


def all_pairs(sensors):
    first, second = np.triu_indices(len(sensors), 1)
    return br.Survey(sensors[first], sensors[second])


def each_to_each(sources, receivers):
    return br.Survey(
        np.repeat(sources, len(receivers), axis=0), np.tile(receivers, (len(sources), 1))
    )


def distances(survey):
    return np.linalg.norm(survey.receivers - survey.sources, axis=1)


def worst_error(times, exact):
    return np.abs(times / exact - 1).max()


def gradient_times(survey, speed, steepness):
    """First arrivals where the speed is a linear function of position."""
    product = speed(survey.sources) * speed(survey.receivers)
    return 2 * np.arcsinh(steepness * distances(survey) / (2 * np.sqrt(product))) / steepness


def smooth_speed(rng, contrast=0.15, wavenumber=3.0):
    waves = rng.normal(0, wavenumber, (2, 8))
    phases = rng.uniform(0, 2 * np.pi, 8)
    return lambda points: np.exp(contrast / 2 * np.cos(points @ waves + phases).sum(axis=-1))


def star(rng):
    count = rng.integers(6, 30)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.8, count)) / count
    return rng.uniform(0.25, 1, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])


def slit(rng):
    """A square, cut most of the way through by a crack far narrower than a cell."""
    x, tip, width = rng.uniform(-0.4, 0.4), rng.uniform(-0.5, 0.3, 2), 10 ** rng.uniform(-6, -2)
    crack = [(x + width, 0.7), tip, (x - width, 0.7)]
    return _turned([(-0.7, -0.7), (0.7, -0.7), (0.7, 0.7), *crack, (-0.7, 0.7)], rng)


def comb(rng):
    teeth = rng.integers(3, 8)
    corners = [(0.7, -0.7), (-0.7, -0.7)]
    pitch = 1.4 / teeth
    for left in -0.7 + pitch * np.arange(teeth):
        right, top = left + pitch * rng.uniform(0.05, 0.95), rng.uniform(0, 0.7)
        floor = rng.uniform(-0.68, -0.2)
        corners += [(left, top), (right, top), (right, floor), (left + pitch, floor)]
    return _turned(corners, rng)


def spiral(rng):
    turns = rng.uniform(1.2, 3)
    count = rng.integers(25, 90)
    radii = np.linspace(0.3, 1, count)
    width = rng.uniform(0.1, 0.6) * min(0.7 / turns, 0.3)
    outer, inner = (ring(count, r, stop=2 * np.pi * turns) for r in (radii, radii - width))
    return _turned([*outer, *inner[::-1]], rng)


BODIES = (star, slit, comb, spiral)


def _turned(corners, rng):
    angle = rng.choice([0, rng.uniform(0, 2 * np.pi)])
    return np.array(corners) @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]


def sensors_in(corners, rng, each=5):
    """Some in corners, some on edges and some inside."""
    edges = rng.integers(len(corners), size=each)
    along = rng.uniform(size=(each, 1)) * (np.roll(corners, -1, axis=0) - corners)[edges]
    scattered = rng.uniform(-1, 1, (400, 2))
    inside = scattered[outside_by(corners, scattered) == 0][:each]
    return np.concatenate([rng.permutation(corners)[:each], corners[edges] + along, inside])


def _cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def outside_by(corners, points):
    """Each point's distance from the polygon, by the even-odd rule."""
    edges = np.roll(corners, -1, axis=0) - corners
    offsets = points[:, None] - corners
    level = (offsets[..., 1] < 0) != (np.roll(offsets[..., 1], -1, axis=1) < 0)
    inside = (level & (_cross(edges, offsets) * edges[:, 1] > 0)).sum(axis=1) % 2 == 1
    along = np.clip((offsets * edges).sum(axis=-1) / (edges**2).sum(axis=-1), 0, 1)
    gaps = np.linalg.norm(offsets - along[..., None] * edges, axis=-1).min(axis=1)
    return np.where(inside, 0, gaps)


def leaves(corners, starts, ends, margin=1e-9):
    """Which segments cross an edge of the polygon, or have their middle outside it."""

    def straddle(origin, direction, first, second):
        scale = np.maximum(np.linalg.norm(direction, axis=-1), 1e-300)
        one, other = (_cross(direction, point - origin) / scale for point in (first, second))
        return (np.minimum(one, other) < -margin) & (np.maximum(one, other) > margin)

    after = np.roll(corners, -1, axis=0)
    a, b = starts[:, None], ends[:, None]
    crosses = straddle(a, b - a, corners, after) & straddle(corners, after - corners, a, b)
    strays = [outside_by(corners, starts + at * (ends - starts)) > margin for at in (0.1, 0.5, 0.9)]
    return crosses.any(axis=1) | np.any(strays, axis=0)


def shortest_lengths(corners, sensors):
    """For `all_pairs(sensors)`, within the polygon, by its visibility graph."""
    points = np.concatenate([sensors, corners])
    first, second = np.triu_indices(len(points), 1)
    starts, ends = points[first], points[second]
    lengths = np.linalg.norm(ends - starts, axis=1)
    # A segment through a corner could leave there unseen, and its two parts serve as well.
    before, after = (np.linalg.norm(end[:, None] - corners, axis=-1) for end in (starts, ends))
    on_line = np.abs(_cross((ends - starts)[:, None], corners - starts[:, None])) < 1e-12
    within = (np.minimum(before, after) > 0) & (np.maximum(before, after) < lengths[:, None])
    kept = ~leaves(corners, starts, ends) & ~(on_line & within).any(axis=1)
    graph = csr_matrix((lengths[kept] + 1e-300, (first[kept], second[kept])), (len(points),) * 2)
    return shortest_path(graph, directed=False)[np.triu_indices(len(sensors), 1)]
