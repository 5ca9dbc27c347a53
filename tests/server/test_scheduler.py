"""A server that is pointed at a real Dask scheduler."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import surebound
from support import dask
from support.service import serving


def many_ends(growth):
    rng, width = np.random.default_rng(1), 330 * (1 + growth)
    model = surebound.Model()
    x = model.variables("x", width, 0, 10)
    model.add(rng.integers(1, 9, (150, width)) @ x <= rng.integers(600, 700, 150))
    model.maximize(rng.integers(1, 9, width) @ x)
    return model, {"outer": True, "relative_epsilon": 0.01}


def many_roots(growth):
    model, reach = surebound.Model(), 11 + 3 * growth
    x = [model.variable(f"x{i}", -reach, reach) for i in range(4)]
    for i, each in enumerate(x):
        model.add(surebound.sin(each) == x[i - 1] * x[i - 2] / 500 + 0.25)
    return model, {}


def contents(result):
    boxes = [(box.kind, dict(box.domains)) for box in result.boxes or ()]
    return result.status, result.stopped_by, dict(result.domains), boxes


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with (
        dask.cluster(tmp_path_factory.mktemp("dask")) as (client, workers),
        serving(workers=1, scheduler=client.scheduler.address) as address,
        surebound.connect(address) as server,
    ):
        yield server, client, workers


@pytest.mark.parametrize("job", [many_ends, many_roots])
def test_a_long_job_fans_out_and_gives_the_same_answer(deployment, job):
    server, client, _ = deployment
    before = dask.chunks_done(client)
    for growth in range(5):  # a fast machine ends a small job before the cluster is asked
        model, options = job(growth)
        expected = contents(surebound.solve(model, **options))
        assert contents(server.solve(model, **options)) == expected
        if dask.chunks_done(client) > before + 1:
            return
    pytest.fail("the cluster got no chunk")


def test_killing_a_dask_worker_in_mid_solve_loses_nothing(deployment):
    server, client, workers = deployment
    for growth in range(5):  # until a job lasts long enough to be caught
        model, options = many_ends(growth)
        expected = contents(server.solve(model, **options))
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(server.solve, model, **options)
            while not (running.done() or dask.tasks_running(client) == len(workers)):
                time.sleep(0.01)
            if running.done():
                continue
            workers[0].kill()
            assert contents(running.result()) == expected
        assert contents(server.solve(model, **options)) == expected
        return
    pytest.fail("no solve kept both workers busy")
