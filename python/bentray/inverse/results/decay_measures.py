"""From a sample of models to an image, and to decay in an arborist's terms."""

import math

import numpy as np

from bentray.inverse.results.decay import Decay
from bentray.inverse.solve.mixture import Likelihood
from bentray.inverse.unknowns.defects import SHARES, Defects, hollows
from bentray.model.arrays import Floats
from bentray.model.domain import area, depths_in
from bentray.model.grid import Grid

_RANGE = (5, 95)
# A defect that adds this much chi-squared is found more often than not.
_VISIBLE, _MOST_PLACES, _PLACES = 20.0, 0.8, 30
_SHAPE_ERROR = 0.15  # relative, of an area: real decay is no ellipse
_EDGE = 0.15  # of probability, over which the image passes from sound to decayed
_SLIGHTLY_WORSE = 2.0  # in log likelihood, which is two standard deviations
_SPEED_STEPS, _EVERY = 8, 4  # the speeds that are tried, on every so many models


def mildest(body: Defects, likelihood: Likelihood, models: Floats) -> Floats:
    """The same defects, as fast as the picks allow.

    First arrivals go round a defect, so they show only how slow it must be at least.
    """
    allowed = likelihood(body.delays(models[::_EVERY])).mean() - _SLIGHTLY_WORSE
    for floor in np.linspace(1, 0, _SPEED_STEPS, endpoint=False):
        raised = models.copy()
        raised[..., -1] = np.maximum(models[..., -1], floor)
        if likelihood(body.delays(raised[::_EVERY])).mean() >= allowed:
            return raised
    return models


def drawn(body: Defects, models: Floats, grid: Grid) -> Floats:
    """Log slowness over the sound body's: the likeliest nodes, up to the likeliest area."""
    points = grid.nodes.reshape(-1, 2)
    is_within = body.domain.contains(points)
    inside = body.inside(models, points, max(grid.spacing))
    probability = inside.max(axis=1).mean(axis=0)
    share = np.median(inside.max(axis=1)[:, is_within].mean(axis=1))
    level = max(float(np.quantile(probability[is_within], 1 - share)), _EDGE)
    contrast = body.log_slowness(models, inside).mean(axis=0) / np.maximum(probability, 1e-9)
    # Decay shows as soon as the speed falls a little, so the edge lies on the inner side.
    decayed = np.clip((probability - level) / min(_EDGE, 1.01 - level) + 0.2, 0, 1)
    return np.asarray(contrast * decayed).reshape(grid.shape)


def measured(
    body: Defects, models: Floats, grid: Grid, chance: float, *, is_found: bool, smallest: float
) -> Decay:
    """`chance` is the probability that there is any defect; the models assume so."""
    points = grid.nodes.reshape(-1, 2)
    depths = depths_in(body.domain, points)
    inside = body.inside(models, points, max(grid.spacing))
    decayed = inside.max(axis=1) * (depths >= 0)
    shares = decayed.sum(axis=1) / np.sum(depths >= 0)
    walls = np.where(decayed > 0.5, depths, depths.max()).min(axis=1)
    logs = body.log_slowness(models, inside)
    variance = chance * np.mean(logs**2, axis=0) - (chance * logs.mean(axis=0)) ** 2
    # The same lobes that move the area move the wall, by about that share of the radius.
    lobes = _SHAPE_ERROR * np.random.default_rng(0).normal(size=len(shares))
    radii = np.sqrt(shares * area(body.domain) / np.pi)
    shares, walls = (
        np.minimum(shares * np.exp(lobes), 1),
        np.maximum(walls - np.abs(lobes) * radii, 0),
    )
    levels = (np.array(_RANGE) / 100 - 1 + chance) / max(chance, 1e-9)
    low, high = np.quantile(shares, np.clip(levels, 0, 1)) * (levels > 0)
    thinnest, thickest = np.percentile(walls, _RANGE) if is_found else (math.nan, math.nan)
    return Decay(
        share=float(np.median(shares)) if is_found else 0.0,
        share_range=(float(low * is_found), float(high)),
        wall=float(np.median(walls)) if is_found else math.nan,
        wall_range=(float(thinnest), float(thickest)),
        smallest_visible=smallest,
        probability=(chance * decayed.mean(axis=0)).reshape(grid.shape),
        _speed_deviation=np.sqrt(np.maximum(variance, 0)).reshape(grid.shape),
    )


def smallest_visible(body: Defects, likelihood: Likelihood, case: int) -> float:
    """The least share of the area at which a round hollow shows in most places; else 1."""
    depths, shares = depths_in(body.domain, body.nodes), np.geomspace(*SHARES, 16)
    for share in shares:
        radius = math.sqrt(share * area(body.domain) / math.pi)
        places = body.nodes[depths >= min(radius, depths.max())]
        places = places[:: -(-len(places) // _PLACES)]
        added = likelihood.visibility(case, body.delays(hollows(share, places, body.domain)))
        if np.mean(added > _VISIBLE) >= _MOST_PLACES:
            return float(share)
    return 1.0
