"""What a map shows of the domain, at what scale, and what its axes are called."""

from dataclasses import dataclass
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from bentray.inverse.results.nodes import imaged_nodes
from bentray.inverse.results.result import Result
from bentray.layouts.recognition import recognise
from bentray.layouts.volumes import hole_labels
from bentray.model.arrays import Floats, Integers, as_positive, lengths
from bentray.model.errors import InputError
from bentray.model.screening import only_usable
from bentray.model.sensor_names import SensorNames, name_sensors
from bentray.model.sensors import distinct_points
from bentray.model.survey import Survey

# How the sensors lie: along the ground, down several holes or one, or in any other way, as
# all do that span three dimensions.
Placement = Literal["surface", "boreholes", "well", "body"]

MOST_NUMBERED = 32  # sensors; sonic tomographs have no more

_LONGEST = 10  # length over breadth; beyond it, what the rays saw is too thin to read
_SHOWN_LENGTH = 3  # over the breadth, at least, once that is exaggerated
_MOST_EXAGGERATION = 1000
_HOLES_APART = 0.08  # of the layout's width; a hole strays less between two sensors
_SPARE = 0.15  # of the breadth that rays saw, kept beyond it to show where they end
_MARGIN, _MARGIN_FOR_NAMES = 0.025, 0.07  # of the longer side


@dataclass(frozen=True)
class Site:
    """What all pictures of one result need to know of its sensors."""

    placement: Placement
    sensors: Floats
    names: SensorNames | None  # None for a fan
    is_depth: bool  # the vertical reads best as a depth below y = 0
    holes: Integers | None = None  # each sensor's, among boreholes in three dimensions

    @property
    def shown_names(self) -> SensorNames | None:
        """Our own count helps only round a small body, where it is the order of the taps."""
        is_small = self.placement == "body" and len(self.sensors) <= MOST_NUMBERED
        return self.names if self.names and (self.names.are_own or is_small) else None


@dataclass(frozen=True)
class Framing:
    box: Floats  # (2, 2) the lowest and the highest corner, in metres
    stretch: Floats  # (2,) how many times each axis is exaggerated
    is_cropped: bool

    @property
    def shape(self) -> Floats:
        """Width and height as they are drawn, in any unit."""
        shape: Floats = np.ptp(self.box, axis=0) * self.stretch
        return shape

    @property
    def remarks(self) -> list[str]:
        """What the reader must be told, or else would misjudge."""
        ways = zip(("Horizontal", "Vertical"), self.stretch, strict=True)
        found = [f"{way} exaggeration {by:g}\N{MULTIPLICATION SIGN}" for way, by in ways if by != 1]
        return found + ["Cropped to what the rays reached"] * self.is_cropped


_sites: "WeakKeyDictionary[Result, Site]" = WeakKeyDictionary()


def site_of(result: Result) -> Site:
    """Kept with the result, since it takes a second to find for a million picks."""
    if result not in _sites:
        _sites[result] = _site(result)
    return _sites[result]


def is_volume(result: Result) -> bool:
    return len(result.medium.grid.shape) == 3


def holes_at(points: Floats, site: Site) -> Integers:
    """In three dimensions, the hole of each of these sensors."""
    assert site.holes is not None
    return site.holes[distinct_points(np.vstack([points, site.sensors]))[1][: len(points)]]


def down_each_hole(sensors: Floats, site: Site) -> Integers:
    """In three dimensions, each sensor's rank from 0."""
    return np.argsort(np.lexsort((-sensors[:, 2], holes_at(sensors, site))))


def hole_of(points: Floats, site: Site) -> Integers:
    """Which borehole each sensor is in, counted from the left."""
    x = np.sort(points[:, 0])
    starts = x[1:][np.diff(x) > _HOLES_APART * np.ptp(site.sensors[:, 0])]
    return np.searchsorted(starts, points[:, 0], "right").astype(np.int64)


def frame_map(result: Result, exaggeration: float | None = None) -> Framing:
    """All of the domain, to scale. A long thin one is cropped, and its short axis stretched."""
    site, whole = site_of(result), result.domain.bounds
    seen = _seen_box(result, site)
    short = int(np.ptp(seen, axis=0).argmin())
    breadth, length = np.sort(np.ptp(seen, axis=0))
    box, stretch = whole, np.ones(2)
    if length > _LONGEST * breadth:
        box = np.clip(seen + _SPARE * breadth * np.array([[-1], [1]]), *whole)
        stretch[short] = round_down(length / np.ptp(box[:, short]) / _SHOWN_LENGTH)
    if exaggeration is not None:
        stretch[short] = as_exaggeration(exaggeration)
    longer = (np.ptp(box, axis=0) * stretch).max()
    margins = np.full((2, 2), _MARGIN)
    if site.shown_names and site.placement == "surface":
        margins[1, 1] = 1.5 * _MARGIN
    elif site.shown_names:
        margins[:] = _MARGIN_FOR_NAMES
    padded = box + margins * longer / stretch * np.array([[-1], [1]])
    is_cropped = (padded[0] > whole[0]).any() or (padded[1] < whole[1]).any()
    return Framing(padded, stretch, bool(is_cropped))


def _site(result: Result) -> Site:
    survey = result.survey
    if not isinstance(survey, Survey):
        return Site("body", distinct_points(survey.points)[0], None, False)
    # In space, a stray sensor that gave no pick would pass for a hole.
    used = survey[np.isfinite(result.predicted)] if survey.dimensions == 3 else survey
    sensors = distinct_points(np.concatenate([used.sources, used.receivers]))[0]
    placement = _placement(survey)
    top, height = sensors[:, -1].max(), np.ptp(sensors[:, -1])
    # Heights that start at zero and go down are depths in all but their sign.
    starts_at_zero = top == 0 and (placement != "surface" or np.median(sensors[:, -1]) == 0)
    is_below_zero = placement in ("boreholes", "well") and -height < top < 0
    is_depth = survey.frame._scales[-1] < 0 or starts_at_zero or is_below_zero
    if survey.dimensions == 3:
        is_down = survey.frame._scales[-1] < 0 and survey.frame.sources is not None
        is_depth = is_down or (placement != "body" and (starts_at_zero or is_below_zero))
        holes = _holes(used, sensors) if placement == "boreholes" else None
        return Site("body", sensors, name_sensors(survey), bool(is_depth), holes)
    return Site(placement, sensors, name_sensors(survey), bool(is_depth and placement != "body"))


def _holes(survey: Survey, sensors: Floats) -> Integers:
    """Numbered from 0 as they first appear in the picks."""
    labels = hole_labels(sensors, lengths(np.ptp(sensors[:, :2], axis=0)))
    _, index = distinct_points(np.hstack([survey.sources, survey.receivers]).reshape(-1, 3))
    _, first = np.unique(labels[index], return_index=True)
    return np.argsort(np.argsort(first))[labels]


def _placement(survey: Survey) -> Placement:
    if survey.frame._is_map:
        return "body"
    try:
        kind = recognise(only_usable(survey)).kind
    except InputError:  # the user gave the domain
        return "body"
    placements: tuple[Placement, ...] = ("surface", "boreholes", "well")
    return next((each for each in placements if each == kind), "body")


def _seen_box(result: Result, site: Site) -> Floats:
    grid = result.medium.grid
    points = np.concatenate([grid.nodes[imaged_nodes(result)], site.sensors])
    box: Floats = np.array([points.min(axis=0) - grid.spacing, points.max(axis=0) + grid.spacing])
    return np.clip(box, *result.domain.bounds)


def round_down(factor: float) -> float:
    """To 1, 2, 3, 5, 10, 20 and so on."""
    steps = np.outer([1, 10, 100, 1000], [1, 2, 3, 5]).ravel()
    return float(steps[steps <= np.clip(factor, 1, _MOST_EXAGGERATION)].max())


def as_exaggeration(value: float) -> float:
    factor = as_positive(value, "exaggeration")
    if not 1 <= factor <= _MOST_EXAGGERATION:
        raise InputError(
            f"exaggeration is {factor:g}, but must be from 1, for true scale, to "
            f"{_MOST_EXAGGERATION}. It stretches the shorter axis."
        )
    return factor
