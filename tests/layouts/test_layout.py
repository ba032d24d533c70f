import numpy as np
import pytest

import bentray as br
from bentray.layouts.recognition import recognise
from scenes import ring


def row(start, stop, count):
    return np.linspace(start, stop, count)


def profile(height, count=48, length=100):
    x = np.linspace(0, length, count)
    return np.column_stack([x, height(x)])


def well(x, top=-2, bottom=-40, drift=0.0, count=20):
    along = np.linspace(0, 1, count)
    return np.column_stack([x + drift * along**2, top + (bottom - top) * along])


def outline(corners, each):
    ends = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    return np.concatenate([np.linspace(a, b, each, endpoint=False) for a, b in ends])


JITTER = np.random.default_rng(0).normal(size=(256, 2))
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
FLUTED = ring(30, 0.4 + 0.07 * np.cos(2 * np.pi * np.arange(30) / 6))
FLAT = profile(np.zeros_like)
VALLEY = profile(lambda x: 0.8 * np.abs(x - 47))
LAYOUTS = {
    "exact ring": ("ring", ring(128, 0.055)),
    "jittered ring": ("ring", ring(256, 0.11) + 2e-4 * JITTER),
    "ring with dead elements": ("ring", np.delete(ring(64), [3, 4, 30], axis=0)),
    "ellipse": ("ring", ring(32) * (1, 0.4)),
    "trunk of six": ("ring", ring(6, 0.3) + 0.02 * JITTER[:6]),
    "trunk of eight": ("ring", ring(8, 0.3) + 0.02 * JITTER[:8]),
    "fluted trunk": ("ring", FLUTED),
    "square column": ("ring", outline(SQUARE, 6)),
    "flat column": ("ring", outline(SQUARE * (1, 0.3), 5)),
    "three quarters": ("arc", ring(60, start=2, stop=2 + 1.5 * np.pi)),
    "bowl": ("arc", ring(40, start=np.pi, stop=2 * np.pi)),
    "dome": ("arc", ring(40, stop=np.pi)),
    "two boreholes": ("boreholes", [well(0), well(12)]),
    "wide boreholes": ("boreholes", [well(0), well(150)]),
    "unequal boreholes": ("boreholes", [well(0), well(15, -10, -25, count=8)]),
    "deviated boreholes": ("boreholes", [well(0, drift=3), well(20, drift=-4)]),
    "close deviated boreholes": ("boreholes", [well(0, drift=2), well(5, drift=1)]),
    "strongly deviated borehole": ("boreholes", [well(0), well(20, drift=16)]),
    "three boreholes": ("boreholes", [well(0), well(10, drift=1), well(25)]),
    "boreholes and the ground between": (
        "boreholes",
        [well(0), well(30), row((2, 0), (28, 0), 10)],
    ),
    "plates": ("plates", [row((0, 0), (1, 0), 32), row((0, 0.5), (1, 0.5), 32)]),
    "close plates": ("plates", [row((0, 0), (1, 0), 32), row((0, 0.1), (1, 0.1), 32)]),
    "thin slab": ("plates", [row((0, 0), (1, 0), 12), row((0.04, 0.1), (1.04, 0.1), 12)]),
    "tilted plates": ("plates", [row((0, 0), (1, 1), 16), row((1, -1), (2, 0), 16)]),
    "scattered": ("scattered", np.random.default_rng(1).uniform(size=(40, 2))),
    "scattered over a strip": (
        "scattered",
        np.random.default_rng(2).uniform(size=(40, 2)) * (3, 1),
    ),
    "flat line": ("surface", FLAT),
    "line with distant shots": ("surface", [FLAT, [(-50, 0), (150, 0)]]),
    "line with buried shots": ("surface", [FLAT, FLAT[::8] - (0, 0.5)]),
    "rough line": ("surface", profile(lambda x: 0.5 * JITTER[:48, 0])),
    "steep slope": ("surface", profile(lambda x: 1.2 * x)),
    "hill": ("surface", profile(lambda x: 30 * np.exp(-(((x - 50) / 20) ** 2)))),
    "gentle dome": ("surface", profile(lambda x: -((x - 50) ** 2) / 300)),
    "valley": ("surface", VALLEY),
    "quarry face": ("surface", profile(lambda x: 8 * np.tanh((x - 50) / 3))),
    "line and well": ("surface", [FLAT, well(40)]),
    "walkaway": ("surface", [row((5, 0), (100, 0), 12), well(0)]),
    "line and deviated well": ("surface", [FLAT, well(40, drift=20)]),
    "line and two wells": ("surface", [FLAT, well(30), well(70)]),
}


def layout_of(sensors):
    return recognise(br.Survey(sensors, np.roll(sensors, 1, axis=0)))


@pytest.mark.parametrize("shift", [(0, 0), (512300, 5270400)], ids=["local", "map"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_is_recognised_and_its_domain_holds_the_sensors(name, shift):
    kind, parts = LAYOUTS[name]
    sensors = np.vstack(parts) + shift
    layout = layout_of(sensors)
    assert layout.kind == kind
    assert layout.domain(20).contains(sensors).all()


def test_an_exact_ring_gets_its_own_disk():
    disk = layout_of(ring(16, 2) + np.array([3, 4])).domain(0)
    assert (*disk.centre, disk.radius) == pytest.approx((3, 4, 2))


def test_the_outline_of_a_fluted_trunk_leaves_out_the_air_in_its_flutes():
    domain = layout_of(FLUTED).domain(0)
    assert domain.contains(0.97 * FLUTED).all()
    assert not domain.contains(1.03 * FLUTED).any()


def test_the_ground_under_a_valley_reaches_the_depth_asked_for_and_holds_no_air():
    domain = layout_of(VALLEY).domain(20)
    assert not domain.contains(VALLEY + np.array([0, 0.01])).any()
    assert domain.contains(VALLEY - (0, 20)).all()


@pytest.mark.parametrize(
    ("sensors", "message"), [(ring(2), "3 or more"), (well(0), "one steep line")]
)
def test_sensors_that_image_nothing_are_refused(sensors, message):
    with pytest.raises(br.InputError, match=message):
        layout_of(sensors)
