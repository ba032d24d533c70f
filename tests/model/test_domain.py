import numpy as np
import pytest

import bentray as br
from scenes import BODIES, outside_by, ring


@pytest.mark.parametrize("shift", [0, 5270400])
@pytest.mark.parametrize("body", BODIES)
def test_a_polygon_holds_what_the_even_odd_rule_says(body, shift):
    rng = np.random.default_rng(0)
    corners, points = body(rng), rng.uniform(-1.5, 1.5, (3000, 2))
    for winding in (1, -1):
        polygon = br.Polygon(corners[::winding] + shift)
        inside = polygon.contains(points + shift)
        np.testing.assert_array_equal(inside, outside_by(corners, points) == 0)
        assert polygon.contains(corners + shift).all()


def test_a_disk_holds_its_outline():
    disk = br.Disk((3, 4), 2)
    assert disk.contains(ring(50, 2) + disk.centre).all()
    assert not disk.contains(ring(50, 2 + 1e-9) + disk.centre).any()


def test_repeated_vertices_are_dropped():
    closed = br.Polygon([(0, 0), (1, 0), (1, 0), (0, 1), (0, 0)])
    assert closed == br.Polygon([(0, 0), (1, 0), (0, 1)])


@pytest.mark.parametrize(
    ("vertices", "message"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], r"crosses itself.*vertex 0, \(0, 0\).*vertex 2"),
        ([(0, 0), (2, 0), (2, 2), (1, 0), (0, 2)], "crosses itself"),
        ([(0, 0), (1, 1), (2, 2)], "crosses itself"),
        ([(0, 0), (1, 1), (0, 0)], "2 distinct corners"),
        (np.empty((0, 2)), "0 distinct corners"),
        ([(0, 1, 1), (0, 0, 1)], "Transpose"),
        ([(0, 0), (1, np.nan), (1, 1)], r"vertices\[1\]"),
    ],
)
def test_a_bad_polygon_is_refused(vertices, message):
    with pytest.raises(br.InputError, match=message):
        br.Polygon(vertices)


@pytest.mark.parametrize("radius", [0, -1, np.inf, "1"])
def test_a_bad_radius_is_refused(radius):
    with pytest.raises(br.InputError, match=r"radius is .* positive"):
        br.Disk((0, 0), radius)
