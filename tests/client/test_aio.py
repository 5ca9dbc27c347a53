import asyncio
import inspect
import socket
from contextlib import aclosing

import numpy as np
import pytest

import surebound
from support.service import EXAMPLES, serving
from surebound import aio

TOKEN = "a-token-for-the-tests"
BLEND, MIXED = (surebound.read(EXAMPLES / name) for name in ("blend.mps", "mixed.bch"))


@pytest.fixture(scope="module")
def address():
    with serving(workers=1, token=TOKEN) as address:
        yield address


@pytest.fixture
def run(address):
    def run(steps, token=TOKEN):
        async def connected():
            async with aio.connect(address, token=token) as server:
                return await asyncio.wait_for(steps(server), 60)

        return asyncio.run(connected())

    return run


def endless():
    model = surebound.Model()
    x, y = (model.variable(name, 0, integer=True) for name in "xy")
    model.add(2 * x - 2 * y == 1)
    model.minimize(x + y)
    return model


def test_it_has_the_calls_of_the_blocking_client():
    def calls(kind):
        members = inspect.getmembers(kind, inspect.isfunction)
        return {
            name: list(inspect.signature(f).parameters) for name, f in members if name[0] != "_"
        }

    assert calls(aio.Connection) == calls(surebound.Connection)
    assert calls(aio.PreparedModel) == calls(surebound.PreparedModel)


def test_concurrent_calls_give_the_in_process_answers(run):
    async def steps(server):
        return await asyncio.gather(
            server.solve(BLEND), server.narrow(MIXED), server.list_modules()
        )

    solved, narrowed, modules = run(steps)
    assert solved.objective == surebound.solve(BLEND).objective
    assert dict(narrowed.domains) == dict(surebound.narrow(MIXED).domains)
    assert modules == surebound.list_modules()


def test_a_stream_ends_with_the_final_answer(run):
    async def steps(server):
        return [result async for result in server.stream(BLEND)]

    results = run(steps)
    assert results[-1].status == "optimal"
    assert all(result.objective[0] <= results[-1].objective[0] for result in results)


def test_leaving_a_stream_or_cancelling_a_task_frees_the_only_worker(run):
    async def steps(server):
        async with aclosing(server.stream(endless())) as results:
            assert (await anext(results)).status == "narrowed"
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(server.solve(endless()), 0.3)
        return await asyncio.wait_for(server.solve(BLEND), 15)

    assert run(steps).status == "optimal"


def test_a_batch_keeps_a_bad_model_to_its_own_place(run):
    good, bad = run(lambda server: server.solve_many([BLEND, "blend.mps"]))
    assert good.status == "optimal"
    assert isinstance(bad, surebound.InputError)


def test_a_prepared_model_narrows_boxes(run):
    width = len(surebound.narrow(MIXED).domains)
    lower, upper = np.zeros(width), np.full(width, 9.0)
    expected = lower.copy(), upper.copy()

    async def steps(server):
        async with await server.prepare(MIXED) as prepared:
            return await prepared.narrow({"x": (0, 1)}), await prepared.contract(lower, upper)

    result, is_inhabited = run(steps)
    with surebound.prepare(MIXED) as local:
        assert dict(result.domains) == dict(local.narrow({"x": (0, 1)}).domains)
        assert is_inhabited == local.contract(*expected)
    assert np.array_equal([lower, upper], expected)


def test_failures_are_the_blocking_clients(run):
    with pytest.raises(surebound.InputError, match="unknown module"):
        run(lambda server: server.narrow(MIXED, modules=["missing"]))
    with pytest.raises(surebound.ServerError, match="UNAUTHENTICATED"):
        run(lambda server: server.solve(BLEND), token="another-token-altogether")

    async def unreachable(port):
        async with aio.connect(f"127.0.0.1:{port}") as server:
            await server.solve(BLEND)

    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(surebound.ServerError, match="cannot reach") as failure:
            asyncio.run(unreachable(closed.getsockname()[1]))
    assert failure.value.retryable
