"""version-1/ is what the first release wrote. It must open for good: never make it anew."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import bentray as br
from bentray.stack.manifest import Manifest, fingerprint
from results import ring_result

SAMPLE = Path(__file__).with_name("version-1")
ENTRY = json.loads((SAMPLE / "finished.json").read_bytes())


@pytest.fixture
def manifest(tmp_path):
    return Manifest(shutil.copytree(SAMPLE, tmp_path / "a"), ENTRY["fingerprint"])


def test_version_1_vouches_for_its_files_while_they_are_unchanged(manifest):
    assert ENTRY["bentray_finished_version"] == 1
    assert manifest.intact_files() == {"residuals.csv"}
    assert Manifest(manifest.folder, "of other picks").intact_files() == set()
    (manifest.folder / "residuals.csv").write_text("edited")
    assert manifest.intact_files() == set()


def test_a_newer_version_is_refused_before_any_work(manifest):
    newer = json.dumps({"bentray_finished_version": 2})
    (manifest.folder / "finished.json").write_text(newer)
    with pytest.raises(br.InputError, match=r"finished\.json: .* version 2.* Upgrade"):
        br.reconstruct_stack(["a.csv"], manifest.folder.parent)
    assert (manifest.folder / "finished.json").read_text() == newer


@pytest.mark.parametrize(
    "text",
    [
        *("", "{", "[1]", "3", "null"),
        json.dumps(ENTRY | {"files": ["residuals.csv"]}),
        json.dumps(ENTRY | {"bentray_finished_version": "1"}),
    ],
)
def test_a_damaged_entry_vouches_for_nothing(manifest, text):
    (manifest.folder / "finished.json").write_text(text)
    assert manifest.intact_files() == set()


def test_a_fingerprint_follows_the_contents_alone(tmp_path):
    result = ring_result()
    result.save(tmp_path / "a.npz")
    assert fingerprint(br.load_result(tmp_path / "a.npz")) == fingerprint(result)
    disk = br.Disk((0, 0), 1)
    different = [
        result,
        ring_result(medium=br.Medium(result.medium.grid, result.medium.speed + 1e-9)),
        br.Known(disk, 1),
        br.Known(disk, 1, outside=True),
        br.Known(br.Disk((0, 0), 2), 1),
        [[1], 2],
        [[1, 2]],
        "1",
    ]
    assert len(set(map(fingerprint, different))) == len(different)


def test_a_fingerprint_sees_every_value_of_another_librarys_array():
    xarray = pytest.importorskip("xarray")
    first, second = np.ones((2, 50, 50))
    second[25, 25] = 2
    assert fingerprint(xarray.DataArray(first)) != fingerprint(xarray.DataArray(second))
