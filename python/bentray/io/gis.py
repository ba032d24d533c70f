"""The speed of one plane, for mapping programs: a Surfer grid, or a GeoTIFF."""

import struct
from dataclasses import dataclass

import numpy as np

from bentray.files import PathLike, atomic_write
from bentray.model.arrays import Floats
from bentray.model.frames.frame import is_tilted_map, section_of
from bentray.model.raster import Raster

_SURFER_BLANK = 1.70141e38
_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _GEO_DOUBLES, _GDAL_NODATA = 33550, 33922, 34735, 34736, 42113
_USER_DEFINED = 32767


@dataclass(frozen=True)
class _GisGrid:
    speed: Floats  # (ny, nx), from the bottom up
    origin: Floats  # of the lowest node
    spacing: Floats


def write_surfer(raster: Raster, path: PathLike) -> None:
    """Surfer 7's binary grid, which keeps every digit of map coordinates."""
    sheet = _sheet(raster)
    known = sheet.speed[np.isfinite(sheet.speed)]
    low, high = (known.min(), known.max()) if known.size else (0, 0)
    numbers = *sheet.origin, *sheet.spacing, low, high, 0, _SURFER_BLANK  # the 0 is a rotation
    grid = struct.pack("<2i8d", *sheet.speed.shape, *numbers)
    data = np.nan_to_num(sheet.speed, nan=_SURFER_BLANK).astype("<f8").tobytes()
    with atomic_write(path) as partial, partial.open("wb") as file:
        for tag, body in (b"DSRB", struct.pack("<i", 1)), (b"GRID", grid), (b"DATA", data):
            file.write(tag + struct.pack("<i", len(body)) + body)


def write_geotiff(raster: Raster, path: PathLike) -> None:
    """One band of 32-bit floats, with a pixel centred on each node."""
    from PIL import Image, TiffImagePlugin, TiffTags  # matplotlib brings it

    sheet = _sheet(raster)
    left, top = sheet.origin + sheet.spacing * (-0.5, len(sheet.speed) - 0.5)
    keys, doubles = _geo_keys(raster)
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, kind, value in (
        (_PIXEL_SCALE, TiffTags.DOUBLE, (*sheet.spacing, 0.0)),
        (_TIE_POINT, TiffTags.DOUBLE, (0.0, 0.0, 0.0, left, top, 0.0)),
        (_GEO_KEYS, TiffTags.SHORT, keys),
        (_GEO_DOUBLES, TiffTags.DOUBLE, doubles),
        (_GDAL_NODATA, TiffTags.ASCII, "nan"),
    ):
        if value:
            tags.tagtype[tag] = kind
            tags[tag] = value
    with atomic_write(path) as partial:
        Image.fromarray(sheet.speed[::-1].astype(np.float32)).save(partial, "TIFF", tiffinfo=tags)


def _sheet(raster: Raster) -> _GisGrid:
    """Neither format has room for a second set of coordinates, so these are the most useful."""
    frame, spacing = raster.frame, np.array(raster.spacing)
    origin = np.array([axis[0] for axis in raster.axes.values()])
    if is_tilted_map(frame):
        origin, spacing = _seen_from_above(raster, origin, spacing)
    if frame._chainage_origin is not None:
        origin[0] -= frame._chainage_origin
    elif frame._centre is None and (frame._is_map or section_of(frame) is None):
        # To lie on the user's other maps and sections, it must be in their unit, such as feet.
        unit = np.abs(frame._scales[:2])
        origin, spacing = origin / unit, spacing / unit
    return _GisGrid(raster.values["speed"].T, origin, spacing)


def _seen_from_above(raster: Raster, origin: Floats, spacing: Floats) -> tuple[Floats, Floats]:
    """A tilted map's origin and spacing on the level. Its slight shear is left out."""
    section = section_of(raster.frame)
    assert section is not None
    half = (np.array(raster.values["speed"].shape) - 1) / 2
    points = origin + spacing * (half + np.array([(0, 0), (1, 0), (0, 1)]))
    middle, east, north = section.to_space(points)[:, :2]
    level = np.array([east[0], north[1]]) - middle
    return middle - half * level, level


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
