"""The options as `reconstruct` takes them, and as its result gives them back."""

import dataclasses
import inspect

import numpy as np
import pytest

import bentray as br
from bentray.inverse.options import Options
from inverse_cases import blob, ring


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"penalty": "tv", "bounds": (0.9, 1.04), "robust": False},
        {"p": 1.5},
        {"method": "landweber", "alpha": [0.3, 0.1], "iterations": 4, "bounds": (0.9, 1.02)},
    ],
)
def test_the_settings_repeat_the_reconstruction(options):
    survey = ring(blob, sensors=16)
    result = br.reconstruct(survey, **options)
    again = br.reconstruct(survey, **result.settings)
    assert again.settings == result.settings
    inside = result.domain.contains(result.medium.grid.nodes)
    structure, change = result.medium.speed - 1, again.medium.speed - result.medium.speed
    assert np.linalg.norm(change[inside]) < 0.05 * np.linalg.norm(structure[inside])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"robust": "no"}, "robust is 'no', but must be True or False"),
        ({"progress": True}, "progress is True, but must be a function"),
        ({"grid": 1e-320}, "more than 50,000,000 nodes"),
        ({"alpha": 1e60}, "too far apart for the solver"),
        ({"alpha": np.array([1.0, 2.0])}, "alpha is .* number"),
        ({"alpha": 10**400}, "alpha is .* finite"),
        ({"method": "landweber", "delays": np.ones(3)}, "delays is .* one of"),
        ({"method": "landweber", "p": 1, "penalty": "tv"}, 'p is for penalty="lp"'),
    ],
)
def test_an_option_of_the_wrong_kind_is_refused(options, message):
    with pytest.raises(br.InputError, match=message):
        br.reconstruct(ring(blob, sensors=16), **options)


def test_every_argument_is_a_declared_option_or_part_of_the_setup():
    arguments = set(inspect.signature(br.reconstruct).parameters)
    setup = {"survey", "grid", "domain", "background", "start", "threads", "scheduler"}
    assert arguments - setup == {option.name for option in dataclasses.fields(Options)}


def test_text_is_no_answer_to_whether_a_region_is_outside():
    with pytest.raises(br.InputError, match="True or False"):
        br.Known(br.Disk((0, 0), 1), 1500, outside="false")
