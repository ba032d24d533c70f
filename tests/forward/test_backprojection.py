import numpy as np
import pytest

import bentray as br
from bentray.paper import backprojection, full_fan, inward_fan, scaled_transpose
from scenes import UNIT_DISK, all_pairs, ring, sampled, square_grid

GRID = square_grid(21)
UNIFORM = br.Medium(GRID, 1.0)
NODES = GRID.nodes.reshape(-1, 2)
INSIDE = UNIT_DISK.contains(NODES)


def smooth(points, directions):
    """Like any integral along rays, it falls to zero with their length."""
    cosine = np.maximum(-(points * directions).sum(axis=-1), 0)
    return cosine * (2 + points[..., 0] + 0.5 * directions[..., 1] * (1 + points[..., 1]))


def classical(nodes, determinant):
    headings = ring(1000, start=0.001)
    along, across = nodes @ headings.T, nodes @ (headings @ [[0, 1], [-1, 0]]).T
    cosine = np.sqrt(1 - across**2)
    entries = nodes[:, None] - (along + cosine)[..., None] * headings
    weight = 1 / cosine if determinant == "euclidean" else 1
    return 2 * np.pi * (smooth(entries, headings) * weight).mean(axis=1)


def scattered_fan(rng):
    """Each point has its own number of rays, and the rows are shuffled."""
    around = np.repeat(rng.uniform(0, 2 * np.pi, 300), rng.integers(60, 120, 300))
    around = rng.permutation(around)
    heading = around + np.pi + rng.uniform(-np.pi / 2, np.pi / 2, len(around))
    points, directions = (np.column_stack([np.cos(a), np.sin(a)]) for a in (around, heading))
    return br.FanSurvey(points, directions)


def gap(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def gap_to_transpose(speed, nodes, points):
    grid, fan = square_grid(nodes), inward_fan(points, points // 2)
    medium, values = sampled(speed, grid), smooth(fan.points, fan.directions)
    within = np.linalg.norm(grid.nodes, axis=-1).ravel() < 0.85
    ours = backprojection(medium, fan, domain=UNIT_DISK) @ values
    return gap(ours[within], (scaled_transpose(medium, fan, domain=UNIT_DISK) @ values)[within])


@pytest.mark.parametrize("determinant", ["euclidean", "one"])
@pytest.mark.parametrize("fan", [inward_fan(), full_fan(), scattered_fan(np.random.default_rng(0))])
def test_it_is_the_classical_one_in_a_uniform_medium(fan, determinant):
    operator = backprojection(UNIFORM, fan, domain=UNIT_DISK, determinant=determinant)
    found = operator @ smooth(fan.points, fan.directions)
    expected = classical(NODES[INSIDE], determinant)
    assert gap(found[INSIDE], expected) < 0.02
    assert not found[~INSIDE].any()


@pytest.mark.parametrize("fan", [inward_fan(), full_fan()])
def test_on_a_regular_fan_that_holds_at_every_node_off_the_rim(fan):
    off_rim = np.hypot(*NODES.T) < 0.999
    found = backprojection(UNIFORM, fan, domain=UNIT_DISK) @ smooth(fan.points, fan.directions)
    np.testing.assert_allclose(found[off_rim], classical(NODES[off_rim], "euclidean"), rtol=0.02)


@pytest.mark.parametrize("adjoint", [backprojection, scaled_transpose])
@pytest.mark.parametrize("fan", [inward_fan(), scattered_fan(np.random.default_rng(1))])
def test_chord_lengths_give_four_pi(adjoint, fan):
    lengths = br.travel_times(UNIFORM, fan, domain=UNIT_DISK)
    found = adjoint(UNIFORM, fan, domain=UNIT_DISK) @ lengths
    assert found[np.hypot(*NODES.T) < 0.85].mean() == pytest.approx(4 * np.pi, rel=0.01)


def test_it_approaches_the_transpose_in_a_uniform_medium():
    gaps = [gap_to_transpose(lambda _: 1.0, *size) for size in ((11, 40), (21, 100), (41, 240))]
    assert gaps[0] > 1.5 * gaps[1] > 1.5**2 * gaps[2]
    assert gaps[2] < 0.003


@pytest.mark.parametrize(
    ("speed", "documented"), [(br.phantoms.bumps, 0.03), (br.phantoms.constant_curvature, 0.23)]
)
def test_its_gap_in_a_bent_medium_is_as_documented(speed, documented):
    assert gap_to_transpose(speed, 21, 100) == pytest.approx(documented, abs=0.01)


def distance_to(path, point):
    chords, offsets = np.diff(path, axis=0), point - path[:-1]
    along = np.clip((chords * offsets).sum(axis=1) / (chords**2).sum(axis=1), 0, 1)
    return np.hypot(*(offsets - along[:, None] * chords).T).min()


@pytest.mark.parametrize("speed", [br.phantoms.constant_curvature, br.phantoms.bumps])
@pytest.mark.parametrize("node", [15 * 21 + 12, 5 * 21 + 7])
def test_the_index_finds_the_rays_that_a_full_search_does(speed, node):
    medium, fan, point = sampled(speed, GRID), inward_fan(40, 30), NODES[node]
    paths = br.trace(medium, fan, domain=UNIT_DISK).paths
    nearest = []
    for theta in ring(40):
        along = point @ theta
        entry = point + (np.sqrt(along**2 + 1 - point @ point) - along) * theta
        first = np.hypot(*(fan.points - entry).T).argmin()
        nearest.append(np.argmin([distance_to(path, point) for path in paths[first : first + 30]]))

    # The walk keeps the angle to the normal, so each direction's weight stays with that angle.
    operator = backprojection(medium, fan, domain=UNIT_DISK, determinant="one")
    by_angle = (operator.T @ np.eye(len(NODES))[node]).reshape(40, 30).sum(axis=0)
    np.testing.assert_allclose(by_angle, np.bincount(nearest, minlength=30) * 2 * np.pi / 40)


def test_a_hole_in_the_coverage_counts_as_zero():
    fan = inward_fan()
    half = fan[fan.points[:, 1] > 0.01]
    narrow = fan[-(fan.points * fan.directions).sum(axis=1) > np.cos(0.2)]
    from_half, from_narrow = (
        backprojection(UNIFORM, part, domain=UNIT_DISK, determinant="one") @ np.ones(len(part))
        for part in (half, narrow)
    )
    assert from_half.reshape(21, 21)[10, 10] == pytest.approx(2 * np.pi * 0.49)
    seen = 4 * np.arcsin(np.sin(3 * np.pi / 50) / 0.7)
    assert from_narrow.reshape(21, 21)[17, 10] == pytest.approx(seen, abs=0.15)


def test_threads_order_and_units_change_nothing():
    fan, rng = inward_fan(30, 15), np.random.default_rng(2)
    medium, values = sampled(br.phantoms.bumps, GRID), rng.normal(size=len(fan))
    expected = backprojection(medium, fan, domain=UNIT_DISK, threads=1) @ values
    threaded = backprojection(medium, fan, domain=UNIT_DISK, threads=3) @ values
    np.testing.assert_array_equal(threaded, expected)
    order = rng.permutation(len(fan))
    shuffled = backprojection(medium, fan[order], domain=UNIT_DISK) @ values[order]
    np.testing.assert_allclose(shuffled, expected, atol=1e-12)

    # Straight rays meet the most ties, and are traced exactly.
    disk = br.Disk((3, -2), 0.07)
    water = br.Medium(br.Grid((2.93, -2.07), 0.007, (21, 21)), 1500.0)
    moved = backprojection(water, inward_fan(30, 15, domain=disk), domain=disk) @ values
    expected = backprojection(UNIFORM, fan, domain=UNIT_DISK) @ values
    np.testing.assert_allclose(moved, expected, atol=1e-7)


@pytest.mark.parametrize("adjoint", [backprojection, scaled_transpose])
def test_dot_test(adjoint):
    fan, rng = inward_fan(20, 10), np.random.default_rng(3)
    operator = adjoint(sampled(br.phantoms.peaks, GRID), fan, domain=UNIT_DISK)
    nodes, rays = rng.normal(size=len(NODES)), rng.normal(size=len(fan))
    assert nodes @ (operator @ rays) == pytest.approx(rays @ (operator.T @ nodes), rel=1e-11)


@pytest.mark.parametrize("size", [(1, 1), (1, 5), (3, 1), (2, 2)])
def test_the_smallest_fans_give_finite_values(size):
    fan = inward_fan(*size)
    found = backprojection(UNIFORM, fan, domain=UNIT_DISK) @ np.ones(len(fan))
    assert np.isfinite(found).all() and found.max() > 0


@pytest.mark.parametrize(
    ("fan", "options", "message"),
    [
        (inward_fan(4, 4, domain=br.Disk((0, 0), 0.5)), {}, "start on its outline"),
        (br.FanSurvey([(1, 0)], [(1, 0)]), {}, "must point inward"),
        (all_pairs(ring(4)), {}, "FanSurvey"),
        (inward_fan(4, 4), {"domain": None}, "Disk"),
        (inward_fan(4, 4), {"determinant": "exact"}, "'euclidean', 'one'"),
        (inward_fan(4, 4), {"angles": 0}, "angles is 0"),
        (inward_fan(4, 4), {"angles": 10**9}, "the limit is"),
    ],
)
def test_bad_input_is_refused(fan, options, message):
    with pytest.raises(br.InputError, match=message):
        backprojection(UNIFORM, fan, **{"domain": UNIT_DISK, **options})
