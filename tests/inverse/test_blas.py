import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from bentray import _core
from bentray.inverse import blas
from bentray.inverse.blas import single_threaded_blas


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def overlap(count):
    """What `count` gives on two living threads: in both solves, after the first, and after both."""

    def on(pool, call, *arguments):
        return pool.submit(call, *arguments).result()

    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as two:
        solves, seen = {one: ExitStack(), two: ExitStack()}, []
        for pool, solve in solves.items():
            on(pool, solve.enter_context, single_threaded_blas(None))
        for pool, solve in solves.items():
            seen.append((on(one, count), on(two, count)))
            on(pool, solve.close)
        return [*seen, (on(one, count), on(two, count))]


@pytest.mark.parametrize("is_users_limit_open", [False, True])
def test_the_limit_holds_until_the_last_of_two_overlapping_solves_ends(is_users_limit_open):
    if {pool.get("threading_layer") for pool in threadpool_info()} - {None} != {"pthreads"}:
        pytest.skip("needs a BLAS with one limit for the process")
    with threadpool_limits(None):  # puts everything back
        limit = threadpool_limits(2, user_api="blas")
        with limit if is_users_limit_open else nullcontext():
            assert overlap(blas_threads) == [({1}, {1}), ({1}, {1}), ({2}, {2})]


def test_a_limit_that_is_each_threads_own_is_set_and_lifted_on_each(monkeypatch):
    own = threading.local()
    like_mkl = SimpleNamespace(
        get_num_threads=lambda: getattr(own, "count", 4),
        set_num_threads=lambda count: setattr(own, "count", count),
    )
    monkeypatch.setattr(blas, "_libraries", lambda: [like_mkl])
    assert overlap(like_mkl.get_num_threads) == [(1, 1), (4, 1), (4, 4)]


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
