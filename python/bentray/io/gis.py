"""The speed of one plane, for mapping programs: a Surfer grid, or a GeoTIFF."""

import io
import struct
from dataclasses import dataclass

import numpy as np

from bentray.files import PathLike, write_bytes
from bentray.model.arrays import Floats
from bentray.model.frames.frame import is_tilted_map, section_of
from bentray.model.raster import Raster

_SURFER_BLANK = 1.70141e38
_PIXEL_SCALE, _TIE_POINT, _TRANSFORMATION = 33550, 33922, 34264
_GEO_KEYS, _GEO_DOUBLES, _GDAL_NODATA = 34735, 34736, 42113
_USER_DEFINED = 32767


@dataclass(frozen=True)
class _GisGrid:
    """The node [ix, iy] lies at origin + (ix, iy) @ steps."""

    speed: Floats
    origin: Floats
    steps: Floats

    @property
    def is_north_up(self) -> bool:
        return not (self.steps[0, 1] or self.steps[1, 0])

    def north_up(self) -> "_GisGrid":
        """Resampled bilinearly along east and north, if it does not run along them."""
        if self.is_north_up:
            return self
        from scipy.ndimage import map_coordinates

        corners = [(0, 0), (0, 1), (1, 0), (1, 1)] * np.subtract(self.speed.shape, 1) @ self.steps
        low, spacing = corners.min(axis=0), np.abs(np.diag(self.steps))
        shape = np.rint(np.ptp(corners, axis=0) / spacing).astype(int) + 1
        places = low + spacing * np.moveaxis(np.indices(shape), 0, -1)
        indices = np.moveaxis(places @ np.linalg.inv(self.steps), -1, 0)
        # Blank nodes get no weight, so that the image keeps its rim.
        total, weight = (
            map_coordinates(each, indices, order=1, mode="grid-constant")
            for each in (np.nan_to_num(self.speed), np.isfinite(self.speed).astype(float))
        )
        speed = total / np.where(weight >= 0.5, weight, np.nan)
        return _GisGrid(speed, self.origin + low, np.diag(spacing))


def write_surfer(raster: Raster, path: PathLike) -> None:
    """Surfer 7's binary grid, which keeps every digit of map coordinates. It has no shear."""
    sheet = _sheet(raster).north_up()
    known = sheet.speed[np.isfinite(sheet.speed)]
    low, high = (known.min(), known.max()) if known.size else (0, 0)
    numbers = *sheet.origin, *np.diag(sheet.steps), low, high, 0, _SURFER_BLANK  # 0: the rotation
    sections = {
        b"DSRB": struct.pack("<i", 1),
        b"GRID": struct.pack("<2i8d", *sheet.speed.T.shape, *numbers),
        b"DATA": np.nan_to_num(sheet.speed.T, nan=_SURFER_BLANK).astype("<f8").tobytes(),
    }
    write_bytes(b"".join(tag + struct.pack("<i", len(x)) + x for tag, x in sections.items()), path)


def write_geotiff(raster: Raster, path: PathLike) -> None:
    """One band of 32-bit floats, with a pixel centred on each node."""
    from PIL import Image, TiffImagePlugin, TiffTags  # matplotlib brings it

    sheet = _sheet(raster)
    keys, doubles = _geo_keys(raster)
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, kind, value in (
        *((tag, TiffTags.DOUBLE, value) for tag, value in _placing_tags(sheet).items()),
        (_GEO_KEYS, TiffTags.SHORT, keys),
        (_GEO_DOUBLES, TiffTags.DOUBLE, doubles),
        (_GDAL_NODATA, TiffTags.ASCII, "nan"),
    ):
        if value:
            tags.tagtype[tag] = kind
            tags[tag] = value
    # Given a file, Pillow writes past Python's checks, and misses a write that falls short.
    encoded = io.BytesIO()
    Image.fromarray(sheet.speed.T[::-1].astype(np.float32)).save(encoded, "TIFF", tiffinfo=tags)
    write_bytes(encoded.getvalue(), path)


def _placing_tags(sheet: _GisGrid) -> dict[int, tuple[float, ...]]:
    """Rows run down from the top left corner. More programs know the scale than the matrix."""
    corner = sheet.origin + np.array([-0.5, sheet.speed.shape[1] - 0.5]) @ sheet.steps
    if sheet.is_north_up:
        return {_PIXEL_SCALE: (*np.diag(sheet.steps), 0.0), _TIE_POINT: (0, 0, 0, *corner, 0)}
    matrix = np.diag([0.0, 0.0, 0.0, 1.0])
    matrix[:2, 0], matrix[:2, 1], matrix[:2, 3] = sheet.steps[0], -sheet.steps[1], corner
    return {_TRANSFORMATION: tuple(matrix.ravel())}


def _sheet(raster: Raster) -> _GisGrid:
    """Neither format has room for a second set of coordinates, so these are the most useful."""
    frame, steps, section = raster.frame, np.diag(raster.spacing), section_of(raster.frame)
    origin = np.array([axis[0] for axis in raster.axes.values()])
    if section is not None and is_tilted_map(frame):  # seen from above
        places = section.to_space(np.vstack([origin, origin + steps]))[:, :2]
        origin, steps = places[0], places[1:] - places[0]
    if frame._chainage_origin is not None:
        origin[0] -= frame._chainage_origin
    elif frame._centre is None and (frame._is_map or section is None):
        # To lie on the user's other maps and sections, it must be in their unit, such as feet.
        unit = np.abs(frame._scales[:2])
        origin, steps = origin / unit, steps / unit
    return _GisGrid(raster.values["speed"], origin, steps)


def _geo_keys(raster: Raster) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """GeoTIFF's directory of keys, and the numbers that it points to.

    Only picks in degrees say where on Earth they are. Their map is our orthographic projection.
    """
    keys = [(1025, 0, 1, 1)]  # a pixel is an area
    centre = raster.frame._centre if raster.frame._is_map else None
    if centre is not None:
        keys += [
            (1024, 0, 1, 1),  # a projection
            (2048, 0, 1, 4326),  # of WGS 84
            (3072, 0, 1, _USER_DEFINED),
            (3074, 0, 1, _USER_DEFINED),
            (3075, 0, 1, 21),  # orthographic
            (3076, 0, 1, 9001),  # in metres
            (3088, _GEO_DOUBLES, 1, 0),  # about this longitude
            (3089, _GEO_DOUBLES, 1, 1),  # and this latitude
        ]
    directory = (1, 1, 0, len(keys), *(number for key in sorted(keys) for number in key))
    return directory, () if centre is None else tuple(map(float, centre))
