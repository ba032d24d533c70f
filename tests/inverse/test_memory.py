"""A grid that cannot fit is refused at once, with a spacing that does."""

import re
import subprocess
import sys

import pytest

import bentray as br
from bentray.model import memory
from scenes import all_pairs, distances, ring

MIB = 2**20
UNDER_ULIMIT = """
import re, resource, sys
import numpy as np
import bentray as br

points = np.random.default_rng(0).normal(size=(40, int(sys.argv[1])))
points /= np.linalg.norm(points, axis=1, keepdims=True)
sources, receivers = (points[end] for end in np.triu_indices(40, 1))
survey = br.Survey(sources, receivers, np.linalg.norm(receivers - sources, axis=1))
size = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_AS, (size + 450 * 2**20,) * 2)
try:
    br.reconstruct(survey, grid=float(sys.argv[2]))
except br.InputError as error:
    offered = float(re.search(r"at hand. A spacing of (\\S+) m would fit", str(error))[1])
    print(br.reconstruct(survey, grid=offered, iterations=1, threads=1).medium.speed.size)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's limits")
@pytest.mark.parametrize(("dimensions", "spacing"), [("2", "0.002"), ("3", "0.02")])
def test_the_spacing_that_is_offered_fits_under_a_real_limit(dimensions, spacing):
    nodes = subprocess.check_output([sys.executable, "-c", UNDER_ULIMIT, dimensions, spacing])
    assert int(nodes) > 50_000


@pytest.mark.parametrize("spacing", [1e-3, 1e-5, 1e-300])
def test_the_offer_counts_the_rim_of_a_thin_grid(spacing, monkeypatch):
    monkeypatch.setattr("bentray.inverse.posing.defaults.memory_at_hand", lambda: 8 * MIB)
    pairs = all_pairs(ring(12) * (10, 0.01))
    survey = br.Survey(pairs.sources, pairs.receivers, distances(pairs))
    given = {"domain": br.Polygon([(-10, -0.01), (10, -0.01), (10, 0.01), (-10, 0.01)])}
    with pytest.raises(br.InputError, match="would fit") as refusal:
        br.reconstruct(survey, grid=spacing, **given)
    offered = float(re.search(r"of (\S+) m would fit", str(refusal.value))[1])
    assert br.reconstruct(survey, grid=offered, iterations=1, **given).medium.speed.size > 2000


@pytest.mark.parametrize(
    ("files", "left"),
    [
        ({}, 900),
        (
            {
                "proc/self/cgroup": "0::/job/step\n",
                "sys/fs/cgroup/job/step/memory.max": "max\n",
                "sys/fs/cgroup/job/memory.max": f"{500 * MIB}\n",
                "sys/fs/cgroup/job/memory.current": f"{400 * MIB}\n",
                "sys/fs/cgroup/job/memory.stat": f"anon 1\ninactive_file {150 * MIB}\n",
            },
            250,
        ),
        (
            {
                "proc/self/cgroup": "4:memory:/not/mounted/here\n0::/\n",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": f"{500 * MIB}\n",
                "sys/fs/cgroup/memory/memory.usage_in_bytes": f"{100 * MIB}\n",
            },
            400,
        ),
    ],
)
def test_what_others_use_is_not_at_hand(files, left, tmp_path, monkeypatch):
    machine = {"proc/meminfo": f"MemTotal: 9999999 kB\nMemAvailable:   {900 * 1024} kB\n"}
    for name, text in (machine | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_ROOT", tmp_path)
    assert memory.memory_at_hand() == left * MIB
