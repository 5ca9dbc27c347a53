from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_limits

from solver_core import blas


def threads():
    return {pool.num_threads for pool in blas.find()}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, "blas"):
        if threads() != {2}:
            pytest.skip("this BLAS has no pool to resize")
        yield


def test_a_callers_own_limit_does_not_keep_another_thread_from_limiting():
    def inside():
        with blas.one_thread():
            return threads()

    with ThreadPoolExecutor(1) as other:
        assert other.submit(inside).result() == {1}
    assert threads() == {2}


def test_the_last_solve_restores_the_pools_whichever_thread_began():
    first, second = blas.one_thread(), blas.one_thread()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        assert threads() == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert threads() == {2}
        with threadpool_limits(1, "blas"):
            assert threads() == {1}
