"""Flags whose values are more than a number. All are in metres and seconds, the last axis up."""

import argparse
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats, as_count
from bentray.model.band import Frequency
from bentray.model.domain import Disk, Domain, Polygon
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.medium import Medium
from bentray.model.solids import Ball, Box, Cylinder, Hull, Solid, Terrain

REGIONS = (
    "disk:X,Y,RADIUS, box:X0,Y0,X1,Y1, or a file of corners with the columns x and y; in 3-D, "
    "box:X0,Y0,Z0,X1,Y1,Z1, ball:X,Y,Z,RADIUS, cylinder:X,Y,RADIUS,Z0,Z1, or hull:FILE or "
    "terrain:FLOOR:FILE with the columns x, y and z"
)
SPEED_FILES = "a table, .npz, .mat or .nc with x, y, any z, and speed on an even grid"


def folder(text: str) -> Path:
    """An empty name, as from a shell's unset variable, would mean the current folder."""
    if not text:
        raise argparse.ArgumentTypeError("the name is empty. For the current folder, give a dot.")
    return Path(text)


def numbers(text: str, flag: str, form: str) -> list[float]:
    """The numbers of a value that must look like `form`, such as disk:X,Y,RADIUS."""
    try:
        found = [float(each) for each in text.split(":", form.count(":"))[-1].split(",")]
    except ValueError:
        found = []
    if len(found) != form.count(",") + 1:
        raise InputError(f"{flag} is {text!r}, but must look like {form}, with decimal points.")
    return found


def frequency(text: str) -> Frequency:
    first, *others = numbers(text, "--frequency", "LOW,HIGH" if "," in text else "700000 or 7e5")
    if not others:
        return first
    if not 0 < first < others[0]:
        raise InputError(
            f"--frequency is {text!r}, but a band is LOW,HIGH in hertz, and a decimal is written "
            "with a point."
        )
    return first, others[0]


def grid(text: str) -> Grid | float:
    if not text.startswith("box:"):
        return numbers(text, "--grid", "SPACING")[0]
    form = "box:X0,Y0,X1,Y1,NX,NY" if text.count(",") < 7 else "box:X0,Y0,Z0,X1,Y1,Z1,NX,NY,NZ"
    first, second, counts = np.reshape(numbers(text, "--grid", form), (3, -1)).tolist()
    shape = [as_count(int(n) if n.is_integer() else n, "--grid's count", least=2) for n in counts]
    spacing = [abs(b - a) / (n - 1) for a, b, n in zip(first, second, shape, strict=True)]
    return Grid(np.minimum(first, second), spacing, shape)


@dataclass
class Files:
    """Reads the values that may name a file, and remembers those files as inputs."""

    paths: list[Path] = field(default_factory=list)

    def region(self, text: str, flag: str) -> Domain:
        from bentray.io.speeds import read_polygon

        if text.startswith("disk:"):
            x, y, radius = numbers(text, flag, "disk:X,Y,RADIUS")
            return Disk((x, y), radius)
        if text.startswith(("ball:", "cylinder:", "hull:", "terrain:")) or (
            text.startswith("box:") and text.count(",") > 4
        ):
            return self._solid(text, flag)
        if text.startswith("box:"):
            x0, y0, x1, y1 = numbers(text, flag, "box:X0,Y0,X1,Y1")
            return Polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
        return read_polygon(self.existing(text, flag, REGIONS))

    def _solid(self, text: str, flag: str) -> Solid:
        kind, _, rest = text.partition(":")
        if kind == "box":
            corners = np.reshape(numbers(text, flag, "box:X0,Y0,Z0,X1,Y1,Z1"), (2, 3))
            return Box(corners.min(axis=0), corners.max(axis=0))
        if kind == "ball":
            *centre, radius = numbers(text, flag, "ball:X,Y,Z,RADIUS")
            return Ball(centre, radius)
        if kind == "cylinder":
            x, y, radius, z0, z1 = numbers(text, flag, "cylinder:X,Y,RADIUS,Z0,Z1")
            return Cylinder((x, y, min(z0, z1)), radius, abs(z1 - z0))
        if kind == "hull":
            return Hull(self._points(rest, flag))
        floor, _, name = rest.partition(":")
        try:
            level = float(floor)
        except ValueError:
            raise InputError(
                f"{flag} is {text!r}, but must look like terrain:FLOOR:FILE, such as "
                "terrain:-30:heights.csv. FLOOR is the height of the domain's level base."
            ) from None
        return Terrain(self._points(name, flag), level)

    def _points(self, name: str, flag: str) -> Floats:
        from bentray.io.speeds import read_points

        points = read_points(self.existing(name, f"The file of {flag}", "a table of x, y and z"))
        if points.shape[1] != 3:
            raise InputError(f"{name}: the table must have columns headed x, y and z. Add z.")
        return points

    def speeds(self, text: str, flag: str, rule: str) -> Result | Medium:
        from bentray.io.speeds import read_speeds

        return read_speeds(self.existing(text, flag, rule))

    def speed_or_file(self, text: str, flag: str) -> float | Result | Medium:
        try:
            return float(text)
        except ValueError:
            return self.speeds(text, flag, "a speed in m/s, a result.npz or a speed file")

    def existing(self, text: str, flag: str, rule: str) -> Path:
        if not Path(text).exists():
            raise InputError(f"{flag} is {text!r}, and no file has that name. It must be {rule}.")
        self.paths.append(Path(text))
        return Path(text)
