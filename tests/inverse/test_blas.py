from contextlib import ExitStack

from threadpoolctl import threadpool_info, threadpool_limits

from bentray.inverse.blas import single_threaded_blas


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_limit_holds_until_the_last_of_two_overlapping_solves_ends():
    with threadpool_limits(2, user_api="blas"), ExitStack() as first, ExitStack() as second:
        before = blas_threads()
        first.enter_context(single_threaded_blas())
        second.enter_context(single_threaded_blas())
        first.close()
        assert blas_threads() <= {1}
        second.close()
        assert blas_threads() == before
