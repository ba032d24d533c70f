"""The options of `reconstruct`, as flags of the same names."""

import argparse
from typing import Any

from bentray.cli import values
from bentray.forward.model import ENGINES
from bentray.inverse.landweber.schedule import ADJOINTS
from bentray.inverse.options import DELAYS, METHODS, PENALTIES
from bentray.inverse.prior import Known
from bentray.inverse.result import Result
from bentray.model.errors import InputError
from bentray.model.medium import INTERPOLATIONS

_PLAIN: dict[str, dict[str, Any]] = {
    "interpolation": {"choices": INTERPOLATIONS, "help": "of slowness between the nodes"},
    "method": {
        "choices": METHODS,
        "help": "by default gauss-newton; landweber is the paper's",
    },
    "penalty": {
        "choices": PENALTIES,
        "help": "tv keeps sharp edges; lp is the paper's",
    },
    "alpha": {"type": float, "help": "the penalty's weight: more gives less detail"},
    "p": {"type": float, "help": "the power in the lp penalty"},
    "layering": {
        "type": float,
        "metavar": "RATIO",
        "help": "how many times more a horizontal change weighs than a vertical one",
    },
    "robust": {
        "action": argparse.BooleanOptionalAction,
        "help": "whether to distrust outliers; on by default",
    },
    "delays": {
        "choices": DELAYS,
        "help": "the instrument's delays to seek: one for all picks, or also one for each sensor",
    },
    "iterations": {"type": int, "metavar": "N", "help": "the most steps to take"},
    "step": {"type": float, "help": "Landweber's step"},
    "inner_steps": {
        "type": int,
        "metavar": "N",
        "help": "Landweber's steps between tracings of the rays",
    },
    "adjoint": {"choices": ADJOINTS, "help": "what Landweber takes for the adjoint"},
    "engine": {"choices": ENGINES, "help": "how first arrivals are found"},
    "tolerance": {"type": float, "help": "the relative error to aim at in the times"},
    "threads": {
        "type": int,
        "metavar": "N",
        "help": "for each reconstruction; by default one a core, shared out among slices",
    },
}


def add_solving_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "solving",
        "Each is chosen from the data unless it is given. Values are in metres and seconds with "
        f"y up, whatever the units of the picks. A REGION is {values.REGIONS}. A FILE is a "
        f"result.npz or a speed file: {values.SPEED_FILES}.",
    )
    group.add_argument(
        "--grid",
        metavar="SPACING",
        help="of the nodes; or box:X0,Y0,X1,Y1,NX,NY, two corners and the counts",
    )
    group.add_argument("--domain", metavar="REGION", help="where rays may travel")
    group.add_argument(
        "--bounds", metavar="LOW,HIGH", help="on the speed, in m/s; 0 or inf leaves a side open"
    )
    group.add_argument(
        "--known",
        action="append",
        metavar="SPEED:inside:REGION",
        help="a speed that is given, inside a region or (:outside:) round it; may be repeated",
    )
    group.add_argument(
        "--start",
        metavar="SPEED|FILE",
        help="the first guess; an earlier result.npz also lends its grid and weight",
    )
    group.add_argument("--background", metavar="SPEED|FILE", help="what the penalty pulls toward")
    for name, how in _PLAIN.items():
        group.add_argument(f"--{name.replace('_', '-')}", **how)


def solving_options(arguments: argparse.Namespace, files: values.Files) -> dict[str, Any]:
    """The keywords for `reconstruct`: only those that were given."""
    parsers: dict[str, Any] = {
        "grid": values.grid,
        "domain": lambda text: files.region(text, "--domain"),
        "bounds": lambda text: tuple(values.numbers(text, "--bounds", "LOW,HIGH")),
        "known": lambda texts: [_known(text, files) for text in texts],
        "start": lambda text: files.speed_or_file(text, "--start"),
        "background": lambda text: files.speed_or_file(text, "--background"),
    }
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    options = {name: given[name] for name in _PLAIN if name in given}
    options |= {name: parse(given[name]) for name, parse in parsers.items() if name in given}
    if isinstance(options.get("background"), Result):
        options["background"] = options["background"].medium
    return options


def _known(text: str, files: values.Files) -> Known:
    parts = text.split(":", 2)
    if len(parts) != 3 or parts[1] not in ("inside", "outside"):
        raise InputError(
            f"--known is {text!r}, but must look like SPEED:inside:REGION or SPEED:outside:REGION, "
            "such as 1500:outside:disk:0,0,0.05."
        )
    speed, side, region = parts
    (number,) = values.numbers(speed, "--known's speed", "1500.5")
    return Known(files.region(region, "--known's region"), number, outside=side == "outside")
