import os
import socket
import time

import pytest

from solver_core.budget import Budget
from solver_core.parallel import ordered_map, use_scheduler
from support import chunks, dask


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with dask.cluster(tmp_path_factory.mktemp("dask")) as (client, workers):
        yield client, workers


@pytest.fixture
def workers(cluster):
    """Runs jobs until both workers have joined in, which leaves them warm."""
    use_scheduler(cluster[0].scheduler.address)
    seen = set()
    for _ in range(30):
        seen |= {pid for _, pid, _ in ordered_map(chunks.tagged, 3, range(20), Budget())}
        if seen >= {worker.pid for worker in cluster[1]}:
            break
    else:
        pytest.fail("a worker never joined")
    yield cluster[1]
    use_scheduler(None)


def test_a_cancel_frees_the_clusters_threads(cluster, workers):
    def is_busy():
        return dask.tasks_running(cluster[0]) == 2

    cancelled = []
    budget = Budget(20, lambda: bool(cancelled or (is_busy() and cancelled.append(1))))
    assert set(ordered_map(chunks.until_stopped, None, range(9), budget)) == {"cancelled"}
    for _ in range(100):
        if not dask.tasks_running(cluster[0]):
            return
        time.sleep(0.05)
    pytest.fail("the workers are still busy")


def test_an_error_is_raised_in_the_caller(workers):
    with pytest.raises(ValueError, match="five"):
        list(ordered_map(chunks.failing, None, range(9), Budget()))


def test_workers_that_die_lose_nothing(workers):
    results = ordered_map(chunks.fatal_to_helpers, os.getpid(), range(30), Budget())
    assert list(results) == list(range(30))
    assert any(worker.poll() is not None for worker in workers)


def test_a_scheduler_that_is_down_leaves_the_work_here():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        use_scheduler(f"tcp://127.0.0.1:{closed.getsockname()[1]}")
        try:
            results = list(ordered_map(chunks.tagged, 3, range(20), Budget()))
        finally:
            use_scheduler(None)
    assert [value for value, _, _ in results] == list(range(0, 60, 3))
