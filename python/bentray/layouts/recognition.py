"""What kind of survey the sensors make, and the region that it can image."""

import numpy as np

from bentray.layouts.kinds import Layout
from bentray.layouts.outlines import (
    convex_hull,
    depths_within,
    detours,
    edge_lengths,
    fit_circle,
    rounded_off,
    traced_outline,
)
from bentray.layouts.shot_holes import dives, surface_points
from bentray.layouts.tunnels import lies_round_a_plane
from bentray.layouts.volumes import recognise_in_space
from bentray.model.arrays import Flags, Floats
from bentray.model.domain import Disk, Polygon, area
from bentray.model.errors import InputError
from bentray.model.sensors import distinct_points
from bentray.model.survey import FanSurvey, Survey

# A sensor is buried if another lies above it, less than this far aside per unit of height.
_CONE = 0.35
# The sensors of one well, and a shot at its head, stray from a line by less than this share of its
# length. The strip that is imaged reaches as far to each side.
_WELL_RADIUS = 0.03
# An outline that is longer than its hull by more is believed only if the times confirm it.
_USUAL_DETOUR = 1.3
_CLEAR_SUPPORT = 0.5  # nearer to certainty than to no evidence
_DISTANCE_ERROR = 1e-3  # relative; detours that are smaller than this on average are no evidence
_MOST_ON_A_WALL = 500  # more sensors in steep strings are in boreholes, and slow to trace
_TRIAL_PICKS = 2000  # enough to judge an outline


def recognise(survey: Survey | FanSurvey) -> Layout:
    if isinstance(survey, Survey) and survey.dimensions == 3:
        return recognise_in_space(survey)
    ends = [survey.points] if isinstance(survey, FanSurvey) else [survey.sources, survey.receivers]
    sensors, _ = distinct_points(np.concatenate(ends))
    count = f"{len(sensors):,} sensors"
    if len(sensors) < 3:
        raise InputError(f"The survey has {count}, but an image needs 3 or more.")

    if isinstance(survey, Survey) and (strip := well_strip(survey, sensors)):
        return Layout("well", f"a profile down one well, {count}", sensors, strip)

    circle = fit_circle(sensors)
    if circle.misfit < 1e-4 and circle.widest_gap < 1.05 and len(sensors) >= 6:
        return Layout("ring", f"a ring of {count}", sensors, Disk(circle.centre, circle.reach))
    is_arc = circle.misfit < 0.01 and circle.widest_gap < 1.45 * np.pi and len(sensors) >= 6

    buried = _buried(sensors)
    wells = _wells(sensors, buried)
    facing = _in_two_rows(sensors)
    surface = None if is_arc or facing else _surface(sensors, buried, wells)
    if isinstance(survey, Survey) and not (is_arc or wells or survey.frame._is_map):
        # Shots in holes look like trenches, or like the far face of a slab.
        ground = surface_points(survey)
        if ground is not None and (surface is not None or dives(survey)):
            above = _surface(ground, _buried(ground), [])
            surface = surface if above is None else above
    sides = f"{count} along the sides of a plane"
    if surface is not None and lies_round_a_plane(survey, sensors, None if wells else surface):
        return Layout("tunnels", sides, sensors, Polygon(convex_hull(sensors)))
    if surface is not None:
        extra = f" and {len(wells)} well{'s' * (len(wells) > 1)}" if wells else ""
        return Layout(
            "surface", f"a surface line{extra}, {count}", sensors, None, surface, bool(wells)
        )

    hull = convex_hull(sensors)
    is_open = facing or (len(wells) > 1 and len(sensors) > _MOST_ON_A_WALL)
    traced = hull if is_open else traced_outline(sensors, hull)
    support = 0.0 if traced is hull else _support(survey, traced)
    if support > _CLEAR_SUPPORT:
        return Layout("ring", f"{count} round a concave body", sensors, Polygon(traced))
    if len(wells) > 1 and not is_arc and survey.frame._is_map:
        return Layout("tunnels", sides, sensors, Polygon(hull))
    if len(wells) > 1 and not is_arc:
        return Layout("boreholes", f"{len(wells)} boreholes, {count}", sensors, Polygon(hull))
    is_usual = edge_lengths(traced).sum() <= _USUAL_DETOUR * edge_lengths(hull).sum()
    body = Polygon(traced if is_usual and support > -_CLEAR_SUPPORT else hull)
    if body == Polygon(hull) and fill(sensors, hull):
        return Layout("scattered", f"{count} spread over an area", sensors, body)
    openings = _openings(sensors, hull)
    if facing or openings > 1:
        return Layout("plates", f"{count} in rows that face each other", sensors, Polygon(hull))
    if openings == 1:
        return Layout("arc", f"an arc of {count}", sensors, body)
    return Layout("ring", f"a ring of {count}", sensors, Polygon(rounded_off(body.vertices)))


def well_strip(survey: Survey, sensors: Floats) -> Polygon | None:
    """The ground beside one well, if every pick runs between its head and a sensor below."""
    top, bottom = sensors[[sensors[:, 1].argmax(), sensors[:, 1].argmin()]]
    aside, length = top - bottom
    heads = np.maximum(survey.sources[:, 1], survey.receivers[:, 1])
    radius = _WELL_RADIUS * length
    if abs(aside) >= 2 * _CONE * length or survey.frame._is_map or heads.min() < top[1] - radius:
        return None
    offsets = sensors[:, 0] - top[0] + (top[1] - sensors[:, 1]) * aside / length
    if np.ptp(offsets) > 2 * radius:
        return None
    left, right = (offsets.min() - radius, 0), (offsets.max() + radius, 0)
    return Polygon([bottom + left, bottom + right, top + right, top + left])


def _support(survey: Survey | FanSurvey, outline: Floats) -> float:
    """From 1, if picks across its dents are late by the whole way round, to -1, if not at all."""
    if isinstance(survey, FanSurvey) or survey.times is None:
        return 0.0
    distances = np.hypot(*(survey.receivers - survey.sources).T)
    rows = np.flatnonzero((survey.times > 0) & (distances > 0))
    rows = rows[np.argsort(survey.times[rows], kind="stable")][:: 1 + len(rows) // _TRIAL_PICKS]
    if not len(rows):
        return 0.0
    longer = np.log(detours(outline, survey.sources[rows], survey.receivers[rows]))
    slowness = np.log(survey.times[rows] / distances[rows])
    straight, bent, most = (
        np.abs(each - np.median(each)).mean() for each in (slowness, slowness - longer, longer)
    )
    return float((straight - bent) / (most + _DISTANCE_ERROR))


def _buried(sensors: Floats) -> Flags:
    # In these sheared axes, "above and within the cone" is "greater in both".
    x, y = (sensors - sensors[0]).T
    first, second = _CONE * y + x, _CONE * y - x
    order = np.argsort(-first, kind="stable")
    highest_before = np.maximum.accumulate(np.append(-np.inf, second[order][:-1]))
    buried = np.empty(len(sensors), dtype=np.bool_)
    buried[order] = highest_before > second[order]
    return buried


def _wells(sensors: Floats, buried: Flags) -> list[Floats]:
    """The buried sensors as steep strings, or none if they are not all in such strings."""
    below = sensors[buried]
    breaks = np.flatnonzero(np.diff(below[:, 0]) > 0.08 * np.ptp(sensors[:, 0])) + 1
    strings = np.split(below, breaks)
    return strings if all(map(_is_well, strings)) else []


def _is_well(string: Floats) -> bool:
    """Steep, or deviated but descending at every sensor."""
    if len(string) < 2:
        return False
    width, height = np.ptp(string, axis=0)
    aside, down = np.abs(np.diff(string[np.argsort(string[:, 1])], axis=0)).T
    deviated = len(string) > 4 and width <= 2 * _CONE * height and (aside <= 2 * down).all()
    return bool(width <= _CONE * height or deviated)


def _in_two_rows(sensors: Floats) -> bool:
    """Whether they lie on two parallel lines, side by side, as on the faces of a slab."""
    local = sensors - sensors.mean(axis=0)
    along, across = np.linalg.svd(local, full_matrices=False)[2] @ local.T
    first = across > across.mean()
    if min(first.sum(), (~first).sum()) < max(3, 0.3 * len(sensors)):
        return False
    gap = across[first].min() - across[~first].max()
    overlap = min(along[first].max(), along[~first].max()) - max(
        along[first].min(), along[~first].min()
    )
    return bool(gap > max(0.8 * np.ptp(across), 0.02 * overlap) and overlap > 0.5 * np.ptp(along))


def _surface(sensors: Floats, buried: Flags, wells: list[Floats]) -> Floats | None:
    """The ground's profile, if the sensors lie along one."""
    width = np.ptp(sensors[:, 0])
    top = sensors[~buried]
    for well in wells:
        # A well's first sensor is seldom at ground level.
        head = well[np.argmax(well[:, 1])]
        top = top[np.abs(top[:, 0] - head[0]) >= _CONE * (top[:, 1] - head[1])]
    if len(top) < (1 if wells else 3) or width == 0:
        return None

    if len(wells) > 1:
        # The foot of a deviated well has nothing above it, yet it is no ground.
        x = top[top[:, 1] > np.median(sensors[buried, 1]), 0]
        first, last = wells[0][:, 0].min(), wells[-1][:, 0].max()
        beyond = max(first - x.min(initial=first), x.max(initial=last) - last)
        if beyond < 0.1 * width:
            return None
    elif not wells:
        cover = np.interp(sensors[:, 0], *top.T) - sensors[:, 1]
        steps = np.abs(np.diff(top, axis=0))
        lengths = np.hypot(*steps.T)
        two_steep_rows = lengths.max() > 0.2 * lengths.sum() and np.median(steps @ (-1, 1)) > 0
        if cover.max() > 0.04 * width or lengths.sum() > 3 * width or two_steep_rows:
            return None

    # Level ground beyond the last surface sensors, and no sensor left in the air.
    ends = sensors[[0, -1], 0]
    profile = np.concatenate([top, np.column_stack([ends, np.interp(ends, *top.T)])])
    profile = np.concatenate([profile, sensors[sensors[:, 1] > np.interp(sensors[:, 0], *top.T)]])
    profile, _ = distinct_points(profile)
    return np.compress(np.append(np.diff(profile[:, 0]) > 0, True), profile, axis=0)


def fill(sensors: Floats, hull: Floats) -> bool:
    """Whether a quarter of them lie well inside their hull."""
    radius = 2 * area(Polygon(hull)) / edge_lengths(hull).sum()
    return bool(np.mean(depths_within(hull, sensors) > 0.3 * radius) > 0.25)


def _openings(sensors: Floats, hull: Floats) -> int:
    """How many long stretches of the hull have no sensors."""
    offsets = sensors - hull.mean(axis=0)
    gaps = edge_lengths(sensors[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))])
    return int(np.sum(gaps > max(3 * np.median(gaps), 0.06 * edge_lengths(hull).sum())))
