import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import surebound
from support.mixed import essence, mixed_model
from support.service import EXAMPLES, SCRIPTS, serving
from surebound_proto import solver_pb2 as pb
from surebound_proto.solver_pb2_grpc import SolverServiceStub
from surebound_server.service import Service
from surebound_server.settings import Settings
from surebound_server.workers import supervision

BLEND = surebound.read(EXAMPLES / "blend.mps")
EMPTY = pb.SolveRequest(model={})
Health = health_pb2.HealthCheckResponse


def dial(address):
    return grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])


def health(channel):
    return health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), 10).status


def ends_soon(pid):
    end = time.monotonic() + 5
    try:
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > end:
                return False
            time.sleep(0.01)
    except psutil.NoSuchProcess:
        pass
    return True


@pytest.fixture(scope="module")
def address(rig):
    with serving(workers=1, queue=2, max_memory=600 << 20, max_seconds=3) as address:
        yield address


@pytest.fixture
def server(address, rig):
    """Whatever the test does to it, the next call succeeds."""
    rig.install()
    with surebound.connect(address) as server:
        yield server
        rig.install()
        assert Fraction(32, 35) in server.solve(BLEND).objective


@pytest.fixture
def channel(address, server):
    with dial(address) as channel:
        yield channel


def test_a_killed_worker_costs_one_retryable_call(server, rig):
    rig.install("work")
    with ThreadPoolExecutor() as pool:
        call = pool.submit(server.solve, BLEND)
        assert rig.said() == "started"
        os.kill(rig.pid, signal.SIGKILL)
        with pytest.raises(surebound.ServerError, match=r"UNAVAILABLE.*died.*Killed") as failure:
            call.result()
    assert failure.value.retryable


def test_a_hung_module_leaves_the_declared_domains(server, rig, monkeypatch):
    monkeypatch.setattr(supervision, "_PATIENCE", 0.1)
    model = surebound.Model()
    model.custom("hang", [model.variable("x", lower=1, upper=2)])
    result = server.narrow(model, time_limit=0.5)
    assert (result.status, result.stopped_by) == ("narrowed", "time_limit")
    assert result.domains["x"] == (1, 2)
    assert "did not stop at time_limit" in result.notes[-1]
    assert rig.said() == "hanging"
    assert ends_soon(rig.pid)


def test_a_cancelled_stream_ends_a_deaf_worker(channel, rig):
    rig.install("endless", deaf=True)
    stream = SolverServiceStub(channel).Stream(pb.StreamRequest(solve=EMPTY))
    assert rig.said() == "working"
    stream.cancel()
    assert ends_soon(rig.pid)


def test_too_much_memory_names_the_limit_and_leaves_no_orphan(server, rig):
    rig.install("hoard")
    with pytest.raises(surebound.ServerError, match=r"RESOURCE_EXHAUSTED.*max-memory") as failure:
        server.solve(BLEND)
    assert not failure.value.retryable
    assert ends_soon(int(rig.said()))


def test_overload_is_refused_while_health_answers(channel, server, rig):
    rig.install("work")
    stub = SolverServiceStub(channel)
    running = stub.Solve.future(EMPTY)
    assert rig.said() == "started"
    others = [stub.Narrow.future(pb.NarrowRequest(model={})) for _ in range(6)]
    while sum(call.done() for call in others) < 4:
        time.sleep(0.005)
    with pytest.raises(surebound.ServerError, match=r"RESOURCE_EXHAUSTED.*queue") as failure:
        server.solve(BLEND)
    assert failure.value.retryable
    assert health(channel) == Health.SERVING
    running.cancel()
    assert sorted(call.code().name for call in others) == 2 * ["OK"] + 4 * ["RESOURCE_EXHAUSTED"]


def test_a_deadline_gets_the_best_answer(channel, rig):
    rig.install("endless")
    result = SolverServiceStub(channel).Solve(EMPTY, timeout=1.5).result
    assert (result.status, result.stopped_by) == (pb.STATUS_FEASIBLE, pb.STOP_TIME_LIMIT)


def test_the_servers_time_limit_is_named(server, rig):
    rig.install("work")
    result = server.solve(BLEND, time_limit=100)
    assert result.stopped_by == "time_limit"
    assert "3 s (--max-seconds)" in result.notes[-1]


def test_a_prepared_model_holds_no_worker_and_outlives_one(server, rig):
    model, _ = mixed_model(0)
    with server.prepare(model) as prepared:
        before = essence(prepared.narrow({"x": (1, 9)}))
        rig.install("work")
        server.solve(BLEND, time_limit=0.01)
        rig.said()
        os.kill(rig.pid, signal.SIGKILL)
        assert ends_soon(rig.pid)
        time.sleep(0.1)  # its other threads hold the socket a moment longer
        assert essence(prepared.narrow({"x": (1, 9)})) == before


def test_a_drain_refuses_new_calls_and_returns_the_best_answers(rig):
    rig.install("work")
    service = Service(Settings(listen="127.0.0.1:0", workers=1, drain_seconds=3))
    with dial(service.address) as channel, ThreadPoolExecutor() as pool:
        stub = SolverServiceStub(channel)
        running = stub.Solve.future(EMPTY)
        started = rig.said()
        stopping = pool.submit(service.stop)
        while health(channel) != Health.NOT_SERVING:
            time.sleep(0.005)
        time.sleep(0.1)
        assert stub.Solve.future(EMPTY).code() == grpc.StatusCode.UNAVAILABLE
        assert (started, running.result().result.stopped_by) == ("started", pb.STOP_CANCELLED)
        stopping.result()
    assert ends_soon(rig.pid)


def test_many_clients_get_the_in_process_answers_and_workers_die_with_the_server():
    models = [mixed_model(seed)[0] for seed in range(48)]
    command = [SCRIPTS / "surebound-server", "--listen", "127.0.0.1:0", "--workers", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().split()[-1]
            workers = psutil.Process(process.pid).children()
            with surebound.connect(address) as server, ThreadPoolExecutor(16) as pool:
                results = list(pool.map(server.narrow, models))
        finally:
            process.kill()
    assert list(map(essence, results)) == [essence(surebound.narrow(model)) for model in models]
    assert [ends_soon(worker.pid) for worker in workers] == [True, True]
