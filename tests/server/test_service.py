import gzip
import signal
import subprocess
from fractions import Fraction

import grpc
import pytest

from support.service import EXAMPLES, SCRIPTS, serving
from surebound_proto import solver_pb2 as pb
from surebound_proto.solver_pb2_grpc import SolverServiceStub
from surebound_server.statuses import MAX_DETAIL_BYTES

BLEND = (EXAMPLES / "blend.mps").read_text()
EMPTY = pb.SolveRequest(model={})


def dial(address):
    return grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])


@pytest.fixture(scope="module")
def channel(rig):
    with serving() as address, dial(address) as channel:
        yield channel


@pytest.fixture
def stub(channel):
    return SolverServiceStub(channel)


@pytest.fixture(autouse=True)
def real_engine(rig):
    rig.install()


@pytest.mark.parametrize("file", [{"text": BLEND}, {"data": gzip.compress(BLEND.encode())}])
def test_a_file_is_solved_and_its_names_come_back(stub, file):
    response = stub.Solve(pb.SolveRequest(file=file))
    assert response.result.status == pb.STATUS_OPTIMAL
    assert response.result.objective.lower < Fraction(32, 35) < response.result.objective.upper
    assert response.names == pb.Names(variables=["oats", "beans"], constraints=["protein", "fibre"])


@pytest.mark.parametrize("job", ["narrow", "solve"])
def test_a_stream_ends_with_the_plain_calls_answer(stub, job):
    question = {"file": {"text": BLEND}, "options": {"epsilon": "0.1", "outer": {"all": True}}}
    request = pb.StreamRequest(**{job: question})
    *earlier, last = stub.Stream(request)
    plain = getattr(stub, job.title())(getattr(request, job))
    assert last.final
    assert not any(response.final for response in earlier)
    assert (last.result.domains, last.names) == (plain.result.domains, plain.names)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "neither narrow nor solve"),
        ({"solve": {"model": {}, "options": {"epsilon": "much"}}}, "epsilon"),
        ({"narrow": {"model": {}, "options": {"outer": {"names": ["x"]}}}}, "no variable"),
    ],
)
def test_a_mistake_in_a_stream_is_named(stub, fields, cause):
    with pytest.raises(grpc.RpcError, match=cause) as failure:
        list(stub.Stream(pb.StreamRequest(**fields)))
    assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_a_readers_warning_becomes_a_note(stub):
    text = "variables a, b in [0, 1]; constraints a <= b; end"
    notes = stub.Narrow(pb.NarrowRequest(file={"text": text, "name": "m.bch"})).result.notes
    assert any("m.bch" in note for note in notes)


def request_bytes(**fields):
    return pb.SolveRequest(**fields).SerializeToString()


@pytest.mark.parametrize(
    ("payload", "complaint"),
    [
        (b"", "neither a model nor a file"),
        (b"\xff\xff\xff", "not a well-formed surebound.v1.SolveRequest"),
        (request_bytes(model={}, options=pb.Options.FromString(b"\x78\x01")), "options has field"),
        (request_bytes(model={"variables": {"names": ["x"]}}), "variables.lower has 0 entries"),
        (request_bytes(model={}, options={"time_limit": float("nan")}), "time_limit"),
        (request_bytes(model={}, options={"modules": {"names": ["nope"]}}), "nope"),
        (request_bytes(model={}, options={"method": "é" * 50_000}), "method must be one of"),
        (request_bytes(file={"text": BLEND.replace("0.3", "oops"), "name": "b.mps"}), "b.mps"),
    ],
    ids=range(8),
)
def test_a_mistake_is_an_invalid_argument_and_the_server_lives(channel, stub, payload, complaint):
    with pytest.raises(grpc.RpcError) as failure:
        channel.unary_unary("/surebound.v1.SolverService/Solve")(payload)
    assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert complaint in failure.value.details()
    assert len(failure.value.details().encode()) <= MAX_DETAIL_BYTES
    assert stub.Narrow(pb.NarrowRequest(file={"text": BLEND})).result.HasField("domains")


def test_a_fault_is_logged_escaped_and_not_sent(stub, rig, caplog):
    rig.install("fail")
    with pytest.raises(grpc.RpcError) as failure:
        stub.Solve(EMPTY)
    assert failure.value.code() == grpc.StatusCode.INTERNAL
    assert "[2J" not in failure.value.details()
    assert r"KeyError('\x1b[2J')" in caplog.text
    assert "\x1b" not in caplog.messages[0]


def test_a_cancel_reaches_the_budget(stub, rig):
    rig.install("work")
    call = stub.Solve.future(EMPTY)
    assert rig.said() == "started"
    call.cancel()
    assert rig.said() == "cancelled"


@pytest.mark.parametrize(("more", "cause"), [([{}], "CANCELLED"), ([], "TIME_LIMIT")])
def test_only_a_second_message_stops_a_stoppable_call(stub, rig, more, cause):
    rig.install("work")
    question = {"solve": {"model": {}, "options": {"time_limit": 0.5}}}
    response = stub.Stoppable(pb.StoppableRequest(**fields) for fields in [question, *more])
    assert pb.Stop.Name(response.result.stopped_by) == f"STOP_{cause}"


def test_a_time_limit_reaches_the_budget(stub, rig):
    rig.install("work")
    response = stub.Solve(pb.SolveRequest(model={}, options={"time_limit": 0.01}))
    assert response.result.stopped_by == pb.STOP_TIME_LIMIT


def test_the_budget_ends_before_the_deadline(stub, rig):
    rig.install("tell_time")
    assert 30 < stub.Solve(EMPTY, timeout=60).result.seconds < 59


def test_the_command_keeps_its_port_to_itself_and_ends_cleanly():
    command = [SCRIPTS / "surebound-server", "--listen"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "127.0.0.1:0"], **pipes) as first:
        try:
            address = first.stdout.readline().split()[-1]
            second = subprocess.run([*command, address], timeout=30, **pipes)
        finally:
            first.send_signal(signal.SIGTERM)
        assert first.communicate(timeout=30) == ("", "")
    assert first.returncode == 0
    assert second.returncode == 1
    assert second.stderr.startswith(f"surebound-server: cannot listen on {address}")
    assert second.stderr.count("\n") == 1
