"""Values on a grid as NetCDF, VTK, MATLAB or CSV."""

import numpy as np

from bentray.files import PathLike, atomic_write
from bentray.io.gis import write_geotiff, write_surfer
from bentray.io.write import write_table
from bentray.model.arrays import Floats
from bentray.model.limits import check_limit
from bentray.model.raster import ATTRIBUTES, GRID_MAPPING, Raster

_MOST_VALUES = 2**28 - 1  # under 2 GiB: NetCDF and MATLAB count a variable's bytes in 32 bits


def _check_size(raster: Raster, path: PathLike) -> None:
    check_limit(raster.values["speed"].size, _MOST_VALUES, "nodes", path, "Export it as .vtk.")


def _write_netcdf(raster: Raster, path: PathLike) -> None:
    from scipy.io import netcdf_file

    _check_size(raster, path)
    # The convention is that x varies fastest, so that viewers draw it across.
    dimensions = tuple(reversed(list(raster.axes)))
    with atomic_write(path) as partial, netcdf_file(partial, "w", version=2) as file:
        for key, text in ATTRIBUTES.items():
            setattr(file, key, text)
        for name, axis in raster.axes.items():
            file.createDimension(name, len(axis))
        for name, values in {**raster.axes, **raster.values}.items():
            variable = file.createVariable(name, "d", dimensions if values.ndim > 1 else (name,))
            variable[:] = values.T
            for key, text in raster.meaning(name).items():
                setattr(variable, key, text)
            if name in raster.values:
                variable._FillValue = np.float64(np.nan)  # type: ignore[attr-defined]
        if raster.grid_mapping:
            mapping = file.createVariable(GRID_MAPPING, "i", ())
            mapping[...] = 0
            for key, value in raster.grid_mapping.items():
                setattr(mapping, key, value)


def _write_vtk(raster: Raster, path: PathLike) -> None:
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
    with atomic_write(path) as partial, partial.open("wb") as file:
        file.write("\n".join([*header, ""]).encode() + _big_endian(speed))
        if others:
            file.write(f"FIELD others {len(others)}\n".encode())
        for name, values in others.items():
            file.write(f"{name} 1 {values.size} double\n".encode() + _big_endian(values))


def _big_endian(values: Floats) -> bytes:
    return values.astype(">f8").tobytes(order="F") + b"\n"


def _write_matlab(raster: Raster, path: PathLike) -> None:
    from scipy.io import savemat

    _check_size(raster, path)
    with atomic_write(path) as partial:
        savemat(
            str(partial), {**raster.axes, **raster.values}, appendmat=False, do_compression=True
        )


def _write_csv(raster: Raster, path: PathLike) -> None:
    places = dict(zip(raster.axes, np.meshgrid(*raster.axes.values(), indexing="ij"), strict=True))
    columns = {**places, **raster.values}
    write_table({name: values.ravel(order="F") for name, values in columns.items()}, path)


VOLUME_WRITERS = {"nc": _write_netcdf, "vtk": _write_vtk, "mat": _write_matlab, "csv": _write_csv}
WRITERS = VOLUME_WRITERS | {"grd": write_surfer, "tif": write_geotiff}
