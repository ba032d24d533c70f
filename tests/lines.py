"""A refraction line on level ground, 500 over 2,000 m/s at 5 m, and ways to lay it on a map."""

import numpy as np

import bentray as br

PLACES = np.arange(24) * 2.0
SHOTS = (0, 6, 12, 18, 23)
S, R = np.array([(s, r) for s in SHOTS for r in range(24) if r != s]).T
OFFSETS = np.abs(PLACES[S] - PLACES[R])
TIMES = np.minimum(OFFSETS / 500, OFFSETS / 2000 + 10 * np.sqrt(500**-2 - 2000**-2))
ON_MAP = np.array([412_000.0, 5_320_000.0, 120.0])


def rows(heights=0 * PLACES):
    """As `picks.rows_of` gives them."""
    return np.column_stack([PLACES[S], heights[S], PLACES[R], heights[R], TIMES])


def level_line(noise=1e-4):
    times = TIMES + np.random.default_rng(0).normal(0, noise, len(S))
    return br.Survey(rows()[:, :2], rows()[:, 2:4], times)


def on_map(bearings, heights=0 * PLACES, origin=ON_MAP):
    """The geophones, with the bearing of all 23 steps, or of each, in radians from east."""
    steps = 2 * np.exp(1j * np.broadcast_to(bearings, 23))
    plan = np.append(0, np.cumsum(steps))
    return origin + np.column_stack([plan.real, plan.imag, heights])


def between(geophones):
    return br.Survey(geophones[S], geophones[R], level_line().times)


def tilted_map(gradient=(0.05, -0.15)):
    """The image within a ring on a slope, and the ring's least and greatest map coordinates."""
    angles, centre = np.arange(16) * np.pi / 8, np.array([622e3, 1129e3])
    plan = 40 * np.column_stack([np.cos(angles), np.sin(angles)])
    ring = np.column_stack([centre + plan, 300 + plan @ gradient])
    sources, receivers = (ring[end] for end in np.triu_indices(16, 1))
    survey = br.Survey(sources, receivers, np.linalg.norm(receivers - sources, axis=1) / 2000)
    return br.reconstruct(survey, grid=1.0, alpha=1.0, iterations=1), np.add(centre, [[-40], [40]])
