"""The options of `reconstruct`, as flags of the same names."""

import argparse
from typing import Any

from bentray.cli import values
from bentray.inverse.options import option_flags
from bentray.inverse.priors.known import Known
from bentray.inverse.results.result import Result
from bentray.model.anisotropy import Anisotropy, Ellipsoid, Elliptic, Wood
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey, Survey

_FIXED = (
    "elliptic:RATIO,ANGLE[,DIP] with the angle in radians, wood:RATIO,X,Y[,DIP[,GRAIN]], or in "
    "3-D ellipsoid:RATIO,X,Y,Z[,DIP] with the direction of its axis"
)
# The numbers that each form needs, and those that may follow.
_FORMS = {
    "elliptic": ("RATIO,ANGLE", ["DIP"]),
    "ellipsoid": ("RATIO,X,Y,Z", ["DIP"]),
    "wood": ("RATIO,X,Y", ["DIP", "GRAIN"]),
}
_PLAIN: dict[str, dict[str, Any]] = {
    **option_flags(),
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
        f"y up, or z in 3-D, whatever the units of the picks. A REGION is {values.REGIONS}. "
        f"A FILE is a result.npz or a speed file: {values.SPEED_FILES}.",
    )
    group.add_argument(
        "--grid",
        metavar="SPACING",
        help="of the nodes; or box:X0,Y0,X1,Y1,NX,NY, two corners and the counts; in 3-D, "
        "box:X0,Y0,Z0,X1,Y1,Z1,NX,NY,NZ",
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
    group.add_argument(
        "--anisotropy",
        metavar="KIND",
        help=f"none, elliptic or wood; or, to fix its numbers, {_FIXED}",
    )
    group.add_argument(
        "--frequency",
        metavar="HZ",
        help="the pulse's centre, or its band as LOW,HIGH: use Fresnel kernels, and not thin rays",
    )
    for name, how in _PLAIN.items():
        flag = f"--{name.replace('_', '-')}"
        if how.get("type") is bool:
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=how["help"])
        else:
            group.add_argument(flag, **how)


def solving_options(arguments: argparse.Namespace, files: values.Files) -> dict[str, Any]:
    """The keywords for `reconstruct`: only those that were given."""
    parsers: dict[str, Any] = {
        "grid": values.grid,
        "domain": lambda text: files.region(text, "--domain"),
        "bounds": lambda text: tuple(values.numbers(text, "--bounds", "LOW,HIGH")),
        "known": lambda texts: [_known(text, files) for text in texts],
        "anisotropy": _anisotropy,
        "frequency": values.frequency,
        "start": lambda text: files.speed_or_file(text, "--start"),
        "background": lambda text: files.speed_or_file(text, "--background"),
    }
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    options = {name: given[name] for name in _PLAIN if name in given}
    options |= {name: parse(given[name]) for name, parse in parsers.items() if name in given}
    if isinstance(options.get("background"), Result):
        options["background"] = options["background"].medium
    return options


def check_regions(options: dict[str, Any], survey: Survey | FanSurvey) -> None:
    """Each has as many dimensions as the picks."""
    own = survey.dimensions if isinstance(survey, Survey) else 2
    regions = [("--known", each.region) for each in options.get("known", ())]
    for flag, region in [*regions, ("--domain", options.get("domain"))]:
        if region is not None and region.bounds.shape[1] != own:
            fix = " To image the ground under a flat array, pass --dimensions 3." * (own == 2)
            raise InputError(
                f"The picks are {own}-D, but the region of {flag} is not. It must be "
                f"{values.REGIONS}.{fix}"
            )


def _anisotropy(text: str) -> str | Anisotropy:
    kind, _, rest = text.partition(":")
    if kind not in ("none", *_FORMS) or (rest and kind == "none"):
        raise InputError(f"--anisotropy is {text!r}, but must be none, elliptic, wood, {_FIXED}.")
    if not rest:
        return "elliptic" if kind == "ellipsoid" else kind
    needed, optional = _FORMS[kind]
    pattern = ",".join([needed, *optional[: max(rest.count(",") - needed.count(","), 0)]])
    ratio, *others = values.numbers(rest, f"--anisotropy {kind}:", pattern)
    if kind == "wood":
        return Wood(ratio, others[:2], **dict(zip(("dip", "grain"), others[2:], strict=False)))
    if kind == "ellipsoid":
        return Ellipsoid(ratio, others[:3], *others[3:])
    return Elliptic(ratio, *others)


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
