"""Images and residuals in other programs' formats."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bentray.files import PathLike, as_path, atomic_write
from bentray.inverse.nodes import as_node_values, inside_nodes
from bentray.inverse.result import Result
from bentray.io.write import table_columns, write_table
from bentray.model.arrays import Floats, as_positive, check_type
from bentray.model.domain import Domain
from bentray.model.errors import InputError
from bentray.model.grid import Grid, describe_extent
from bentray.model.medium import Medium

# The long name and the unit of each quantity.
_MEANINGS = {
    "speed": ("speed", "m s-1"),
    "coverage": ("length of ray at the node", "m"),
    "deviation": ("standard deviation of the speed", "m s-1"),
    "x": ("x", "m"),
    "y": ("y", "m"),
    "z": ("z", "m"),
    "slice": ("slice", "1"),
}


@dataclass(frozen=True)
class _Raster:
    """Values indexed [ix, iy] or [ix, iy, iz], on evenly spaced axes."""

    axes: Mapping[str, Floats]
    spacing: tuple[float, ...]
    values: Mapping[str, Floats]


def write_image(result: Result, path: PathLike, *, deviation: ArrayLike | None = None) -> None:
    """Export the speed in m/s, which is NaN outside the domain, and the coverage in metres.

    Args:
        result: The reconstruction.
        path: Ending in .nc (NetCDF), .vtk (ParaView), .mat (MATLAB) or .csv.
        deviation: `standard_deviation(result)`, of shape (nx, ny), to export as well.
    """
    write = _WRITERS[check_image_name(path)]
    values = _layer(result)
    if deviation is not None:
        spread = as_node_values(deviation, result, "deviation")
        values["deviation"] = np.where(np.isnan(values["speed"]), np.nan, spread)
    grid = result.medium.grid
    with atomic_write(path) as partial:
        write(_Raster(_axes(grid), grid.spacing, values), partial)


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
    write = _WRITERS[check_image_name(path)]
    step = 1.0 if slice_spacing is None else as_positive(slice_spacing, "slice_spacing")
    grid, layers = _layers(results)
    blank = np.full(grid.shape, np.nan)
    values = {
        name: np.stack([layer.get(name, blank) for layer in layers], axis=-1)
        for name in ("speed", "coverage")
    }
    third = {"slice" if slice_spacing is None else "z": step * np.arange(len(layers), dtype=float)}
    with atomic_write(path) as partial:
        write(_Raster(_axes(grid) | third, (*grid.spacing, step), values), partial)


def write_medium(medium: Medium, domain: Domain | None, path: PathLike) -> None:
    write, grid = _WRITERS[check_image_name(path)], medium.grid
    speed = np.where(domain is None or domain.contains(grid.nodes), medium.speed, np.nan)
    with atomic_write(path) as partial:
        write(_Raster(_axes(grid), grid.spacing, {"speed": speed}), partial)


def write_residuals(result: Result, path: PathLike) -> None:
    """Write the canonical CSV of picks, plus `predicted`, `residual` (seconds) and `distrusted`."""
    check_type(result, "result", Result)
    distrusted = np.zeros(len(result.survey), dtype=np.int64)
    distrusted[result.distrusted] = 1
    fit = {"predicted": result.predicted, "residual": result.residuals, "distrusted": distrusted}
    with atomic_write(path) as partial:
        write_table(table_columns(result.survey) | fit, partial)


def _axes(grid: Grid) -> dict[str, Floats]:
    return dict(zip("xy", grid.axes, strict=True))


def _layer(result: Result) -> dict[str, Floats]:
    check_type(result, "result", Result)
    speed = np.where(inside_nodes(result), result.medium.speed, np.nan)
    return {"speed": speed, "coverage": result.coverage}


def _layers(results: Iterable[Result | None]) -> tuple[Grid, list[dict[str, Floats]]]:
    """One result at a time, since each holds all its picks."""
    grid, layers = None, []
    for place, result in enumerate(results):
        layers.append({} if result is None else _layer(result))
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


def _write_netcdf(raster: _Raster, path: Path) -> None:
    from scipy.io import netcdf_file

    # The convention is that x varies fastest, so that viewers draw it across.
    dimensions = tuple(reversed(list(raster.axes)))
    with netcdf_file(path, "w", version=2) as file:
        file.Conventions, file.source = "CF-1.8", "bentray"  # type: ignore[attr-defined]
        for name, axis in raster.axes.items():
            file.createDimension(name, len(axis))
        for name, values in {**raster.axes, **raster.values}.items():
            variable = file.createVariable(name, "d", dimensions if values.ndim > 1 else (name,))
            variable[:] = values.T
            variable.long_name, variable.units = _MEANINGS[name]  # type: ignore[attr-defined]
            if name in raster.values:
                variable._FillValue = np.float64(np.nan)  # type: ignore[attr-defined]


def _write_vtk(raster: _Raster, path: Path) -> None:
    """The legacy format, which every version of ParaView and VisIt opens."""
    speed = raster.values["speed"]
    geometry = {
        "DIMENSIONS": (*speed.shape, 1),
        "ORIGIN": (*(float(axis[0]) for axis in raster.axes.values()), 0.0),
        "SPACING": (*raster.spacing, min(raster.spacing)),
    }
    header = [
        "# vtk DataFile Version 3.0",
        "bentray: lengths in m, speeds in m/s",
        "BINARY",
        "DATASET STRUCTURED_POINTS",
        *(f"{key} {x!r} {y!r} {z!r}" for key, (x, y, z, *_) in geometry.items()),
        f"POINT_DATA {speed.size}",
        "SCALARS speed double 1",
        "LOOKUP_TABLE default",
    ]
    # By default VTK reads only the first SCALARS, but every array of a FIELD.
    others = {name: values for name, values in raster.values.items() if name != "speed"}
    with path.open("wb") as file:
        file.write("\n".join([*header, ""]).encode() + _big_endian(speed))
        if others:
            file.write(f"FIELD others {len(others)}\n".encode())
        for name, values in others.items():
            file.write(f"{name} 1 {values.size} double\n".encode() + _big_endian(values))


def _big_endian(values: Floats) -> bytes:
    return values.astype(">f8").tobytes(order="F") + b"\n"


def _write_matlab(raster: _Raster, path: Path) -> None:
    from scipy.io import savemat

    savemat(str(path), {**raster.axes, **raster.values}, appendmat=False, do_compression=True)


def _write_csv(raster: _Raster, path: Path) -> None:
    places = dict(zip(raster.axes, np.meshgrid(*raster.axes.values(), indexing="ij"), strict=True))
    columns = {**places, **raster.values}
    write_table({name: values.ravel(order="F") for name, values in columns.items()}, path)


_WRITERS = {"nc": _write_netcdf, "vtk": _write_vtk, "mat": _write_matlab, "csv": _write_csv}
FORMATS = tuple(_WRITERS)


def check_image_name(path: PathLike) -> str:
    """The format that the suffix chooses."""
    suffix = as_path(path).suffix.lower()[1:]
    if suffix not in _WRITERS:
        listed = ", ".join(f".{each}" for each in FORMATS)
        raise InputError(f"{path}: images are exported as {listed}. End the name in one of them.")
    return suffix
