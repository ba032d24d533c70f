"""Images and residuals in other programs' formats."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bentray.files import PathLike, as_path
from bentray.inverse.depths import depth_to_speed, top_of_domain
from bentray.inverse.nodes import as_node_values
from bentray.inverse.result import Result
from bentray.io.rasters import VOLUME_WRITERS, WRITERS
from bentray.io.write import table_columns, write_table
from bentray.model.arrays import Floats, as_positive, check_type
from bentray.model.domain import Domain
from bentray.model.errors import InputError
from bentray.model.grid import Grid, describe_extent
from bentray.model.medium import Medium
from bentray.model.raster import Raster, named_axes, own_places
from bentray.model.survey import FanSurvey, Survey

FORMATS, VOLUME_FORMATS = tuple(WRITERS), tuple(VOLUME_WRITERS)


def check_image_name(path: PathLike, dimensions: int = 2) -> str:
    """The format that the suffix chooses."""
    suffix = as_path(path).suffix.lower()[1:]
    if suffix not in WRITERS:
        listed = ", ".join(f".{each}" for each in FORMATS)
        raise InputError(f"{path}: images are exported as {listed}. End the name in one of them.")
    if dimensions == 3 and suffix not in VOLUME_WRITERS:
        raise InputError(
            f"{path}: this format holds one plane. Write a volume as .nc, .vtk, .mat or .csv."
        )
    return suffix


def write_image(result: Result, path: PathLike, *, deviation: ArrayLike | None = None) -> None:
    """Export the speed in m/s, which is NaN outside the domain, and the coverage in metres.

    Where the file of picks had other coordinates, each node's place in those is written too.

    Args:
        result: The reconstruction.
        path: Ending in .nc (NetCDF), .vtk (ParaView), .mat (MATLAB) or .csv; or, for the speed
            alone and in 2-D, in .grd (Surfer) or .tif (GeoTIFF).
        deviation: `standard_deviation(result)`, of the grid's shape, to export as well.
    """
    check_type(result, "result", Result)
    spread = None if deviation is None else as_node_values(deviation, result, "deviation")
    _write(result._raster(spread), path)


def write_volume(
    results: Iterable[Result | None], path: PathLike, *, slice_spacing: float | None = None
) -> None:
    """Export slices that share a grid as one volume, with the quantities of `write_image`.

    Args:
        results: The slices in order. None, for one that failed, keeps its place and is all NaN.
        path: Ending in .nc (NetCDF), .vtk (ParaView), .mat (MATLAB) or .csv.
        slice_spacing: In metres; the third axis is then `z`, from 0. Without it the axis is
            `slice`, which counts from 0.
    """
    check_image_name(path, 3)  # before the slices are loaded
    step = 1.0 if slice_spacing is None else as_positive(slice_spacing, "slice_spacing")
    grid, layers = _layers(results)
    blank = np.full(grid.shape, np.nan)
    values = {
        name: np.stack([layer.get(name, blank) for layer in layers], axis=-1)
        for name in ("speed", "coverage")
    }
    third = {"slice" if slice_spacing is None else "z": step * np.arange(len(layers), dtype=float)}
    _write(Raster(named_axes(grid) | third, (*grid.spacing, step), values), path)


def write_medium(medium: Medium, domain: Domain | None, path: PathLike) -> None:
    grid = medium.grid
    speed = np.where(domain is None or domain.contains(grid.nodes), medium.speed, np.nan)
    _write(Raster(named_axes(grid), grid.spacing, {"speed": speed}), path)


def write_residuals(result: Result, path: PathLike) -> None:
    """Write the canonical table of picks, and how each is fitted.

    Args:
        result: The reconstruction.
        path: Ending in .csv. The columns of `write_survey` are followed by `predicted` and
            `residual` (picked less predicted) in seconds, and `distrusted`, 0 or 1; then by the
            sensors' own names, chainages and coordinates, where the survey's frame has them.
    """
    check_type(result, "result", Result)
    if as_path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: residuals are written as .csv. End the name in that.")
    distrusted = np.zeros(len(result.survey), dtype=np.int64)
    distrusted[result.distrusted] = 1
    fit = {"predicted": result.predicted, "residual": result.residuals, "distrusted": distrusted}
    write_table(table_columns(result.survey) | fit | frame_columns(result.survey), path)


def write_interfaces(result: Result, path: PathLike) -> None:
    """Write a table of the layers under a refraction line, with a row for each place along it.

    Args:
        result: A reconstruction that has `interfaces`.
        path: Ending in .csv. After `x` and the ground's `elevation`, interface k has `depth_k`,
            `elevation_k`, the standard deviation `deviation_k`, and `seen_k`, which is 0 where no
            ray reaches it. Layer k has `speed_k` at its top. Units are metres and seconds.
    """
    check_type(result, "result", Result)
    strata, x, frame = result._strata, result.medium.grid.axes[0], result.survey.frame
    if strata is None:
        raise InputError(
            "This result is an image of nodes, and has no interfaces. To ask for some under a "
            "refraction line, reconstruct with layers=2 or more."
        )
    if as_path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: interfaces are written as .csv. End the name in that.")
    columns: dict[str, NDArray[Any]] = {"x": x, "elevation": strata.surface}
    for k, depth in enumerate(strata.tops[1:], 1):
        columns |= {
            f"depth_{k}": depth,
            f"elevation_{k}": strata.surface - depth,
            f"deviation_{k}": strata.depth_deviations[k - 1],
            f"seen_{k}": strata.is_seen[k - 1].astype(np.int64),
        }
    columns |= {f"speed_{k}": speed for k, speed in enumerate(strata.speeds, 1)}
    if frame.sources is not None:
        ground = np.column_stack([x, strata.surface])
        columns |= own_places(frame, ground, frame.to_file(ground))
    write_table({name: np.ascontiguousarray(each) for name, each in columns.items()}, path)


def write_depths(result: Result, speed: float, path: PathLike) -> None:
    """A row for each column of nodes in the domain, with the depth at which `speed` is reached."""
    depths, ground = depth_to_speed(result, speed), top_of_domain(result)
    kept, frame = np.isfinite(ground).T, result.survey.frame
    points = np.swapaxes(result.medium.grid.nodes[..., 0, :], 0, -2)[kept]
    depths, points[:, -1] = depths.T[kept], ground.T[kept]
    columns = dict(zip("xy", points[:, :-1].T, strict=False))
    columns |= {"ground": points[:, -1], "depth": depths, "elevation": points[:, -1] - depths}
    if frame.sources is not None:
        columns |= own_places(frame, points, frame.to_file(points))
    write_table({name: np.ascontiguousarray(each) for name, each in columns.items()}, path, gap="")


def frame_columns(survey: Survey | FanSurvey) -> dict[str, NDArray[Any]]:
    """Each pick's sensors as the user knows them, under names that no reader takes for sx or rx."""
    if isinstance(survey, FanSurvey):
        return {}
    frame, columns = survey.frame, {}
    for end, points, names, own in (
        ("source", survey.sources, frame.source_names, frame.sources),
        ("receiver", survey.receivers, frame.receiver_names, frame.receivers),
    ):
        if names is not None:
            columns[f"{end}_name"] = names
        if own is not None:
            columns |= {
                f"{end}_{name}": each for name, each in own_places(frame, points, own).items()
            }
    return columns


def _write(raster: Raster, path: PathLike) -> None:
    WRITERS[check_image_name(path, len(raster.axes))](raster, path)


def _layers(results: Iterable[Result | None]) -> tuple[Grid, list[dict[str, Floats]]]:
    """One result at a time, since each holds all its picks."""
    grid, layers = None, []
    for place, result in enumerate(results):
        if result is not None:
            check_type(result, "result", Result)
            if len(result.medium.grid.shape) == 3:
                raise InputError(
                    f"results[{place}] is a volume already, and no slice. Use write_image."
                )
        values = {} if result is None else result._raster().values
        layers.append({name: values[name] for name in ("speed", "coverage") if name in values})
        if result is not None:
            own = result.medium.grid
            grid = grid or own
            if own != grid:
                raise InputError(
                    f"results[{place}] has {own.shape} nodes over {describe_extent(own)}, but the "
                    f"first slice has {grid.shape} over {describe_extent(grid)}. A volume needs "
                    "one grid: give the same grid to every reconstruction."
                )
    if grid is None:
        raise InputError("results holds no result, but a volume needs one or more.")
    return grid, layers
