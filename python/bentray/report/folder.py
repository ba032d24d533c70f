"""The files that a reconstruction leaves in its output folder."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from bentray.files import check_no_overwrite, check_writable_folder, write_bytes
from bentray.inverse.results.result import Result
from bentray.inverse.trust import checkerboard, standard_deviation
from bentray.io.delay_table import has_own_delays, write_delays
from bentray.io.export import FORMATS, check_image_name, write_image
from bentray.io.result_tables import write_depths, write_interfaces, write_residuals
from bentray.model.arrays import as_positive, check_choice
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey, Survey
from bentray.report import pictures
from bentray.report.html import page
from bentray.report.summary import image_warnings

RESULT = "result.npz"
INTERFACES, DELAYS = "interfaces.csv", "delays.csv"


@dataclass(frozen=True)
class Outputs:
    """What to write beside the result, its picture and its residuals."""

    report: bool = True
    export: Sequence[str] = ()
    deviation: bool = False
    checkerboard: bool = False
    command: str | None = None
    depth_to: float | None = None  # a speed

    def __post_init__(self) -> None:
        for each in self.export:
            check_choice(each, "export", FORMATS)
        if self.depth_to is not None:
            as_positive(self.depth_to, "--depth-to")

    @property
    def depth_names(self) -> list[str]:
        """They hold the speed, so that a stack does not take another speed's files for finished."""
        if self.depth_to is None:
            return []
        return [f"depth-{self.depth_to:.12g}.{suffix}" for suffix in ("png", "csv")]

    @property
    def names(self) -> list[str]:
        return [
            RESULT,
            "image.png",
            "residuals.csv",
            *["deviation.png"] * self.deviation,
            *["checkerboard.png"] * self.checkerboard,
            *self.depth_names,
            *(f"image.{suffix}" for suffix in dict.fromkeys(self.export)),
            *["report.html"] * self.report,
        ]

    @property
    def possible_names(self) -> list[str]:
        return [*self.names, INTERFACES, DELAYS]

    def names_for(self, result: Result) -> list[str]:
        return (
            self.names + [INTERFACES] * bool(result.interfaces) + [DELAYS] * has_own_delays(result)
        )

    def check_suit(self, options: Mapping[str, object]) -> None:
        if options.get("method") == "landweber" and (self.deviation or self.checkerboard):
            raise InputError(
                "The deviation and the checkerboard need the weights of the default method, but "
                "the method is landweber. Leave out one or the other."
            )

    def check_dimensions(self, survey: Survey | FanSurvey) -> None:
        """Refuse before the solve a format that could not hold the image."""
        for suffix in self.export:
            check_image_name(
                f"image.{suffix}", survey.dimensions if isinstance(survey, Survey) else 2
            )

    def stale(self, folder: Path, result: Result) -> list[str]:
        """Files of an earlier run that this one does not replace."""
        written = self.names_for(result)
        return [
            path.name for path in output_files(folder) if path.name not in written and path.exists()
        ]


def output_files(folder: Path) -> list[Path]:
    """All that any run may write to the folder, or may have left there."""
    names = Outputs(True, FORMATS, True, True).possible_names
    return [*(folder / name for name in names), *sorted(folder.glob("depth-[0-9]*.[cp][sn][vg]"))]


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse now what could not be written after the solve."""
    check_writable_folder(folder)
    paths = [folder / name for name in names if (folder / name).exists()]
    check_no_overwrite(paths, inputs)
    for path in paths:
        if not path.is_file() or not os.access(path, os.W_OK):
            raise InputError(
                f"{path}: this is a folder or is read-only, so it cannot be replaced. Choose "
                "another output folder."
            )


def write_views(
    result: Result, folder: Path, outputs: Outputs, title: str, threads: int | None
) -> None:
    """Every file but the result's own. Save that first, so that no failure here costs the solve."""
    warnings = image_warnings(result)
    speed = pictures.speed_picture(result, warnings)
    write_bytes(speed.png, folder / "image.png")
    write_residuals(result, folder / "residuals.csv")
    if result.interfaces:
        write_interfaces(result, folder / INTERFACES)
    if has_own_delays(result):
        write_delays(result, folder / DELAYS)

    trust = {}
    deviation = standard_deviation(result, threads=threads) if outputs.deviation else None
    if deviation is not None:
        trust["deviation.png"] = pictures.deviation_picture(result, deviation)
    if outputs.checkerboard:
        squares = checkerboard(result, threads=threads)
        trust["checkerboard.png"] = pictures.checkerboard_picture(result, squares)
    for name, picture in trust.items():
        write_bytes(picture.png, folder / name)

    maps = []
    if outputs.depth_to is not None:
        picture_name, table_name = outputs.depth_names
        maps.append(pictures.depth_picture(result, outputs.depth_to))
        write_bytes(maps[0].png, folder / picture_name)
        write_depths(result, outputs.depth_to, folder / table_name)

    for suffix in dict.fromkeys(outputs.export):
        write_image(result, folder / f"image.{suffix}", deviation=deviation)
    if outputs.report:
        # The report lists the warnings itself.
        speed = pictures.speed_picture(result) if warnings else speed
        html = page(result, title, outputs.command, speed, list(trust.values()), maps)
        write_bytes(html, folder / "report.html")
