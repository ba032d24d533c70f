"""Ready-made phantoms and layouts, for the commands that make their own data."""

import math
from collections.abc import Callable

import numpy as np

from bentray import phantoms
from bentray.layouts.recognition import recognise
from bentray.model.arrays import Floats, as_count, as_positive
from bentray.model.domain import Disk, Domain, Polygon
from bentray.model.grid import Grid
from bentray.model.limits import MAX_PICKS, check_limit
from bentray.model.medium import Interpolation, Medium
from bentray.model.survey import FanSurvey, Survey

LAYOUTS = ("ring", "boreholes", "line")

_CELLS = 400  # along the longer side: finer than a reconstruction's grid, and unrelated to it
_DEPTH = 1 / 3  # of the ground below a line, as a share of its length


def _tissue(points: Floats) -> Floats:
    """A breast in water: fat round a lobed gland, three stiff masses, and a row of small beads."""
    z = points @ np.array([1, 1j])
    radius, angle = np.abs(z), np.angle(z)
    skin = 0.8 + 0.03 * np.cos(2 * angle + 0.6) + 0.015 * np.sin(3 * angle)
    gland = 0.5 + 0.09 * np.sin(5 * angle + 3 * radius) + 0.04 * np.cos(2 * angle - 1)
    regions = [
        (skin - radius, 0.965),
        (gland - np.abs(z - 0.08j), 1.012),
        (0.15 + 0.015 * np.cos(3 * np.angle(z - 0.2 - 0.2j)) - np.abs(z - 0.2 - 0.2j), 1.05),
        (0.085 - np.abs(z + 0.24 - 0.22j), 1.04),
        (0.11 - np.abs(z + 0.06 + 0.14j), 0.965),
        *(
            (size - np.abs(z - 0.62 * np.exp(1j * turn)), 1.03)
            for size, turn in ((0.07, -2.3), (0.056, -1.85), (0.044, -1.43), (0.034, -1.05))
        ),
    ]
    speed = np.ones(z.shape)
    for depth, level in regions:
        speed += (level - speed) * (1 + np.tanh(depth / 0.008)) / 2
    return speed


def _layers(points: Floats) -> Floats:
    """Soil, weathered rock and bedrock, with a trough in the bedrock."""
    x, y = np.moveaxis(points, -1, 0)
    below_soil = 0.84 + 0.04 * np.sin(4 * x) - y
    below_weathering = 0.55 - 0.25 * np.exp(-(((x - 0.15) / 0.25) ** 2)) - y
    speed: Floats = 2.5 + 0.6 * np.tanh(below_soil / 0.02) + 0.9 * np.tanh(below_weathering / 0.02)
    return speed


# Relative speeds on the square from (-1, -1) to (1, 1).
PHANTOMS: dict[str, Callable[[Floats], Floats]] = {
    "tissue": _tissue,
    "layers": _layers,
    "bumps": phantoms.bumps,
    "peaks": phantoms.peaks,
    "uniform": lambda points: np.ones(points.shape[:-1]),
}


def phantom_medium(name: str, box: Floats, speed: float) -> Medium:
    """A phantom stretched over a box of shape (2, 2), in a background of this speed."""
    extent = np.ptp(box, axis=0)
    cells = np.array([math.ceil(_CELLS * side / extent.max()) for side in extent])
    grid = Grid(box[0], extent / cells, (cells + 1).tolist())
    relative = PHANTOMS[name](2 * (grid.nodes - box[0]) / extent - 1)
    interpolation: Interpolation = "cubic" if name == "bumps" else "bilinear"
    return Medium(grid, as_positive(speed, "speed") * relative, interpolation=interpolation)


def layout_box(layout: str, size: float) -> Floats:
    """Where a layout of this width, or of this depth for boreholes, is put."""
    corners = {
        "ring": [(-0.5, -0.5), (0.5, 0.5)],
        "boreholes": [(0, -1), (0.5, 0)],
        "line": [(0, -_DEPTH), (1, 0)],
    }
    return as_positive(size, "size") * np.array(corners[layout], dtype=np.float64)


def make_layout(layout: str, box: Floats, sensors: int) -> tuple[Survey, Domain]:
    """Sensors in a box, with each pair measured once; in boreholes, each pair across."""
    count = as_count(sensors, "sensors", least=4)
    pairs = (count // 2) * ((count + 1) // 2) if layout == "boreholes" else math.comb(count, 2)
    check_limit(pairs, MAX_PICKS, "picks", f"{count:,} sensors", "Use fewer.")
    (left, bottom), (right, top) = box
    domain: Domain = Polygon([(left, bottom), (right, bottom), (right, top), (left, top)])
    if layout == "boreholes":
        first = np.linspace((left, top), (left, bottom), count // 2)
        second = np.linspace((right, top), (right, bottom), count - count // 2)
        return Survey(np.repeat(first, len(second), 0), np.tile(second, (len(first), 1))), domain
    if layout == "ring":
        domain = Disk(box.mean(axis=0), np.ptp(box, axis=0).min() / 2)
        angles = 2 * np.pi * np.arange(count) / count
        places = domain.radius * np.column_stack([np.cos(angles), np.sin(angles)]) + domain.centre
    else:
        places = np.linspace((left, top), (right, top), count)
    sources, receivers = np.triu_indices(count, 1)
    return Survey(places[sources], places[receivers]), domain


def own_domain(survey: Survey | FanSurvey) -> Domain:
    """What a user's sensors enclose, or the ground below them."""
    layout = recognise(survey)
    return layout.domain(_DEPTH * float(np.ptp(layout.sensors[:, 0])))
