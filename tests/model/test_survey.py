import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.spatial.transform import Rotation

import bentray as br
from picks import SENSORS, assert_picks, notes, time_matrix

ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
RING = np.column_stack([np.cos(ANGLES), np.sin(ANGLES), np.zeros(12)])


def round_the(points):
    return br.Survey(points, np.roll(points, 1, axis=0))


@pytest.mark.parametrize("seed", range(10))
def test_a_tilted_plane_keeps_its_distances_and_subsets_agree(seed):
    turn = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3))
    points = turn.apply(RING) + np.array([30, -20, 5])
    whole = round_the(points).sources
    np.testing.assert_allclose(pdist(whole), pdist(RING), atol=1e-12)
    np.testing.assert_allclose(round_the(points[3:8]).sources, whole[3:8], atol=1e-10)


@pytest.mark.parametrize("bearing", np.radians([0, 30, 45, 90, 135, 180, 270]))
@pytest.mark.parametrize("heights", [[0, -9, -1, -7], [0, 0, 5, 5], [7, 7, 7, 7]])
def test_in_a_vertical_plane_the_second_axis_is_the_height(bearing, heights):
    along = np.array([0, 0, 10, 10])
    east, north = 512300 + along * np.cos(bearing), 5e6 + along * np.sin(bearing)
    flat = round_the(np.column_stack([east, north, heights])).sources
    np.testing.assert_allclose(flat[:, 1], heights, atol=1e-9)
    assert np.ptp(flat[:, 0]) == pytest.approx(10)


def test_a_line_that_strays_sideways_keeps_its_topography():
    x = np.linspace(0, 200, 41)
    points = np.column_stack([x, 1.5 * np.sin(x / 9), 100 + np.cos(x / 20)])
    np.testing.assert_allclose(round_the(points).sources[:, 1], points[:, 2])


@pytest.mark.parametrize("height", [0, 3])
def test_a_level_layout_keeps_x_and_y_however_narrow(height):
    points = RING * [50, 1, 0] + [0, 0, height]
    np.testing.assert_array_equal(round_the(points).sources, points[:, :2])


def test_a_few_per_cent_of_the_distances_is_the_limit():
    """Neighbours are 0.518 apart in the plane, so these two wobbles add 1.8 and 4.5 % to that."""
    wobble = np.outer((-1) ** np.arange(12), [0, 0, 1])
    assert "changed by 1.8 % (RMS)" in notes(round_the(RING + 0.05 * wobble))
    survey = round_the(RING + 0.08 * wobble)
    assert survey.dimensions == survey[:1].dimensions == 3
    with pytest.raises(br.InputError, match=r"do not lie in one plane.* by 4\.\d % \(RMS\)"):
        br.Survey(survey.sources, survey.receivers, dimensions=2)


@pytest.mark.parametrize(
    ("receivers", "message"),
    [(RING[:, :2], "same number of coordinates"), (RING * np.nan, r"receivers\[0\]")],
)
def test_bad_points_in_space(receivers, message):
    with pytest.raises(br.InputError, match=message):
        br.Survey(RING, receivers)


def test_from_matrix_has_a_row_for_each_source():
    matrix = time_matrix()
    np.fill_diagonal(matrix, 0)
    survey = br.Survey.from_matrix(matrix, SENSORS, errors=matrix / 10)
    assert_picks(survey)
    np.testing.assert_array_equal(survey.errors, survey.times / 10)
    assert survey.left_out == {"source on its receiver": 4}


def test_from_matrix_with_the_wrong_shape():
    with pytest.raises(br.InputError, match=r"\(4, 3\).*\(3, 4\).*Transpose"):
        br.Survey.from_matrix(np.ones((4, 3)), SENSORS[:3], SENSORS)


def test_from_matrix_with_delays():
    survey = br.Survey.from_matrix([[0, -1e-4]], [[0, 0]], [[3, 0], [0, 6]], reference_speed=1500)
    np.testing.assert_allclose(survey.times, [0.002, 0.0039])


def test_the_speed_in_water_is_fitted_past_an_offset_and_an_outlier():
    crossing = cdist(RING, RING) / 1490
    water = crossing + 2e-5
    water[0, 5] *= 3
    survey = br.Survey.from_matrix(water + 1e-6, RING, water=water)
    np.testing.assert_allclose(survey.times, crossing[crossing > 0] + 1e-6, rtol=1e-9)


def test_one_distance_cannot_fix_the_speed_in_water():
    with pytest.raises(br.InputError, match="reference_speed"):
        br.Survey.from_matrix(np.ones((1, 12)), [[0, 0, 0]], RING, water=np.ones((1, 12)))


@pytest.mark.parametrize("kind", [br.Survey, br.FanSurvey])
def test_surveys_pickle_and_stay_read_only(kind):
    survey = kind([[0, 0]], [[1, 0]], [2], 0.1, left_out={"time zero": 1}, notes=["A note."])
    copy = pickle.loads(pickle.dumps(survey))
    np.testing.assert_equal(vars(copy), vars(survey))
    assert not copy.times.flags.writeable


@pytest.mark.parametrize("dtype", ["timedelta64[us]", "datetime64[s]", "complex128"])
def test_times_that_a_cast_would_change_are_refused(dtype):
    with pytest.raises(br.InputError, match="times must be an array of real numbers"):
        br.Survey([(0, 0)], [(1, 0)], np.array([250]).astype(dtype))


def test_rows_are_selected_as_numpy_finds_them_but_not_one_by_one():
    survey = round_the(RING[:, :2])
    upper = survey.sources[:, 1] > 0.1
    np.testing.assert_array_equal(survey[np.where(upper)].sources, survey.sources[upper])
    with pytest.raises(br.InputError, match="a mask, a list of rows or a slice"):
        survey[3]
