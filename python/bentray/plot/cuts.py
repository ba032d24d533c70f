"""Where to cut a volume: level and upright slices, and the panels between boreholes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bentray.inverse.results.nodes import imaged_nodes
from bentray.inverse.results.result import Result
from bentray.model.arrays import Floats, as_floats, lengths
from bentray.model.errors import InputError
from bentray.model.solids import Terrain
from bentray.model.survey import Survey
from bentray.plot.canvas import length_unit
from bentray.plot.framing import holes_at, site_of

Slices = Mapping[str, ArrayLike]
KEYS = ("x", "y", "z", "depth")
MOST_CUTS = 36

_LEVEL, _UPRIGHT = 4, 2  # how many slices by default; the upright ones along each axis
_SAMPLES = 240  # along each side of a cut, enough for a smooth outline
_NEARLY_ALL = 0.995  # of the rays' length: the few deepest rays do not set the depth shown
_FAINT = 1e-3  # below this relative contrast, the coverage alone places a slice


@dataclass(frozen=True)
class Cut:
    """A sheet through the volume, sampled on a regular grid of the paper's axes."""

    title: str
    axes: tuple[int | None, int]  # those of space that run across and up; None from hole to hole
    box: Floats  # (2, 2) its lowest and highest corner on the paper, in metres
    points: Floats  # (n, n, 3)
    near: Floats  # (k, 3) the sensors that are marked on it
    marks: Floats  # (k, 2) where

    @property
    def ticks(self) -> Floats:
        """The samples' places along each axis of the paper, of shape (2, n)."""
        return np.linspace(self.box[0], self.box[1], len(self.points)).T


def cuts_of(result: Result, slices: Slices | None) -> list[list[Cut]]:
    """In groups, each of which shares its vertical axis on the paper."""
    box = _shown_box(result)
    places = _chosen(result, box) if slices is None else _checked(slices, result)
    if slices is not None and isinstance(result.domain, Terrain):
        box[0, 2] = min([box[0, 2], *places.get("z", ())])
    panels = list(_panels(result)) if slices is None else []
    upright, level = (
        [_slice(result, box, key, at) for key in keys for at in places.get(key, ())]
        for keys in (KEYS[:2], KEYS[2:])
    )
    return [group for group in (panels or upright, level) if group]


def hole_heads(result: Result) -> Floats:
    """The highest sensor of each borehole, of shape (k, 3). None but among boreholes."""
    site = site_of(result)
    if site.holes is None:
        return np.empty((0, 3))
    return np.array([_hole(result, k)[-1] for k in range(site.holes.max() + 1)])


def _shown_box(result: Result) -> Floats:
    """All of the domain, but for the ground that lies far below the deepest ray."""
    box, grid = result.domain.bounds.copy(), result.medium.grid
    if isinstance(result.domain, Terrain):
        lowest = grid.nodes[imaged_nodes(result), 2].min() - 2 * grid.spacing[2]
        box[0, 2] = max(box[0, 2], lowest)
    return box


def _chosen(result: Result, box: Floats) -> dict[str, list[float]]:
    """The slices with most to show: many rays, through speeds far from the median."""
    from scipy.ndimage import gaussian_filter

    grid, seen, domain = result.medium.grid, imaged_nodes(result), result.domain
    nodes, speeds = grid.nodes[seen], result.medium.speed[seen]
    least = 1e-9 * max(grid.spacing)  # where the speed is known, there may be no ray
    rays = result.coverage[seen] + least
    # Smoothed, or the knots of rays at the sensors would draw every slice to them.
    interest = (gaussian_filter(result.coverage, 2.0)[seen] + least) * (
        np.log(speeds / np.median(speeds)) ** 2 + _FAINT**2
    )
    places = {}
    for axis, count in enumerate((_UPRIGHT, _UPRIGHT, _LEVEL)):
        planes, index = np.unique(nodes[:, axis], return_inverse=True)
        best = _peaks(planes, np.bincount(index, interest).astype(float), count)
        rounded = np.round(best, -int(np.floor(np.log10(grid.spacing[axis] / 2))))
        places[KEYS[axis]] = np.clip(rounded, box[0, axis], box[1, axis]).tolist()
    places["z"].reverse()
    if isinstance(domain, Terrain):
        # In the ground, speed follows depth, so level slices would show little but the slope.
        depths = domain._raster.at(nodes[:, :2]) - nodes[:, 2]
        order = np.argsort(depths)
        deepest = np.interp(_NEARLY_ALL, np.cumsum(rays[order]) / rays.sum(), depths[order])
        even = deepest * np.arange(1, 2 * _LEVEL, 2) / (2 * _LEVEL + 1)
        places["z"], places["depth"] = [], [float(f"{each:.2g}") for each in even]
    return places


def _peaks(places: Floats, scores: Floats, count: int) -> list[float]:
    """The best places in rising order, kept apart so that no two show the same."""
    found: list[float] = []
    apart = np.ptp(places) / (2 * count - 1)
    for place in places[np.argsort(-scores, kind="stable")]:
        if len(found) < count and all(abs(place - other) > apart for other in found):
            found.append(place)
    return sorted(found)


def _checked(slices: Slices, result: Result) -> dict[str, list[float]]:
    if not isinstance(slices, Mapping) or not slices.keys() <= set(KEYS):
        raise InputError(
            f"slices is {slices!r:.60}, but must give places in metres under the keys "
            f"{', '.join(KEYS)}, such as z = -3."
        )
    if "depth" in slices and not isinstance(result.domain, Terrain):
        raise InputError("This domain has no ground to take a depth from. Give the slice's z.")
    places = {key: as_floats(at, "slices").ravel().tolist() for key, at in slices.items()}
    bounds = result.domain.bounds
    ranges = dict(zip(KEYS, [*bounds.T, (0, np.ptp(bounds[:, 2]))], strict=True))
    for key, (low, high) in ranges.items():
        for at in (at for at in places.get(key, ()) if not low <= at <= high):
            raise InputError(
                f"The slice at {key} = {at:.10g} misses the domain, where {key} runs from "
                f"{low:.10g} to {high:.10g}. Give it in metres, with z up."
            )
    if not 0 < (count := sum(map(len, places.values()))) <= MOST_CUTS:
        raise InputError(f"slices names {count:,} places, but a figure holds 1 to {MOST_CUTS}.")
    return places


def _slice(result: Result, box: Floats, key: str, at: float) -> Cut:
    normal = min(KEYS.index(key), 2)
    across, up = (axis for axis in range(3) if axis != normal)
    sheet, site, unit = box[:, [across, up]], site_of(result), length_unit(result)
    points = np.insert(_samples(sheet), normal, at, axis=-1)
    is_depth = key == "z" and site.is_depth
    shown = f"{(-at if is_depth else at) * unit.per_si + 0.0:.10g} {unit.name}"
    title = f"{shown} deep" if is_depth else f"{key} = {shown}"
    reach = result.medium.grid.spacing[normal]
    near = site.sensors[np.abs(site.sensors[:, normal] - at) <= reach]
    if key == "depth":
        assert isinstance(result.domain, Terrain)
        points[..., 2] = result.domain._raster.at(points[..., :2]) - at
        title, near = f"{shown} below the ground", site.sensors
    elif key == "z" and site.holes is not None:
        holes = (_hole(result, k) for k in range(site.holes.max() + 1))
        near = np.array([hole[np.abs(hole[:, 2] - at).argmin()] for hole in holes])
    return Cut(title, (across, up), sheet, points, near, near[:, [across, up]])


def _panels(result: Result) -> Iterator[Cut]:
    """One for each two holes that a pick joins. It follows them where they stray."""
    site, survey = site_of(result), result.survey
    if site.holes is None:
        return
    assert isinstance(survey, Survey)
    used = np.isfinite(result.predicted)
    ends = np.sort(
        [holes_at(end[used], site) for end in (survey.sources, survey.receivers)], axis=0
    )
    bottom, top = result.domain.bounds[:, 2]
    for first, second in np.unique(ends[:, ends[0] != ends[1]], axis=1).T:
        holes = _hole(result, first), _hole(result, second)
        heights = np.linspace(bottom, top, _SAMPLES)
        left, right = (
            np.column_stack(
                [np.interp(heights, hole[:, 2], hole[:, k]) for k in (0, 1)] + [heights]
            )
            for hole in holes
        )
        width = float(lengths(right - left).mean())
        points = np.linspace(left, right, _SAMPLES)
        near = np.vstack(holes)
        marks = np.column_stack([np.repeat([0, width], list(map(len, holes))), near[:, 2]])
        sheet = np.array([(0, bottom), (width, top)])
        yield Cut(f"Holes {first + 1} to {second + 1}", (None, 2), sheet, points, near, marks)


def _hole(result: Result, number: int) -> Floats:
    """Its sensors, from the bottom up."""
    site = site_of(result)
    sensors: Floats = site.sensors[site.holes == number]
    return sensors[np.argsort(sensors[:, 2])]


def _samples(box: Floats) -> Floats:
    return np.stack(np.meshgrid(*np.linspace(box[0], box[1], _SAMPLES).T, indexing="ij"), axis=-1)
