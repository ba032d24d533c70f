"""Lines on the map, along a tape, in two lists and in degrees; and bodies that are not flat."""

import numpy as np
import pytest

import bentray as br
import lines
from lines import PLACES, TIMES, R, S
from picks import assert_picks, notes, rows_of, text
from scenes import distances


def table(header, geophones):
    return f"{header}\n" + text(np.column_stack([geophones[S], geophones[R], TIMES]))


@pytest.mark.parametrize("length", [2, 20, 200])
def test_a_pile_is_never_flattened_however_long(read, length):
    tubes, depths = [(0, 0), (0.8, 0), (0.4, 0.69)], np.linspace(0, -length, 20)
    rows = [[*tubes[k - 1], z, *tubes[k], z, 2e-4] for k in range(3) for z in depths]
    table = "sx,sy,sz,rx,ry,rz,t\n" + text(rows)
    assert read(table).sources == pytest.approx(np.array(rows)[:, :3])
    with pytest.raises(br.InputError, match="the survey is 3-D"):
        read(table, dimensions=2)


@pytest.mark.parametrize("degrees", [0, 40, 90, 135, 200, 270, 333])
@pytest.mark.parametrize("header", ["sx,sy,sz,rx,ry,rz,t", "sx,sy,rx,ry,t"])
def test_a_level_line_on_the_map_is_a_level_section(read, degrees, header):
    geophones = lines.on_map(np.radians(degrees)).round(6)[:, : header.count("s")]
    survey = read(table(header, geophones))
    assert np.ptp([survey.sources[:, 1], survey.receivers[:, 1]]) == 0
    assert distances(survey) == pytest.approx(lines.OFFSETS, abs=1e-5)
    assert survey.frame.to_file(survey.receivers) == pytest.approx(geophones[R], abs=1e-5)


def test_names_tell_a_northing_that_is_small_enough_for_a_height(read):
    geophones = lines.on_map(0.7, origin=(0, 0, 0))[:, :2]
    named = "source easting,source northing,receiver easting,receiver northing,t"
    assert_picks(read(table("sx,sy,rx,ry,t", geophones)), np.c_[geophones[S], geophones[R], TIMES])
    assert rows_of(read(table(named, geophones))) == pytest.approx(lines.rows())


@pytest.mark.parametrize("seed", range(12))
def test_a_crooked_line_is_unfolded_along_its_chainage(read, seed):
    random = np.random.default_rng(seed)
    bearings = random.uniform(0, 7) + 0.25 * np.sin(PLACES[1:] / random.uniform(4, 12) + seed)
    geophones = lines.on_map(bearings, heights=seed % 3 * np.sin(PLACES / 9))
    survey = read(table("sx,sy,sz,rx,ry,rz,t", geophones))
    assert survey.receivers[:, 1] == pytest.approx(geophones[R, 2])
    true = np.linalg.norm(geophones[S] - geophones[R], axis=1)
    assert np.sqrt(np.mean((distances(survey) / true - 1) ** 2)) < 0.03
    assert np.array_equal(survey.frame.receivers, geophones[R])
    assert "distances from sources to receivers changed by" in notes(survey)


def test_a_straight_line_with_heights_keeps_the_x_of_the_first_release(read):
    geophones = lines.on_map(np.pi / 6, heights=0.05 * PLACES)
    survey = read(table("sx,sy,sz,rx,ry,rz,t", geophones))
    along = geophones @ (np.cos(np.pi / 6), np.sin(np.pi / 6), 0)
    assert survey.receivers[:, 0] == pytest.approx(along[R], abs=1e-3)
    assert survey.receivers[:, 0] - survey.frame._chainage_origin == pytest.approx(PLACES[R])


def test_an_array_on_level_ground_stays_a_map(read):
    geophones = lines.ON_MAP + np.pad(
        np.random.default_rng(0).uniform(0, 40, (24, 2)), ((0, 0), (0, 1))
    )
    survey = read(table("sx,sy,sz,rx,ry,rz,t", geophones))
    assert survey.frame._is_map
    assert np.array_equal(survey.receivers, geophones[R, :2])


ALONG = np.column_stack([PLACES[S], PLACES[R], TIMES])


def test_a_line_without_heights_is_level_and_says_so(read):
    survey = read("shot_x,geophone_x,time\n" + text(ALONG))
    assert_picks(survey, lines.rows())
    assert "taken as level" in notes(survey)


def test_a_profile_of_two_columns_gives_heights_at_x(read, save):
    profile = save("-5 99.75\n50 102.5\n", "profile.txt")
    assert_picks(read(text(ALONG, " "), profile=profile), lines.rows(100 + 0.05 * PLACES))


def test_a_third_column_maps_the_tape_to_x(read, save):
    profile = save("0 100 0\n40 130 50\n", "profile.txt")  # a slope of 3 in 4
    survey = read(text(ALONG, " "), profile=profile)
    assert_picks(survey, lines.rows(100 + 0.6 * PLACES) * (0.8, 1, 0.8, 1, 1))
    assert survey.frame.to_file(survey.receivers)[:, 0] == pytest.approx(PLACES[R])


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ("0 100\n30 101\n", "runs from 0 to 30 m, but the sensors from 0 to 46 m"),
        ("0 100\n0 101\n50 102\n", "two heights at 0 m"),
        ("0 100 7\n20 101 7.5\n50 102 8\n", "no place on a tape"),
    ],
)
def test_a_profile_that_cannot_serve_is_refused(read, save, profile, message):
    with pytest.raises(br.InputError, match=message):
        read(text(ALONG, " "), profile=save(profile, "profile.txt"))


def test_a_shot_lies_its_depth_below_its_elevation(read):
    survey = read(
        "Shot X,Shot elevation,Shot depth,Receiver X,Receiver elevation,t\n"
        "5,100,1.5,12,101,0.008\n9,102,1,20,99,0.016\n"
    )
    assert_picks(survey, [[5, 98.5, 12, 101, 0.008], [9, 101, 20, 99, 0.016]])


@pytest.mark.parametrize("name", ["Receiver level (m)", "Depth (m)"])
def test_a_depth_of_unknown_name_is_not_taken_for_zero(read, name):
    content = f"Source X,Source depth,Receiver X,{name},t\n0,1,10,3,0.005\n"
    with pytest.raises(br.InputError, match=r"--columns rz=4 --depth.*--columns rz=\."):
        read(content)
    assert_picks(read(content, columns="rz=4", depth=True), [[0, -1, 10, -3, 0.005]])
    on_ground = read(content, columns="rz=")
    assert_picks(on_ground, [[0, -1, 10, 0, 0.005]])
    assert "put at a depth of 0" in notes(on_ground)


@pytest.mark.parametrize(
    ("unit", "metres", "up"), [("m asl", 1, 1), ("m bgl", 1, -1), ("US ft", 1200 / 3937, 1)]
)
def test_a_unit_may_name_its_datum(read, unit, metres, up):
    level = unit if metres != 1 else "m"
    survey = read(f"sx ({level}),sz ({unit}),rx ({level}),rz ({unit}),t\n0,1,10,3,0.005\n")
    assert_picks(survey, [[0, up * metres, 10 * metres, 3 * up * metres, 0.005]])


def test_two_lists_are_numbered_apart_and_the_frame_keeps_their_names(read, save):
    survey = read(
        "shot,geophone,t (ms)\n1,1,10\n7,1,20\n",
        sources=save("id,x (ft),y (ft)\n7,100,0\n1,-50,10\n", "shots.csv"),
        receivers=save("id,x (ft),y (ft)\n1,0,5\n2,10,5\n", "geophones.csv"),
    )
    assert_picks(survey, [[-15.24, 3.048, 0, 1.524, 0.01], [30.48, 0, 0, 1.524, 0.02]])
    frame = survey[::-1].frame
    assert (frame.length_unit, frame.time_unit) == ("ft", "ms")
    assert frame.source_names.tolist() == [7, 1]
    assert frame.sources.tolist() == [[100, 0], [-50, 10]]


def degrees_round(centre, reach):
    stations = centre + np.random.default_rng(1).uniform(-reach, reach, (24, 2))
    stations[:, 0] = (stations[:, 0] + 180) % 360 - 180
    return stations


@pytest.mark.parametrize("name", ["list.geo", "list.txt"])
def test_a_list_of_sensors_may_skip_numbers(read, save, name):
    sensors = save("1 0 0 5\n2 2 0 6\n3 4 0 4\n7 9 0 5\n", name)
    picks = "s,r,t\n1,7,0.01\n2,3,0.003\n"
    for lists in ({"positions": sensors}, {"sources": sensors, "receivers": sensors}):
        assert read(picks, **lists).receivers.tolist() == [[9, 5], [4, 4]]
        with pytest.raises(br.InputError, match=f"no sensor in .*{name} has the id '4'"):
            read(picks + "1,4,0.01\n", **lists)


def test_a_geo_list_is_numbered_from_anywhere(read, save):
    sensors = save("110 0 0 5\n120 2 0 6\n105 4 0 4\n", "list.geo")
    assert read("s,r,t\n110,105,0.01\n120,110,0.005\n", positions=sensors).sources[1, 0] == 2


def test_numbers_with_a_gap_are_not_taken_for_a_coordinate(read, save):
    sensors = save("1 0 5\n2 2 6\n3 4 4\n7 9 5\n", "list.txt")
    with pytest.raises(br.InputError, match="could be an id or x"):
        read("s,r,t\n1,2,0.01\n", sources=sensors, receivers=sensors, first_index=1)


@pytest.mark.parametrize("centre", [(9.7, 60), (-70, -33), (180, 0), (20, 85)])
def test_degrees_keep_their_geodesic_distances(read, centre):
    pyproj = pytest.importorskip("pyproj")
    stations = degrees_round(centre, 0.5)
    survey = read(table("lat1,lon1,lat2,lon2,time", stations[:, ::-1]))
    geodesics = pyproj.Geod(ellps="WGS84").inv(*stations[S].T, *stations[R].T)[2]
    assert distances(survey) == pytest.approx(geodesics, rel=1e-4)
    turns = (survey.frame.to_file(survey.receivers) - stations[R]) / 360
    assert turns == pytest.approx(turns.round(), abs=1e-10)


def test_one_bad_latitude_does_not_turn_degrees_into_metres(read):
    rows = "lat1,lon1,lat2,lon2,t\n60.1,9,60.2,9,4\n60.1,9,60.3,9.1,8\n{},9,60.3,9.1,4\n"
    assert distances(read(rows.format("inf")))[0] == pytest.approx(11_141, abs=1)
    with pytest.raises(br.InputError, match="line 4: 6020000 in 'lat1' is no latitude"):
        read(rows.format("6020000"))


def test_a_continent_in_degrees_is_refused(read):
    with pytest.raises(br.InputError, match=r"would distort distances by up to .* limit is 1 %"):
        read(table("lon1,lat1,lon2,lat2,time", degrees_round((10, 45), 15)))


def test_the_frame_outlives_storage_and_reaches_residuals_and_exports(read, tmp_path):
    geophones = lines.on_map(0.5 + 0.2 * np.sin(PLACES[1:] / 8), heights=0.05 * PLACES)
    survey = read(table("sx,sy,sz,rx,ry,rz,t", geophones))
    br.reconstruct(survey, iterations=1).save(tmp_path / "result.npz")
    result = br.load_result(tmp_path / "result.npz")
    assert result.survey.frame == survey.frame

    br.write_residuals(result, tmp_path / "residuals.csv")
    rows = np.genfromtxt(tmp_path / "residuals.csv", delimiter=",", names=True)
    assert np.array_equal(np.transpose([rows[f"receiver_file_{x}"] for x in "xyz"]), geophones[R])
    assert rows["receiver_chainage"] == pytest.approx(PLACES[R], abs=0.5)
    assert_picks(br.read_survey(tmp_path / "residuals.csv"), rows_of(survey))

    br.write_image(result, tmp_path / "image.csv")
    nodes = np.genfromtxt(tmp_path / "image.csv", delimiter=",", names=True)
    nearest = nodes[np.abs(nodes["chainage"] - PLACES[12]).argmin()]
    assert (nearest["file_x"], nearest["file_y"]) == pytest.approx(geophones[12, :2], abs=0.7)
