"""The height of the ground between the points that are known."""

from typing import NamedTuple

import numpy as np

from bentray.model.arrays import Floats
from bentray.model.grid import Grid

_BUMP_IN_SENSORS = 1.5
_CELLS_A_POINT = 4
_FEWEST_CELLS, _MOST_CELLS = 32, 512  # along the longer side


class HeightGrid(NamedTuple):
    corner: Floats  # (2,)
    spacing: Floats  # (2,)
    heights: Floats  # (nx, ny)

    def at(self, places: Floats) -> Floats:
        """Bilinear, and level beyond the rim, for places (..., 2)."""
        from scipy.ndimage import map_coordinates

        cells = np.moveaxis((places - self.corner) / self.spacing, -1, 0)
        return np.asarray(map_coordinates(self.heights, cells, order=1, mode="nearest"))


def height_grid(points: Floats) -> HeightGrid:
    """Linear between points (k, 3). Beyond them it follows their mean slope. None lies above it."""
    from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator
    from scipy.spatial import QhullError

    corner, extent = points[:, :2].min(axis=0), np.ptp(points[:, :2], axis=0)
    across = np.clip(_CELLS_A_POINT * np.sqrt(len(points)), _FEWEST_CELLS, _MOST_CELLS)
    cells = np.maximum(np.rint(across * extent / extent.max()), 1).astype(int)
    nodes = np.moveaxis(np.indices((cells + 1).tolist()), 0, -1) * extent / cells
    places, heights = points[:, :2] - corner, points[:, 2] - points[0, 2]
    middle = places.mean(axis=0)
    slope = np.linalg.lstsq(places - middle, heights - heights.mean(), rcond=1e-3)[0]
    relief = heights - places @ slope
    found = NearestNDInterpolator(places, relief)(nodes)
    try:
        between = LinearNDInterpolator(places, relief)(nodes)
        found = np.where(np.isnan(between), found, between)
    except QhullError:  # they stand in one line
        pass
    grid = HeightGrid(corner, extent / cells, found + nodes @ slope + points[0, 2])

    # A peak between the nodes would stand proud, so its whole cell is raised.
    lifts, proud = np.zeros(grid.heights.shape), points[:, 2] - grid.at(points[:, :2])
    first = np.minimum((places / grid.spacing).astype(int), cells - 1)
    for step in np.ndindex(2, 2):
        np.maximum.at(lifts, tuple((first + step).T), proud)
    return grid._replace(heights=grid.heights + lifts)


def heights_over(surface: Floats, grid: Grid) -> Floats:
    """Over each column of nodes, of a profile (k, 2) or of scattered points (k, 3)."""
    if surface.shape[1] == 2:
        return np.asarray(np.interp(grid.axes[0], *surface.T))
    return height_grid(surface).at(np.stack(np.meshgrid(*grid.axes[:2], indexing="ij"), axis=-1))


def usual_spacing(surface: Floats) -> float:
    """Between neighbouring points of it, on the map."""
    if surface.shape[1] == 2:
        return float(np.median(np.diff(surface[:, 0])))
    from scipy.spatial import KDTree

    places = np.unique(surface[:, :2], axis=0)
    return float(np.median(np.asarray(KDTree(places).query(places, k=3)[0])[:, 2]))


def bed_slopes(surface: Floats, grid: Grid) -> Floats | None:
    """Beds follow the surface, but not its every bump. None if it is level."""
    from scipy.ndimage import gaussian_filter

    heights, steps = heights_over(surface, grid), np.array(grid.spacing[:-1])
    if not np.ptp(surface[:, -1]):
        return None
    slopes = [np.diff(heights) / steps[0]] if heights.ndim == 1 else np.gradient(heights, *steps)
    widths = _BUMP_IN_SENSORS * usual_spacing(surface) / steps
    smooth = np.array([gaussian_filter(each, widths, mode="nearest") for each in slopes])
    return np.asarray(smooth[0] if heights.ndim == 1 else smooth)
