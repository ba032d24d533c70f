"""Results built by hand, so that every number in them is known, and picks that solve quickly."""

from dataclasses import fields, replace

import numpy as np

import bentray as br
from bentray.inverse.history import Iteration
from bentray.inverse.results.delays import Delays
from bentray.inverse.results.result import Result


def slope(points):
    """A speed that tells x from y."""
    return 1500 + 10 * points[..., 0] + points[..., 1]


def ring_result(**changes):
    """Twelve sensors on oblong cells. Pick 3 was left out, and pick 5 is late by 100 µs."""
    grid = br.Grid((8.0, -3.0), (0.25, 0.2), (17, 21))
    domain = br.Disk((10, -1), 1.9)
    angles = np.arange(12) * np.pi / 6 + 0.1
    sensors = 1.9 * np.column_stack([np.cos(angles), np.sin(angles)]) + domain.centre
    sources, receivers = (sensors[end] for end in np.nonzero(~np.eye(12, dtype=bool)))
    predicted = np.hypot(*(sources - receivers).T) / 1600
    times = predicted + 1e-6 * np.sin(np.arange(len(predicted)))
    times[5], times[3], predicted[3] = predicted[5] + 1e-4, -1, np.nan
    result = Result(
        medium=br.Medium(grid, slope(grid.nodes)),
        domain=domain,
        survey=br.Survey(sources, receivers, times, 1e-6, left_out={"torn": 2}, notes=["µs"]),
        predicted=predicted,
        left_out={"torn": 2, "time negative": 1},
        distrusted=np.array([5]),
        noise=7e-7,
        delays=Delays(offset=2e-6, sensors=sensors, times=np.linspace(-1e-6, 1e-6, 12)),
        coverage=grid.nodes[..., 0] - 7,
        background=np.full(grid.shape, 1600.0),
        known=grid.nodes[..., 0] > 11.5,
        history=(
            Iteration(misfit=3e-5, functional=9.0, alpha=0.1, step=0.0),
            Iteration(misfit=9e-6, functional=1 / 3, alpha=0.1, step=1.0, frozen_functional=0.3),
        ),
        stopping_index=1,
        stop_reason="It settled.",
        engine="shooting",
        layout="a ring of 12 sensors",
        settings={
            "penalty": "tv",
            "alpha": 0.1,
            "robust": True,
            "p": None,
            "bounds": [1.0, np.inf],
        },
        warnings=("Mind the gap.",),
        _tuning={"contrast": 0.02},
    )
    return replace(result, **changes)


def fan_result():
    ring = ring_result()
    survey = ring.survey
    fan = br.FanSurvey(survey.sources, survey.receivers - survey.sources, survey.times)
    return replace(ring, survey=fan, delays=Delays())


def section_result():
    """A line at map coordinates over a valley, with rays only in the upper half."""
    grid = br.Grid((512300.0, 380.0), 1.0, (101, 21))
    x = np.linspace(512300, 512400, 21)
    surface = np.column_stack([x, 396 + np.abs(x - 512350) * 0.08])
    sources, receivers = (surface[end] for end in np.triu_indices(21, 1))
    times = np.hypot(*(sources - receivers).T) / 1000
    return ring_result(
        medium=br.Medium(grid, 500 + 100 * (400 - grid.nodes[..., 1]), interpolation="cubic"),
        domain=br.Polygon([*surface, (512400, 380), (512300, 380)]),
        survey=br.Survey(sources, receivers, times),
        predicted=times,
        distrusted=np.array([], dtype=np.int64),
        delays=Delays(),
        coverage=1.0 * (grid.nodes[..., 1] > 390),
        background=np.ones(grid.shape),
        known=np.zeros(grid.shape, dtype=bool),
    )


def small_survey(seed=0):
    """A ring of 16 round the bumps, with noise."""
    grid = br.Grid((-1, -1), 1 / 24, (49, 49))
    angles = np.arange(16) * np.pi / 8
    sensors = np.column_stack([np.cos(angles), np.sin(angles)])
    pairs = br.Survey(*(sensors[end] for end in np.triu_indices(16, 1)))
    medium = br.Medium(grid, br.phantoms.bumps(grid.nodes), interpolation="cubic")
    return br.simulate(medium, pairs, domain=br.Disk((0, 0), 1), noise=1e-3, seed=seed)


KINDS = [ring_result, fan_result, section_result]


def assert_same(found, expected):
    """Every field of two results, to the last bit."""
    for name in (each.name for each in fields(Result)):
        ours, theirs = getattr(found, name), getattr(expected, name)
        assert type(ours) is type(theirs) or np.isscalar(theirs), name
        if name in ("medium", "survey", "delays", "_strata", "decay") and ours is not None:
            ours, theirs = vars(ours), vars(theirs)
        np.testing.assert_equal(ours, theirs, err_msg=name)
