"""Picks made from a medium."""

from typing import cast

import numpy as np

from bentray.forward.model import AnySurvey
from bentray.forward.rays import travel_times
from bentray.model.arrays import as_count, as_positive
from bentray.model.band import Frequency, as_band
from bentray.model.domain import Domain
from bentray.model.medium import Medium
from bentray.model.reframing import in_three_dimensions
from bentray.model.survey import FanSurvey, Survey


def simulate(
    medium: Medium,
    survey: AnySurvey,
    *,
    domain: Domain | None = None,
    frequency: Frequency | None = None,
    noise: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
) -> AnySurvey:
    """The survey as it would be measured in a medium: `travel_times` plus Gaussian noise.

    Args:
        medium: The speed. For a fair test, make its grid finer than the reconstruction's.
        survey: The sensors. Its own times and errors play no part.
        domain: Where rays may travel. None is the grid's rectangle.
        frequency: As in `travel_times`. The survey that is returned has its centre.
        noise: The noise's standard deviation in seconds, which becomes each pick's error.
        seed: The same seed gives the same noise.
        threads: As in `travel_times`.

    Returns:
        A survey of the same kind and rows, with times in seconds, of shape (m,).
    """
    noise = as_positive(noise, "noise", or_zero=True)
    random = np.random.default_rng(as_count(seed, "seed", least=0))
    times = travel_times(medium, survey, domain=domain, frequency=frequency, threads=threads)
    times += noise * random.standard_normal(len(times))
    if isinstance(survey, FanSurvey):
        return cast(AnySurvey, FanSurvey(survey.points, survey.directions, times, noise or None))
    assert isinstance(survey, Survey)
    centre = None if frequency is None else as_band(frequency).centre
    own = in_three_dimensions(survey) if len(medium.grid.shape) == 3 else survey
    picked = Survey(
        own.sources,
        own.receivers,
        times,
        noise or None,
        frequency=centre,
        dimensions=own.dimensions,
    )
    return cast(AnySurvey, picked)
