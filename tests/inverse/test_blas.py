import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from bentray import _core
from bentray.inverse.blas import single_threaded_blas


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_limit_holds_until_the_last_of_two_overlapping_solves_ends():
    with threadpool_limits(2, user_api="blas"), ExitStack() as first, ExitStack() as second:
        before = blas_threads()
        first.enter_context(single_threaded_blas(None))
        second.enter_context(single_threaded_blas(None))
        first.close()
        assert blas_threads() <= {1}
        second.close()
        assert blas_threads() == before


ON_OPENMP = """
import ctypes, sys
from threadpoolctl import threadpool_info
from bentray import _core
from bentray.inverse.blas import single_threaded_blas

ctypes.CDLL(sys.argv[1])
with single_threaded_blas(None) as threads:
    print(threads, max(p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"))
print(_core.default_threads())
"""


@pytest.mark.skipif(not _core.has_openmp(), reason="built without OpenMP")
def test_a_blas_that_runs_on_openmp_leaves_the_core_its_threads(monkeypatch):
    library = next(Path("/usr/lib").glob("*/openblas-openmp/libopenblas.so.0"), None)
    if library is None:
        pytest.skip("needs Debian's libopenblas0-openmp")
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    printed = subprocess.check_output([sys.executable, "-c", ON_OPENMP, library], text=True)
    assert printed.split() == ["2", "1", "2"]


LOADED_LATE = """
from threadpoolctl import threadpool_info
from bentray.inverse.blas import single_threaded_blas, with_scipy_blas

with single_threaded_blas(None), with_scipy_blas():
    print(max((p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"), default=1))
"""


def test_a_blas_that_is_loaded_during_a_solve_is_limited_too(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    assert subprocess.check_output([sys.executable, "-c", LOADED_LATE], text=True).strip() == "1"
