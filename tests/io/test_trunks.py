"""Sensors that are only numbered, placed by a girth, two diameters or caliper distances."""

from itertools import combinations

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.distance import cdist

import bentray as br
from bentray.cli import main

# Whole microseconds that all differ, so that a row of them could pass for labels.
TIMES = (200 + np.arange(64).reshape(8, 8) * 3) * (1 - np.eye(8, dtype=int))
PAIRS = [(s, r) for s in range(8) for r in range(8) if s != r]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def listed(first=1):
    return text((s + first, r + first, TIMES[s, r]) for s, r in PAIRS)


def sensors_of(survey):
    return survey.sources[np.unique(survey.frame.source_names, return_index=True)[1]]


def lobed(seed, count=8):
    """An oval with lobes and uneven steps, anticlockwise."""
    random = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(-0.25, 0.25, count)) / count
    radii = 0.3 + 0.05 * np.cos(2 * angles + seed) + 0.02 * np.cos(3 * angles + 2 * seed)
    return radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def distances(ring, pairs):
    return text((a + 1, b + 1, np.hypot(*(ring[a] - ring[b]))) for a, b in pairs)


FORMS = {
    "bare matrix": text(TIMES),
    "spaces": text(TIMES, " "),
    "empty diagonal": text(np.where(TIMES, TIMES.astype(str), "")),
    "closing separator": text(([*row, ""] for row in TIMES), ";"),
    "numbered": text([["", *range(1, 9)], *([k + 1, *row] for k, row in enumerate(TIMES))]),
    "zero corner": text([range(9), *([k + 1, *row] for k, row in enumerate(TIMES))]),
    "side only": text([k + 1, *row] for k, row in enumerate(TIMES)),
    "named top": text([[f"MP{k + 1}" for k in range(8)], *TIMES]),
    "table": "source,receiver,time\n" + listed(),
    "from zero": "source,receiver,time\n" + listed(0),
    "bare table": listed(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_girth_puts_the_first_sensor_at_the_top_and_the_rest_anticlockwise(read, form):
    survey = read(FORMS[form], girth=200, length_unit="cm", time_unit="us")
    ring = np.exp(1j * np.pi * (0.5 + np.arange(8) / 4)) / np.pi
    sources, receivers = np.transpose(PAIRS)
    assert survey.sources @ (1, 1j) == pytest.approx(ring[sources])
    assert survey.receivers @ (1, 1j) == pytest.approx(ring[receivers])
    assert survey.times == pytest.approx(TIMES[sources, receivers] * 1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_without_places_the_refusal_names_the_flags(read, form):
    with pytest.raises(br.InputError, match=r"--positions.*--girth.*--diameters.*--calipers"):
        read(FORMS[form])


def test_arrays_are_placed_too(tmp_path, read):
    s, r = np.transpose(PAIRS)
    np.savez(tmp_path / "matrix.npz", runtimes=TIMES)
    np.savez(tmp_path / "list.npz", s=s + 1, r=r + 1, t=TIMES[s, r])
    for name in "matrix.npz", "list.npz":
        survey = br.read_survey(tmp_path / name, girth=2)
        assert np.array_equal(survey.receivers, read(text(TIMES), girth=2).receivers)
        with pytest.raises(br.InputError, match="--girth"):
            br.read_survey(tmp_path / name)


def test_the_steps_along_an_ellipse_are_equal(read):
    x, y = sensors_of(read(text(TIMES), diameters=(0.8, 0.5))).T
    assert (x[0], y[0]) == (0, 0.4)
    assert np.hypot(x / 0.25, y / 0.4) == pytest.approx(1)
    angles = np.append(np.unwrap(np.arctan2(-x / 0.25, y / 0.4)), 2 * np.pi)
    arcs = [quad(lambda a: np.hypot(0.25 * np.cos(a), 0.4 * np.sin(a)), 0, b)[0] for b in angles]
    assert np.diff(arcs) == pytest.approx(arcs[-1] / 8, rel=1e-6)


def test_a_dead_sensor_keeps_its_place(read):
    whole = sensors_of(read(listed(), girth=2))
    for dead, extra in (2, ""), (7, "8,1,\n"):
        rows = text((s + 1, r + 1, TIMES[s, r]) for s, r in PAIRS if dead not in (s, r))
        survey = read(f"s,r,t\n{rows}{extra}", girth=2)
        assert np.array_equal(sensors_of(survey), np.delete(whole, dead, axis=0))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", ["matrix", "upper", "lower", "two bases", "fan"])
def test_calipers_give_back_the_shape(read, save, seed, form):
    ring = lobed(seed)
    full = cdist(ring, ring)
    content = {
        "matrix": text(full),
        "upper": text(np.where(np.triu(full), full.astype(str), "")),
        "lower": text(np.tril(full), " "),
        "two bases": distances(ring, [x for x in combinations(range(8), 2) if {0, 2} & set(x)]),
        "fan": distances(ring, [(a, b) for a, b in PAIRS if a == 0 or b == a + 1]),
    }[form]
    survey = read(text(TIMES), calipers=save(content, "calipers.csv"))
    points = (ring - ring.mean(axis=0)) @ (1, 1j)
    turned = points * 1j * abs(points[0]) / points[0]
    assert sensors_of(survey) @ (1, 1j) == pytest.approx(turned, abs=1e-6)
    assert "Warning" not in str(survey.notes)


@pytest.mark.parametrize("count", [12, 24])
def test_sensors_between_two_base_points_stay_on_their_side(read, save, count):
    ring = lobed(count, count)
    pairs = [pair for pair in combinations(range(count), 2) if {0, count // 4} & set(pair)]
    survey = read(text(cdist(ring, ring)), calipers=save(distances(ring, pairs), "calipers.csv"))
    assert np.hypot(*(survey.sources - survey.receivers).T) == pytest.approx(survey.times)


def test_a_slip_is_named_by_check_and_by_the_result(save, capsys):
    ring = 100 * lobed(0)
    full = cdist(ring, ring).round(1)
    rows = [(a + 1, b + 1, full[a, b] + 10 * ((a, b) == (1, 5))) for a, b in PAIRS if a < b]
    calipers = save("from,to,distance (cm)\n" + text(rows), "calipers.csv")
    picks = save(text(full / 1.5e5))
    assert main(["check", str(picks), "--calipers", str(calipers)]) == 0
    assert capsys.readouterr().out.count("from sensor 2 to 6") == 1
    survey = br.read_survey(picks, calipers=calipers)
    assert cdist(*[sensors_of(survey)] * 2) == pytest.approx(full / 100, abs=0.005)
    assert "from sensor 2 to 6" in str(br.reconstruct(survey, iterations=1).warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (distances(lobed(0), [(k, (k + 1) % 8) for k in range(8)]), "do not fix the shape"),
        (distances(lobed(0), [*combinations(range(7), 2), (0, 7)]), "Sensor 8 is the least"),
        (distances(lobed(0)[[0, 4, 2, 3, 1, 5, 6, 7]], PAIRS), "crosses itself"),
        (distances(lobed(0, 7), combinations(range(7), 2)), "have 8 sensors, but .* only 7"),
        ("1,2,0.3\n2,3,-0.3\n1,3,0.3\n", "from sensor 2 to 3 is -0.3"),
        ("0.1,0.2,0.3\n0.2,0.3,0.3\n", "line 1: these are not two"),
        ("", "needs one table"),
    ],
    ids=range(7),
)
def test_calipers_that_give_no_shape_are_refused(read, save, content, message):
    with pytest.raises(br.InputError, match=message):
        read(text(TIMES), calipers=save(content, "calipers.csv"))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (text(TIMES), {"girth": 2, "diameters": (1, 1)}, "--girth and --diameters each"),
        (text(TIMES), {"girth": 0}, "--girth"),
        (text(TIMES), {"diameters": "0,6,0,5"}, "decimal points"),
        (text(TIMES[:7]), {"girth": 2}, "no square matrix"),
        (text([["", *range(1, 9)], *(["", *row] for row in TIMES)]), {"girth": 2}, "no square"),
        (listed(101), {"girth": 2}, "Renumber"),
        ("sx,sy,rx,ry,t\n0,0,1,1,1\n", {"girth": 2}, "Drop --girth"),
    ],
    ids=range(7),
)
def test_what_cannot_be_placed_is_refused(read, content, options, message):
    with pytest.raises(br.InputError, match=message):
        read(content, **options)


def test_a_girth_in_centimetres_is_doubted(save, capsys):
    assert main(["check", str(save(text(TIMES))), "--girth", "190", "--time-unit", "us"]) == 0
    assert "more than any trunk" in capsys.readouterr().out
