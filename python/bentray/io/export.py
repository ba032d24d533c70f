"""Images in other programs' formats."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from bentray.files import PathLike, as_path
from bentray.inverse.results.nodes import as_node_values
from bentray.inverse.results.result import Result
from bentray.io.rasters import VOLUME_WRITERS, WRITERS
from bentray.model.arrays import Floats, as_positive, check_type
from bentray.model.domain import Domain
from bentray.model.errors import InputError
from bentray.model.grid import Grid, describe_extent
from bentray.model.medium import Medium
from bentray.model.raster import Raster, named_axes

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
