"""Make picks from a phantom or a speed file, for a ring, boreholes, a line or your own layout."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from bentray.cli.reading import add_reading_arguments, files_beside, read_picks, reading_options
from bentray.cli.values import REGIONS, SPEED_FILES, Files, frequency
from bentray.files import check_no_overwrite, check_writable_folder
from bentray.forward import synthetic
from bentray.forward.simulation import simulate
from bentray.inverse.results.result import Result
from bentray.io.export import check_image_name, write_medium
from bentray.io.summary import describe_left_out, describe_reading, describe_rereading
from bentray.io.write import check_survey_name, write_survey
from bentray.model.arrays import as_positive
from bentray.model.band import Frequency
from bentray.model.domain import Domain
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.medium import Medium
from bentray.model.survey import FanSurvey, Survey
from bentray.report.stale_files import replacing

_MEDIA = f"a phantom ({', '.join(synthetic.PHANTOMS)}), a result.npz or a speed file"
_OUTPUT = "simulated.csv"  # not a name under which anyone keeps measured picks
_SENSORS, _SPEED = 64, 1500.0
_CELLS_OF_VOLUME = 48  # along its longest side
_SIZES = {"ring": 0.2, "boreholes": 20.0, "line": 100.0}

_Scene = tuple[Medium, Survey | FanSurvey, Domain | None, Frequency | None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("medium", metavar="MEDIUM", help=f"{_MEDIA}: {SPEED_FILES}")
    add(
        "-o",
        "--output",
        type=Path,
        default=_OUTPUT,
        metavar="OUT",
        help=f"a .csv or .sgt file; by default {_OUTPUT}",
    )
    add("--layout", default="ring", help="ring (the default), boreholes, line, or a file of picks")
    add("--sensors", type=int, metavar="N", help=f"of a built-in layout; by default {_SENSORS}")
    add(
        "--size",
        type=float,
        metavar="METRES",
        help="a ring's diameter, the holes' depth or a line's length; by default "
        + ", ".join(f"{size:g}" for size in _SIZES.values()),
    )
    add("--speed", type=float, metavar="M/S", help=f"a phantom's background; by default {_SPEED:g}")
    add("--domain", metavar="REGION", help=f"where rays may travel: {REGIONS}")
    add(
        "--frequency",
        metavar="HZ",
        help="a pulse's centre, or its band as LOW,HIGH; by default a result's own, or else rays",
    )
    add(
        "--noise",
        type=float,
        default=0.0,
        metavar="SECONDS",
        help="the standard deviation of Gaussian noise; by default none",
    )
    add("--seed", type=int, default=0, help="of the noise; by default 0")
    add("--truth", type=Path, metavar="FILE", help="write the speed too: .nc, .vtk, .mat or .csv")
    add("--threads", type=int, metavar="N", help="how many to use; by default one a core")
    add_reading_arguments(parser, picks=False, title="reading the file that --layout names")


def run(arguments: argparse.Namespace) -> None:
    files = Files(files_beside(arguments))
    medium, layout, domain, own_frequency = _scene(arguments, files)
    outputs = _checked_outputs(arguments, files.paths, len(medium.grid.shape))
    survey = simulate(
        medium,
        layout,
        domain=domain,
        frequency=own_frequency if arguments.frequency is None else frequency(arguments.frequency),
        noise=arguments.noise,
        seed=arguments.seed,
        threads=arguments.threads,
    )
    with replacing(outputs):
        write_survey(survey, arguments.output)
        if arguments.truth is not None:
            write_medium(medium, domain, arguments.truth)
    print(*layout.notes, *describe_left_out(layout), *describe_reading(survey), sep="\n")
    written = ", and the speed to ".join(map(str, outputs))
    print(f"Wrote {len(survey):,} picks to {written}.", *describe_rereading(survey))


def _checked_outputs(
    arguments: argparse.Namespace, inputs: list[Path], dimensions: int
) -> list[Path]:
    outputs = [arguments.output]
    check_survey_name(arguments.output)
    if arguments.truth is not None:
        check_image_name(arguments.truth, dimensions)
        if arguments.truth.resolve() == arguments.output.resolve():
            raise InputError(f"{arguments.truth}: --truth and -o need different names.")
        outputs.append(arguments.truth)
    check_no_overwrite(outputs, inputs)
    for path in outputs:
        check_writable_folder(path.parent)
    return outputs


def _scene(arguments: argparse.Namespace, files: Files) -> _Scene:
    given = None
    if arguments.medium not in synthetic.PHANTOMS:
        _refuse_unused(arguments, ("size", "speed"), "a file's speeds and size are its own")
        given = files.speeds(arguments.medium, "MEDIUM", _MEDIA)
    medium = given.medium if isinstance(given, Result) else given
    domain = None if arguments.domain is None else files.region(arguments.domain, "--domain")
    is_volume = medium is not None and len(medium.grid.shape) == 3

    layout: Survey | FanSurvey
    if is_volume and arguments.layout in synthetic.LAYOUTS:
        raise InputError(
            f"{arguments.medium} is a volume, but the layout {arguments.layout} is 2-D. Name a "
            "file of picks with --layout, which needs no times."
        )
    if arguments.layout in synthetic.LAYOUTS:
        reason = "it is for reading a --layout file; other values are in metres and seconds"
        _refuse_unused(arguments, reading_options(arguments), reason)
        size = _SIZES[arguments.layout] if arguments.size is None else arguments.size
        box = synthetic.layout_box(arguments.layout, size) if medium is None else medium.grid.bounds
        box = given.domain.bounds if isinstance(given, Result) else box
        sensors = _SENSORS if arguments.sensors is None else arguments.sensors
        layout, enclosed = synthetic.make_layout(arguments.layout, box, sensors)
        domain = domain or enclosed
    else:
        if is_volume and arguments.dimensions is None:
            arguments.dimensions = 3
        layout = _own_layout(arguments, files)
        domain = domain or (given.domain if isinstance(given, Result) else None)
        if medium is None or isinstance(layout, FanSurvey):
            domain = domain or synthetic.own_domain(layout)

    if medium is None:
        assert domain is not None
        speed = _SPEED if arguments.speed is None else arguments.speed
        medium = _phantom(arguments.medium, domain, speed)
    settings = given.settings if isinstance(given, Result) and isinstance(layout, Survey) else {}
    return medium, layout, domain, settings.get("frequency")


def _phantom(name: str, domain: Domain, speed: float) -> Medium:
    low, high = domain.bounds
    if len(low) == 2:
        return synthetic.phantom_medium(name, domain.bounds, speed)
    if name != "uniform":
        raise InputError(
            f"The phantom {name} is 2-D, but the layout is 3-D. Use uniform, or a speed file "
            "with x, y, z and speed."
        )
    cells = np.ceil(_CELLS_OF_VOLUME * (high - low) / (high - low).max()).astype(int)
    return Medium(
        Grid(low, (high - low) / cells, (cells + 1).tolist()), as_positive(speed, "speed")
    )


def _own_layout(arguments: argparse.Namespace, files: Files) -> Survey | FanSurvey:
    path = files.existing(arguments.layout, "--layout", "ring, boreholes, line or a file of picks")
    _refuse_unused(arguments, ("sensors", "size"), "the layout comes from a file")
    return read_picks(arguments, path, times_required=False)


def _refuse_unused(arguments: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    for name in names:
        value = getattr(arguments, name)
        if value is not None and value is not False:
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} would have no effect, as {reason}. Leave it out.")
