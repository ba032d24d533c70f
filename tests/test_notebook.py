"""What a notebook shows of a survey and of a result, and the result as xarray."""

import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import bentray as br
from results import fan_result, ring_result


def rows(thing):
    table = ElementTree.fromstring(thing._repr_html_())
    return {name.text: value.text for name, value in table.iter("tr")}


def test_a_survey_is_summed_up():
    survey = br.Survey([(0, 0), (0, 0)], [(10, 0), (30, 0)], [0.02, 0.03], left_out={"<b>": 1})
    found = rows(survey)
    assert found["Picks"] == "2; 1 more left out (<b>: 1)"
    assert (found["Layout"], found["Times"]) == ("a surface line, 3 sensors", "20 ms to 30 ms")
    assert found["Apparent speed"] == "500 to 1000 m/s; median 750 m/s"


def test_so_is_one_that_cannot_be_imaged():
    bare = br.Survey([(0, 0)], [(1, 0)])
    assert "3 or more" in rows(bare)["Layout"]
    assert rows(bare[:0]) == {"Picks": "0", "Times": "none"}
    assert rows(fan_result().survey)["Picks"] == "132"


def test_a_result_is_summed_up_with_its_warnings():
    found = rows(ring_result(warnings=("<script>x</script> & y",)))
    assert found["Misfit"].startswith("8.765 us (RMS); chi-squared 76.8")
    assert (found["Distrusted"], found["Warning"]) == ("1", "<script>x</script> & y")


def test_the_dataset_is_that_of_the_netcdf_file(tmp_path):
    xarray = pytest.importorskip("xarray")
    result = ring_result()
    br.write_image(result, tmp_path / "a.nc")
    dataset = result.to_xarray()
    xarray.testing.assert_identical(dataset, xarray.load_dataset(tmp_path / "a.nc", engine="scipy"))
    assert dataset.speed.sel(x=10.5, y=-1, method="nearest") == pytest.approx(1604)
    dataset.coverage[:] = 0
    assert np.all(result.coverage > 0)


def test_without_xarray_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match=r"bentray\[xarray\]"):
        ring_result().to_xarray()
