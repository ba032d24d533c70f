"""A large survey keeps its rays in packed form. These are small ones, made to do the same."""

import numpy as np
import pytest

import bentray as br
from _lines import line
from _volumes import ball
from bentray.inverse.data import picks
from inverse_cases import blob, ring
from results import assert_same

CASES = {
    "rays": lambda: (ring(blob, sensors=32), {}),
    "cubic": lambda: (ring(blob, sensors=32), {"interpolation": "cubic", "grid": 0.1}),
    "anisotropy": lambda: (ring(blob, sensors=32), {"anisotropy": "elliptic", "grid": 0.1}),
    "volume": lambda: (ball(sensors=40, cell=1 / 8).survey, {}),
}


def pack(monkeypatch):
    monkeypatch.setattr(picks, "_MANY_ENTRIES", 0)


@pytest.fixture(autouse=True)
def many_shards(monkeypatch):
    monkeypatch.setattr(picks, "_ENTRIES_A_NODE", 0.5)


@pytest.mark.parametrize("case", CASES)
def test_the_image_is_that_of_exact_rows(case, monkeypatch):
    survey, options = CASES[case]()
    exact = br.reconstruct(survey, **options)
    pack(monkeypatch)
    packed = br.reconstruct(survey, **options)
    change = packed.medium.speed - exact.medium.speed
    assert 0 < np.std(change) < 0.02 * np.std(exact.medium.speed)
    assert packed.coverage.sum() == pytest.approx(exact.coverage.sum(), rel=1e-3)


def test_layers_find_the_rock(monkeypatch):
    pack(monkeypatch)
    twin = line(2, 0)
    assert twin.depth_error(br.reconstruct(twin.survey, layers=2)) < 0.3


def test_the_bits_do_not_depend_on_the_threads(monkeypatch):
    pack(monkeypatch)
    survey = ring(blob, sensors=32)
    assert_same(br.reconstruct(survey, threads=1), br.reconstruct(survey, threads=3))
