import bz2
import gzip
from fractions import Fraction

import grpc
import pytest
from grpc import StatusCode

import surebound
from solver_core import formats
from solver_core.model.errors import InputError
from support.rpcs import DIRECT
from support.service import rich_problem, serving
from surebound_proto import solver_pb2 as pb
from surebound_proto.solver_pb2_grpc import SolverServiceStub
from surebound_server.limits import Limits, check

SIZES = {"variables": 4, "constraints": 3, "nonzeros": 5, "nodes": 20, "batch": 2, "boxes": 9}
READING = {"file_bytes": 5000, "nesting": 30, "call_depth": 2, "expansion": 500}
LIMITS = Limits(**SIZES, **READING, digits=30, exponent=50, message_bytes=20_000)
LONG = Fraction(10**40 + 1, 10**40)


@pytest.fixture(scope="module")
def address():
    with serving(limits=LIMITS, workers=1) as address:
        yield address


@pytest.fixture(scope="module")
def stub(address):
    with grpc.insecure_channel(address, DIRECT) as channel:
        yield SolverServiceStub(channel)


def minibex(constraints, size=3):
    return {"file": {"text": f"variables x[{size}] in [0, 1]; constraints {constraints} end"}}


SMALL = minibex("x(1) <= 1;")
PAST = [
    ("nonzeros", {"model": {"rows": {"columns": bytes(4 * 6)}}}),  # before it is validated
    ("variables", minibex("x(1) <= 1;", size=5)),
    ("constraints", minibex("x(1) <= 1;" * 4)),
    ("nonzeros", {"file": {"text": "min x\nst\n" + "x + y + z <= 1\n" * 2 + "end"}}),
    ("nodes", minibex("sin(" * 25 + "x(1)" + ")" * 25 + " <= 1;")),
    ("nesting", minibex("(" * 40 + "x(1)" + ")" * 40 + " <= 1;")),
    ("call-depth", minibex("for i=1:1; for j=1:1; for k=1:1; x(1) <= 1; end; end; end;")),
    ("expansion", minibex("for i=1:1000000000; x(1) <= i; end;")),
    ("digits", minibex(f"x(1) <= 0.{'3' * 40};")),
    ("exponent", minibex("x(1) <= 1e60;")),
    ("file-bytes", {"file": {"data": gzip.compress(b" " * 10**6)}}),
    ("file-bytes", {"file": {"data": bz2.compress(b" " * 10**6)}}),
    ("boxes", SMALL | {"options": {"max_boxes": 10}}),
    ("digits", SMALL | {"options": {"uncertainty": f"0.{'3' * 40}"}}),
    ("exponent", SMALL | {"options": {"uncertainty": "1e-60"}}),
]


@pytest.mark.parametrize(("flag", "question"), PAST, ids=[flag for flag, _ in PAST])
def test_a_refusal_names_the_flag_on_every_call(stub, flag, question):
    for call in (
        lambda: stub.Solve(pb.SolveRequest(**question)),
        lambda: stub.Narrow(pb.NarrowRequest(**question)),
        lambda: list(stub.Stream(pb.StreamRequest(solve=question))),
        lambda: stub.Stoppable(iter([pb.StoppableRequest(solve=question)])),
        lambda: list(stub.Pipeline(iter([pb.PipelineRequest(prepare=question)]))),
    ):
        with pytest.raises(grpc.RpcError, match=f"--max-{flag}") as failure:
            call()
        assert failure.value.code() == StatusCode.INVALID_ARGUMENT
    batch = pb.BatchRequest(questions=[{"solve": question}, {"narrow": SMALL}])
    refused, answered = stub.Batch(batch).outcomes
    assert f"--max-{flag}" in refused.failure.details
    assert answered.HasField("result")


def test_a_bomb_is_refused_long_before_it_is_unpacked():
    spaces = gzip.compress(b" " * 10**7)
    with pytest.raises(InputError, match="--max-inflation"):
        formats.parse(spaces * 9 + b"never reached", "bomb", limits=Limits())


def test_the_defaults_admit_any_constant_that_a_reader_works_out():
    text = b"variables x; constraints x <= 1.0000001^88 * 1.0000001^87; end"
    problem = formats.parse(text, "m.bch", limits=Limits())
    check(problem, Limits())
    with pytest.raises(InputError, match="--max-digits"):
        check(problem, Limits(digits=formats.Limits.digits))


def test_a_long_batch_is_refused(stub):
    with pytest.raises(grpc.RpcError, match="--max-batch"):
        stub.Batch(pb.BatchRequest(questions=[{"narrow": SMALL}] * 3))


@pytest.mark.parametrize("compression", list(grpc.Compression))
def test_a_message_is_measured_after_decompression(stub, compression):
    with pytest.raises(grpc.RpcError, match=r"(?i)larger than max|too large") as failure:
        stub.Solve(pb.SolveRequest(file={"text": " " * 10**6}), compression=compression)
    assert failure.value.code() == StatusCode.RESOURCE_EXHAUSTED


@pytest.mark.parametrize(
    ("name", "upper", "flag"), [("x" * 30_000, 1, "message-bytes"), ("x", LONG, "digits")], ids="ab"
)
def test_the_client_names_the_flag(address, name, upper, flag):
    model = surebound.Model()
    model.variable(name, 0, upper)
    with surebound.connect(address) as remote, pytest.raises(InputError, match=f"--max-{flag}"):
        remote.narrow(model)


@pytest.mark.parametrize(
    ("limit", "size"), [("variables", 2), ("constraints", 4), ("nonzeros", 3), ("digits", 40)]
)
def test_a_model_may_reach_a_limit_but_not_pass_it(limit, size):
    check(rich_problem(), Limits(**{limit: size}))
    with pytest.raises(InputError, match=f"{size}, exceeds the limit {limit} = {size - 1}"):
        check(rich_problem(), Limits(**{limit: size - 1}))
