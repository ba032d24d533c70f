"""Other people's files, against the counts and the tables published with them."""

import numpy as np
import pytest
import scipy.io

import bentray as br
from picks import notes, rows_of


def assert_as_published(survey, table):
    published = np.loadtxt(table, delimiter=",", skiprows=1)[:, :5]
    np.testing.assert_allclose(rows_of(survey), published, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "picks", "sensors", "left_out"),
    [
        ("koenigsee.sgt", 714, 63, {}),
        ("field_example_01.sgt", 120, 29, {}),
        ("rst.data", 595, 52, {"source on its receiver": 25}),
        ("s1-2d.sgt", 567, 28, {}),
        ("line1s.tom", 154, None, {}),
    ],
)
def test_refraction_lines(shared_data, name, picks, sensors, left_out):
    survey = br.read_survey(shared_data / "originals/refraction" / name)
    assert (len(survey), survey.left_out) == (picks, left_out)
    assert sensors is None or f"{sensors} sensors" in notes(survey)
    assert 0.01 < survey.times.max() < 0.2


def test_ultrasound_ring(shared_data):
    folder = shared_data / "originals/ust-ring"
    survey = br.read_survey(
        folder / "example_delta_tof.mat",
        positions=folder / "example_element_positions.mat",
        reference_speed=1480,
    )
    assert_as_published(survey, shared_data / "ust-ring.csv")


def test_crosshole_radar(shared_data):
    path = shared_data / "originals/arrenaes/AM13_data.mat"
    with pytest.raises(br.InputError, match=r"'d_obs' \(702\), 'd_std' \(702\) could each be"):
        br.read_survey(path)
    survey = br.read_survey(path, columns="t=d_obs", time_unit="ns", depth=True)
    assert_as_published(survey, shared_data / "crosshole.csv")
    np.testing.assert_allclose(survey.errors, 8e-10)


def test_tree_one_ring_at_a_time(shared_data):
    times, markers = (
        shared_data / f"originals/tree/{name}.mat" for name in ("Runtimes", "Markers")
    )
    assert br.read_survey(times, positions=markers, time_unit="us").sources.shape == (552, 3)
    with pytest.raises(br.InputError, match="one ring"):
        br.read_survey(times, positions=markers, time_unit="us", dimensions=2)
    times, markers = (scipy.io.loadmat(path)[path.stem] for path in (times, markers))
    for ring in (slice(0, 8), slice(8, 16), slice(16, 24)):
        survey = br.Survey.from_matrix(times[ring, ring] * 1e-6, markers[ring])
        apart = np.linalg.norm(markers[ring, None] - markers[ring], axis=2)[~np.eye(8, dtype=bool)]
        np.testing.assert_allclose(
            np.hypot(*(survey.sources - survey.receivers).T), apart, rtol=0.01
        )


def test_a_tape_and_its_profile(shared_data):
    folder = shared_data / "originals/refraction"
    survey = br.read_survey(folder / "cef-picks.txt", profile=folder / "cef-profile.txt")
    assert_as_published(survey, shared_data / "valley-line.csv")


def test_pyrefra_beside_its_two_lists(shared_data):
    folder = shared_data / "records/pyrefra"
    lists = {"sources": folder / "shots.geo", "receivers": folder / "receivers.geo"}
    survey = br.read_survey(folder / "picks.dat", **lists)
    assert len(survey) + sum(survey.left_out.values()) == len(np.loadtxt(folder / "picks.dat"))
    assert set(survey.sources[:, 0]) == set(np.loadtxt(lists["sources"])[:, 1])
