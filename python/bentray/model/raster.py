"""An image as named values on axes, as it is exported."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bentray.model.arrays import Floats
from bentray.model.domain import Domain
from bentray.model.frames.frame import Frame, is_tilted_map
from bentray.model.frames.geographic import FLATTENING, RADIUS
from bentray.model.grid import Grid
from bentray.model.medium import Medium

if TYPE_CHECKING:
    from xarray import Dataset

# The long name and the unit of each quantity.
_MEANINGS = {
    "speed": ("speed", "m s-1"),
    "coverage": ("length of ray at the node", "m"),
    "deviation": ("standard deviation of the speed", "m s-1"),
    "speed_across": ("speed across the axis of the anisotropy", "m s-1"),
    "axis_angle": ("angle of the axis of the anisotropy, anticlockwise from +x", "rad"),
    **{
        f"axis_{k}": (f"{k} of the unit vector along the axis of the anisotropy", "1")
        for k in "xyz"
    },
    "speed_along_grain": ("speed along the grain", "m s-1"),
    "dip": ("share by which the speed at 45 degrees falls short of an ellipse", "1"),
    "decay_probability": ("probability of decay", "1"),
    "x": ("x", "m"),
    "y": ("y", "m"),
    "z": ("z", "m"),
    "slice": ("slice", "1"),
}
ATTRIBUTES = {"Conventions": "CF-1.8", "source": "bentray"}
GRID_MAPPING = "crs"
_CF_UNITS = {"usft": "US_survey_foot"}  # UDUNITS knows our other symbols


@dataclass(frozen=True)
class Raster:
    """Values indexed [ix, iy] or [ix, iy, iz], on evenly spaced axes."""

    axes: Mapping[str, Floats]
    spacing: tuple[float, ...]
    values: Mapping[str, Floats]
    units: Mapping[str, str] = field(default_factory=dict)  # of values that are coordinates
    frame: Frame = field(default_factory=Frame)

    def meaning(self, name: str) -> dict[str, str]:
        """An axis's or a quantity's attributes, by the CF conventions."""
        long_name, units = _MEANINGS.get(name) or (name.replace("_", " "), self.units[name])
        found = {"long_name": long_name, "units": _CF_UNITS.get(units, units)}
        if name in ("x", "y"):
            found["axis"] = name.upper()
            if self.grid_mapping:
                found["standard_name"] = f"projection_{name}_coordinate"
        elif name in self.values and self.grid_mapping:
            found["grid_mapping"] = GRID_MAPPING
        return found

    @property
    def grid_mapping(self) -> dict[str, str | np.float64]:
        """Where on Earth x and y lie, in CF's terms. Empty unless the picks were in degrees."""
        frame = self.frame
        is_level = len(self.axes) == 3 or (frame._is_map and not is_tilted_map(frame))
        if frame._centre is None or not is_level:
            return {}
        numbers = {
            "longitude_of_projection_origin": frame._centre[0],
            "latitude_of_projection_origin": frame._centre[1],
            "false_easting": 0,
            "false_northing": 0,
            "semi_major_axis": RADIUS,
            "inverse_flattening": 1 / FLATTENING,
        }
        return {"grid_mapping_name": "orthographic"} | {k: np.float64(numbers[k]) for k in numbers}

    def to_xarray(self) -> "Dataset":
        """What xarray would make of the NetCDF file."""
        try:
            from xarray import Dataset
        except ImportError as error:
            raise ImportError("This needs xarray: pip install 'bentray[xarray]'.") from error
        order = tuple(reversed(list(self.axes)))
        mapping = {GRID_MAPPING: ((), np.int32(0), self.grid_mapping)} if self.grid_mapping else {}
        return Dataset(
            {name: (order, x.T.copy(), self.meaning(name)) for name, x in self.values.items()}
            | mapping,
            {name: (name, axis, self.meaning(name)) for name, axis in self.axes.items()},
            ATTRIBUTES,
        )


def image_raster(
    medium: Medium, domain: Domain, coverage: Floats, frame: Frame, inner: Mapping[str, Floats]
) -> Raster:
    """All that is known at the nodes. The medium and the `inner` values are NaN outside."""
    grid, inside = medium.grid, domain.contains(medium.grid.nodes)
    named = {"speed": medium.speed, **_anisotropy_maps(medium), **inner}
    maps = {name: np.where(inside, each, np.nan) for name, each in named.items()}
    places = {}
    if frame.sources is not None:
        places = own_places(frame, grid.nodes, frame.to_file(grid.nodes))
    known = {"chainage": "m", "file_longitude": "degrees_east", "file_latitude": "degrees_north"}
    units = {name: known.get(name, frame.length_unit or "") for name in places}
    values = {"speed": maps.pop("speed"), "coverage": coverage, **maps, **places}
    return Raster(named_axes(grid), grid.spacing, values, units, frame)


def _anisotropy_maps(medium: Medium) -> dict[str, Floats | float]:
    """As values at the nodes, which every format can hold."""
    found = medium.anisotropy
    if found is None:
        return {}
    own = found._maps(medium.grid.nodes, medium.speed)
    return {"speed_across": medium.speed / found.ratio, **own, "dip": found.dip}


def named_axes(grid: Grid) -> dict[str, Floats]:
    return dict(zip("xyz", grid.axes, strict=False))


def own_places(frame: Frame, points: Floats, in_file: Floats) -> dict[str, Floats]:
    """Points as the user knows them, given the same `in_file`'s coordinates."""
    origin = frame._chainage_origin
    chainage = {} if origin is None else {"chainage": points[..., 0] - origin}
    return chainage | {f"file_{axis}": in_file[..., k] for k, axis in enumerate(frame.axes)}
