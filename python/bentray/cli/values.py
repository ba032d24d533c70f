"""Flags whose values are more than a number. All are in metres and seconds, with y up."""

import argparse
from dataclasses import dataclass, field
from pathlib import Path

from bentray.inverse.result import Result
from bentray.model.arrays import as_count
from bentray.model.band import Frequency
from bentray.model.domain import Disk, Domain, Polygon
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.medium import Medium

REGIONS = "disk:X,Y,RADIUS, box:X0,Y0,X1,Y1, or a file of corners with the columns x and y"
SPEED_FILES = "a table, .npz, .mat or .nc with x, y and speed on an even grid"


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
    x0, y0, x1, y1, *counts = numbers(text, "--grid", "box:X0,Y0,X1,Y1,NX,NY")
    nx, ny = (as_count(int(n) if n.is_integer() else n, "--grid's count", least=2) for n in counts)
    spacing = abs(x1 - x0) / (nx - 1), abs(y1 - y0) / (ny - 1)
    return Grid((min(x0, x1), min(y0, y1)), spacing, (nx, ny))


@dataclass
class Files:
    """Reads the values that may name a file, and remembers those files as inputs."""

    paths: list[Path] = field(default_factory=list)

    def region(self, text: str, flag: str) -> Domain:
        from bentray.io.speeds import read_polygon

        if text.startswith("disk:"):
            x, y, radius = numbers(text, flag, "disk:X,Y,RADIUS")
            return Disk((x, y), radius)
        if text.startswith("box:"):
            x0, y0, x1, y1 = numbers(text, flag, "box:X0,Y0,X1,Y1")
            return Polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
        return read_polygon(self.existing(text, flag, REGIONS))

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
