"""Refraction lines on level ground, timed by closed forms."""

import numpy as np

import bentray as br

GEOPHONES = np.arange(24) * 2.0
SHOTS = GEOPHONES[[0, 6, 12, 18, 23]]
NOISE = 1e-4
FOOT = 0.3048


def over_rock(soil=500.0, rock=2000.0, depth=5.0, dip=0.0):
    """`depth` is that at x = 0, and the rock falls by `dip` a metre."""

    def times(sources, receivers):
        along, down = np.array([[1, -dip], [-dip, -1]]) / np.hypot(1, dip)
        above = sum((np.array([0, -depth]) - end) @ down for end in (sources, receivers))
        run = np.abs((receivers - sources) @ along)
        head = run / rock + above * np.sqrt(soil**-2 - rock**-2)
        return np.minimum(np.hypot(*(receivers - sources).T) / soil, head)

    return times


def level_layers(speeds, thicknesses):
    def times(sources, receivers):
        offsets, slowness = np.abs(receivers - sources)[:, 0], 1 / np.array(speeds)
        intercepts = [
            2 * np.sqrt(slowness[:k] ** 2 - own**2) @ thicknesses[:k]
            for k, own in enumerate(slowness)
        ]
        return np.min(offsets[:, None] * slowness + intercepts, axis=1)

    return times


def steady_rise(top=500.0, gradient=100.0):
    def times(sources, receivers):
        return 2 / gradient * np.arcsinh(gradient * np.abs(receivers - sources)[:, 0] / (2 * top))

    return times


def shot_line(
    ground, shots=SHOTS, geophones=GEOPHONES, *, hole=0.0, late=0.0, reach=np.inf, seed=0
):
    """Picks at zero offset are kept. `late` is one delay, or one for each shot."""
    shot, geophone = np.indices((len(shots), len(geophones))).reshape(2, -1)
    sources = np.column_stack([np.asarray(shots, float)[shot], np.full(len(shot), -hole)])
    receivers = np.column_stack([geophones[geophone], np.zeros(len(shot))])
    times = ground(sources, receivers) + np.broadcast_to(late, len(shots))[shot]
    times += np.random.default_rng(seed).normal(0, NOISE, len(times))
    return br.Survey(sources, receivers, times)[np.abs(sources - receivers)[:, 0] <= reach]


def rock_depth(result, x=GEOPHONES[3:-3]):
    return -np.interp(x, *result.interfaces[-1].T)


def reversal(result):
    """The fastest speed above a node over its own, down to just below the deepest rays."""
    grid, covered = result.medium.grid, result.coverage > 0
    inside = result.domain.contains(grid.nodes)
    speed = result.medium.speed * inside
    above = np.maximum.accumulate(speed[:, ::-1], axis=1)[:, ::-1]
    lowest = np.where(covered.any(axis=1), covered.argmax(axis=1) - 4, grid.shape[1])
    scored = inside & (np.arange(grid.shape[1]) >= lowest[:, None])
    return np.percentile(above[scored] / speed[scored], 99)


def fastest(result):
    inside = result.domain.contains(result.medium.grid.nodes)
    return result.medium.speed[inside & (result.coverage > 0)].max()


def in_two_units(picks, seed=0, **options):
    """In metres and seconds; and in feet and milliseconds, with each time a millionth off."""
    times = 1e3 * picks.times * (1 + 1e-6 * np.random.default_rng(seed).normal(size=len(picks)))
    errors = None if picks.errors is None else 1e3 * picks.errors
    other = br.Survey(picks.sources / FOOT, picks.receivers / FOOT, times, errors)
    return br.reconstruct(picks, **options), br.reconstruct(other, **options)


def change_of_image(first, second):
    return (1e3 * FOOT * second.medium.speed / first.medium.speed - 1)[first.coverage > 0]
