"""The domain, grid and background that `reconstruct` chooses when it is given none."""

import math

import numpy as np

from bentray.forward.model import ForwardModel
from bentray.inverse.data.picks import Picks
from bentray.inverse.straight_ellipse import fit_straight_ellipse
from bentray.inverse.unknowns.anisotropy import AnisotropyTerms
from bentray.layouts.kinds import Layout
from bentray.layouts.outlines import convex_hull
from bentray.model.anisotropy import Anisotropy, Ellipsoid, Elliptic, Wood, check_dimensions
from bentray.model.anisotropy.wood import USUAL_WOOD_DIP, USUAL_WOOD_RATIO
from bentray.model.arrays import Floats
from bentray.model.domain import Disk, Domain, Polygon, area, centroid, fits_on, width
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.limits import MAX_NODES
from bentray.model.medium import Medium
from bentray.model.memory import memory_at_hand
from bentray.model.solids import Hull, Solid, Terrain
from bentray.model.surfaces import heights_over, usual_spacing
from bentray.model.survey import Survey

# The penalty, not the grid, should limit the detail: so somewhat more nodes than rays.
_NODES_PER_RAY = 1.5
_FEWEST_NODES = 3_000
_AMPLE_NODES = 12_500  # beyond this, more rays mostly average the noise
_MOST_NODES = 60_000
_FEWEST_IN_SPACE, _AMPLE_IN_SPACE, _MOST_IN_SPACE = 12_000, 40_000, 300_000
_WIDTH_OF_GROUND_CELL = 3.0  # in its heights: in ground, speed changes fastest with depth
_BYTES_A_NODE = 1_200  # that a reconstruction takes, apart from its rays
# For each cell that a ray crosses: with the ray's path, or packed once those would take too much.
_BYTES_A_CROSSING, _MOST_FOR_PATHS, _BYTES_A_PACKED_CROSSING = 64, 2**30, 8
_MEMORY_TO_OFFER = 0.75  # of that at hand, which may be less by the next run


def choose_domain(layout: Layout, picks: Picks, grid: Grid | None) -> Domain:
    domain = layout.domain(_depth(layout, picks))
    if grid is None or fits_on(domain, grid):
        return domain
    if isinstance(domain, Terrain):
        return Terrain(domain.points, max(domain.floor, grid.origin[2]))
    if isinstance(domain, Solid):
        points = domain.points if isinstance(domain, Hull) else layout.sensors
        return Hull(np.clip(points, *grid.bounds))
    if isinstance(domain, Disk):
        return Polygon(convex_hull(layout.sensors))
    return Polygon(np.clip(domain.vertices, *grid.bounds))


def is_refraction(layout: Layout | None, picks: Picks) -> bool:
    """Whether these are pairs along a surface line, to which a model of the ground is fitted."""
    return layout is not None and layout.surface is not None and isinstance(picks.rays, Survey)


def _depth(layout: Layout, picks: Picks) -> float:
    """How far below a surface line the rays may need to go."""
    if not is_refraction(layout, picks):
        return 0.5 * float(np.ptp(layout.sensors[:, 0]))
    return max(1.25 * picks.ground.floor, float(picks.offsets.max()) / 3)


def choose_spacing(
    layout: Layout | None, domain: Domain, picks: Picks, pointwise: bool
) -> float | Floats:
    """A `pointwise` penalty ties no node to its neighbours, so each must meet several rays."""
    if isinstance(domain, Solid):
        return _spacing_in_space(layout, domain, picks, pointwise)
    if pointwise:
        return math.sqrt(area(domain) / min(max(len(picks.rays) / 4, 16), _MOST_NODES))
    nodes = max(_NODES_PER_RAY * len(picks.rays), _FEWEST_NODES)
    nodes = min(nodes, math.sqrt(nodes * _AMPLE_NODES))
    spacing = min(math.sqrt(area(domain) / nodes), np.ptp(domain.bounds, axis=0).min() / 16)
    if layout is not None and layout.surface is not None:
        # The speed changes fastest just below the surface, where neighbouring sensors resolve it.
        spacing = min(spacing, 0.5 * usual_spacing(layout.surface))
    return max(spacing, math.sqrt(area(domain) / _MOST_NODES))


def _spacing_in_space(
    layout: Layout | None, domain: Solid, picks: Picks, pointwise: bool
) -> Floats:
    nodes = (
        max(len(picks.rays) / 4, 64) if pointwise else max(2 * len(picks.rays), _FEWEST_IN_SPACE)
    )
    nodes = min(nodes, math.sqrt(nodes * _AMPLE_IN_SPACE))
    sides = np.ones(3)
    if layout is not None and layout.surface is not None and not pointwise:
        sides[2] = 1 / _WIDTH_OF_GROUND_CELL
        wanted = area(domain) / np.prod(0.5 * usual_spacing(layout.surface) * sides)
        nodes = max(nodes, min(wanted, 2 * _AMPLE_IN_SPACE))
    spacing = sides * (area(domain) / min(nodes, _MOST_IN_SPACE) / sides.prod()) ** (1 / 3)
    return np.asarray(np.minimum(spacing, np.ptp(domain.bounds, axis=0) / 6))


def grid_over(domain: Domain, spacing: float | Floats, picks: Picks | None = None) -> Grid:
    """The least grid that covers the domain, centred on it."""
    low, high = domain.bounds
    cells = _cells(high - low, spacing)
    if math.prod((cells + 1).tolist()) > MAX_NODES:
        raise InputError(
            f"A spacing of {np.max(spacing):g} m over a domain {(high - low).max():g} m across "
            f"makes more than {MAX_NODES:,} nodes. Check its unit, or leave the grid out. "
            f"{_offer_spacing(high - low, picks)}"
        )
    return Grid(
        (low + high - cells * spacing) / 2, spacing, tuple(int(count) + 1 for count in cells)
    )


def _cells(extent: Floats, spacing: float | Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(np.maximum(np.ceil(extent / spacing - 1e-6), 1))


def check_memory(grid: Grid, picks: Picks | None = None) -> None:
    """The rays are not counted, as they may be held on a cluster's workers."""
    needed, at_hand = math.prod(grid.shape) * _BYTES_A_NODE, memory_at_hand()
    if needed > at_hand:
        raise InputError(
            f"A grid of {' x '.join(map(str, grid.shape))} nodes needs about "
            f"{_show_bytes(needed)}, but only {_show_bytes(at_hand)} of memory is at hand. "
            f"{_offer_spacing(np.ptp(grid.bounds, axis=0), picks)}"
        )


def _show_bytes(count: int) -> str:
    return f"{count / 2**30:.0f} GiB" if count >= 5 * 2**30 else f"{count / 2**20:,.0f} MiB"


def _offer_spacing(extent: Floats, picks: Picks | None) -> str:
    """The finest of two digits whose nodes and rays fit, tried just as it is printed."""
    room, longest = _MEMORY_TO_OFFER * memory_at_hand(), float(extent.max())
    length = 0.0
    if picks is not None:
        is_pairs = isinstance(picks.rays, Survey)
        length = len(picks.rays) * (float(picks.offsets.mean()) if is_pairs else longest)
    for finer in np.geomspace(1 / MAX_NODES, 1, 500):
        spacing = float(f"{finer * longest:.2g}")
        nodes, crossings = math.prod((_cells(extent, spacing) + 1).tolist()), length / spacing
        rays = min(crossings * _BYTES_A_CROSSING, _MOST_FOR_PATHS)
        rays = max(rays, crossings * _BYTES_A_PACKED_CROSSING)
        if nodes <= MAX_NODES and nodes * _BYTES_A_NODE + rays <= room:
            return f"A spacing of {spacing:g} m would fit."
    return "No spacing would fit: free some memory, or use fewer picks."


def choose_anisotropy(
    asked: str | Anisotropy | None,
    earlier: Anisotropy | None,
    layout: Layout | None,
    domain: Domain,
    picks: Picks,
) -> AnisotropyTerms | None:
    """If it is to be sought, that starts from an `earlier` one of its kind."""
    if asked is None or asked == "none":
        return None
    if not isinstance(picks.rays, Survey):
        raise InputError("A fan needs an isotropic medium. Leave anisotropy out.")
    guess: Anisotropy
    if not isinstance(asked, str):
        guess = asked
    elif earlier is not None and earlier._option == asked:
        guess = earlier
    elif asked == "wood":
        guess = Wood(USUAL_WOOD_RATIO, centroid(domain)[:2], USUAL_WOOD_DIP)
    elif is_refraction(layout, picks):  # its rays are far from straight
        guess = Ellipsoid(1.0) if isinstance(domain, Solid) else Elliptic(1.0)
    else:
        chords = (picks.rays.receivers - picks.rays.sources)[picks.ray_of]
        guess = fit_straight_ellipse(chords, picks.times).ellipse
    check_dimensions(guess, picks.rays.dimensions)
    return AnisotropyTerms(guess, isinstance(asked, str), width(domain), isinstance(domain, Solid))


def choose_background(
    layout: Layout | None, forward: ForwardModel, picks: Picks, anisotropy: Anisotropy | None = None
) -> Floats:
    """Uniform, or under a surface line the fitted gradient, hung from the surface."""
    grid = forward.grid
    if is_refraction(layout, picks):
        assert layout is not None and layout.surface is not None
        return picks.ground.speed(heights_over(layout.surface, grid)[..., None] - grid.axes[-1])
    if isinstance(picks.rays, Survey) and anisotropy is None:
        lengths = picks.offsets
    else:
        uniform = forward.field(Medium(grid, 1.0, anisotropy=anisotropy))
        traced = forward.trace(uniform, picks.rays, tolerance=1e-4, paths=False)
        lengths = traced.times()[picks.ray_of]
    timed = (lengths > 0) & (picks.times > 0)
    if not timed.any():
        raise InputError("No ray of the fan enters the domain. Its directions must point inward.")
    return np.full(grid.shape, np.median(lengths[timed] / picks.times[timed]) / picks.unit)
