"""`reconstruct` gives the same bits from several threads at once, and in a forked child."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bentray as br

FORKING = """
import multiprocessing
import bentray as br

def solve():
    return br.reconstruct(br.read_survey("picks.csv"), grid=0.15, threads=2).medium.speed

first = solve()
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert (pool.apply_async(solve).get(timeout=120) == first).all()
assert (solve() == first).all()
"""


def picks(seed):
    grid = br.Grid((-1, -1), 0.05, (41, 41))
    sensors = br.paper.inward_fan(14, 1).points
    first, second = np.triu_indices(14, 1)
    ring = br.Survey(sensors[first], sensors[second])
    return br.simulate(br.Medium(grid, br.phantoms.bumps(grid.nodes)), ring, noise=1e-3, seed=seed)


def test_python_threads_may_reconstruct_at_once():
    def solve(survey):
        return br.reconstruct(survey, grid=0.15).medium.speed

    surveys = [picks(seed) for seed in range(3)]
    alone = [solve(survey) for survey in surveys]
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(list(pool.map(solve, surveys)), alone)


@pytest.mark.parametrize(
    ("given", "spins"), [({}, "1000"), ({"GOMP_SPINCOUNT": "77"}, "77")], ids=["ours", "theirs"]
)
def test_waiting_threads_spin_briefly_unless_told_otherwise(given, spins):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("OMP_", "GOMP_"))}
    done = subprocess.run(
        [sys.executable, "-c", "import bentray, os; print(os.environ.get('GOMP_SPINCOUNT'))"],
        env={**inherited, **given, "OMP_DISPLAY_ENV": "VERBOSE"},
        capture_output=True,
        text=True,
        check=True,
    )
    if "GOMP_SPINCOUNT" not in done.stderr:
        pytest.skip("needs GNU OpenMP")
    assert f"GOMP_SPINCOUNT = '{spins}'" in done.stderr
    assert done.stdout.strip() == str(given.get("GOMP_SPINCOUNT"))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_may_reconstruct_after_its_parent(tmp_path):
    br.write_survey(picks(0), tmp_path / "picks.csv")
    subprocess.run([sys.executable, "-c", FORKING], cwd=tmp_path, check=True)
