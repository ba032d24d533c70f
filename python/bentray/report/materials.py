"""Anisotropy and decay, in the words of those who ask for them."""

import math

import numpy as np

from bentray.inverse.result import Result
from bentray.model.anisotropy import Ellipsoid, Wood
from bentray.model.arrays import show_point

NO_VERDICT = (
    "This is no verdict on the safety of a tree or a structure. A crack looks like decay, early "
    "decay may not slow sound at all, and the image is of one height only"
)


def describe_anisotropy(result: Result) -> dict[str, str]:
    found, deviations = result.medium.anisotropy, result.anisotropy_deviations
    if found is None:
        return {}

    def within(name: str, scale: float = 1.0, unit: str = "") -> str:
        return f" ± {scale * deviations[name]:.2g}{unit}" if name in deviations else ""

    ratio, dip = f"{found.ratio:.3f}{within('ratio')}", f"{found.dip + 0:.3f}{within('dip')}"
    if isinstance(found, Wood):
        pith = f"{show_point(np.round(found.pith, 3) + 0.0)} m{within('pith', unit=' m')}"
        phrase = f"wood, {ratio} times as fast along the radius as round it; pith at {pith}"
        if len(result.medium.grid.shape) == 3:
            phrase += f"; {found.grain:.2f}{within('grain')} times the radial speed along the grain"
    elif isinstance(found, Ellipsoid):
        line = f"{show_point(np.round(found.axis, 3) + 0.0)}{within('axis', 180 / math.pi, '°')}"
        phrase = f"an ellipsoid, {ratio} times as fast along the axis {line} as across it"
    else:
        angle = f"{math.degrees(found.angle):.1f}°{within('angle', 180 / math.pi, '°')}"
        phrase = f"elliptic, {ratio} times as fast along its axis, {angle} anticlockwise from +x"
    axis = "radius" if isinstance(found, Wood) else "axis"
    given = "" if deviations else ", all as given"
    return {"Anisotropy": f"{phrase}; dip {dip}{given}. Speeds are those along the {axis}"}


def describe_decay(result: Result) -> dict[str, str]:
    decay = result.decay
    if decay is None:
        return {}
    low, high = decay.share_range
    if decay.share:
        thinnest, thickest = (f"{100 * each:.0f}" for each in decay.wall_range)
        wall = f"{100 * decay.wall:.0f} cm; probably {thinnest} to {thickest} cm"
        phrases = {
            "Decay": f"{decay.share:.0%} of the area; probably {low:.0%} to {high:.0%}",
            "Thinnest sound wall": wall,
        }
    elif decay.smallest_visible < 1:
        phrases = {
            "Decay": f"none found. A hollow of {decay.smallest_visible:.0%} of the area would "
            "have shown in most places; a smaller one may not"
        }
    else:
        phrases = {"Decay": "none found, but these picks could not show even a large hollow"}
    return phrases | {"Caution": NO_VERDICT}
