"""Whatever is sent, the server answers it or names the mistake."""

import gzip
import os
import socket
from random import Random

import grpc
import pytest
from google.protobuf.message_factory import GetMessageClass
from grpc import StatusCode

from solver_core import formats
from support.mutations import spoil_bytes, spoil_field, spoil_file
from support.rpcs import DIRECT, HEALTH, REFLECTION, SERVICE, send
from support.service import EXAMPLES, rich_problem, serving
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import write_problem
from surebound_proto.solver_pb2_grpc import SolverServiceStub

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "80"))
FILES = sorted(path for kind in ("mps", "lp", "bch") for path in EXAMPLES.rglob(f"*.{kind}"))
PROBLEMS = [rich_problem(), rich_problem(), *map(formats.read, FILES)]
SOUND = pb.SolveRequest(file={"text": (EXAMPLES / "blend.mps").read_text()})
ORDERLY = (StatusCode.OK, StatusCode.INVALID_ARGUMENT)


@pytest.fixture(scope="module")
def channel():
    with (
        serving(workers=1, max_seconds=5) as address,
        grpc.insecure_channel(address, DIRECT) as channel,
    ):
        yield channel


def fill(random, question):
    question.options.time_limit = 0.02
    if random.random() < 0.6:
        write_problem(random.choice(PROBLEMS), question.model)
    else:
        data = spoil_file(random, random.choice(FILES).read_bytes())
        question.file.data = spoil_bytes(random, gzip.compress(data, mtime=0))
        if random.random() < 0.9:
            question.file.data = data


def messages(random, method):
    request, job = GetMessageClass(method.input_type)(), random.choice(["narrow", "solve"])
    if method.name in ("Narrow", "Solve"):
        fill(random, request)
    elif method.name in ("Stream", "Stoppable"):
        fill(random, getattr(request, job))
    elif method.name == "Batch":
        fill(random, getattr(request.questions.add(), job))
    elif method.name == "Pipeline":
        fill(random, request.prepare)
        size = len(request.prepare.model.variables.names)
        box = {"lower": [0] * size, "upper": [5] * size}
        return [request, pb.PipelineRequest(box=box), pb.PipelineRequest(box=box)]
    else:
        assert method.name == "ListModules", "a new call needs a sound request here"
    return [request]


def payloads(random, method):
    requests = messages(random, method)
    for _ in range(random.choice([0, 1, 1, 1, 2]) if method.input_type.fields else 0):
        spoil_field(random, random.choice(requests))
    data = [request.SerializeToString() for request in requests]
    if random.random() < 0.2:
        index = random.randrange(len(data))
        data[index] = spoil_bytes(random, data[index])
    return data


@pytest.mark.parametrize("method", list(SERVICE.methods), ids=lambda method: method.name)
def test_no_malformed_message_is_a_fault(channel, method):
    seen = set()
    for seed in range(ROUNDS):
        data = payloads(Random(f"{method.name} {seed}"), method)
        call, responses = send(channel, f"/{SERVICE.full_name}/{method.name}", *data)
        assert call.code() in ORDERLY, (seed, call.details())
        seen.add(call.code())
        for response in map(GetMessageClass(method.output_type).FromString, responses):
            for part in getattr(response, "outcomes", [response]):
                if failure := getattr(part, "failure", None):
                    assert failure.code in [code.value[0] for code in ORDERLY], (seed, failure)
    assert seen == set(ORDERLY)
    assert SolverServiceStub(channel).Solve(SOUND).result.status == pb.STATUS_OPTIMAL


@pytest.mark.parametrize("path", [HEALTH, REFLECTION])
def test_the_standard_services_bear_malformed_messages_too(channel, path):
    random, sound = Random(0), b"\x22\x1a" + SERVICE.full_name.encode()
    codes = {send(channel, path, spoil_bytes(random, sound))[0].code() for _ in range(ROUNDS)}
    assert set(ORDERLY) <= codes <= {*ORDERLY, StatusCode.NOT_FOUND}


@pytest.mark.parametrize("name", ["Stoppable", "Pipeline"])
def test_a_stream_with_no_message_is_no_fault(channel, name):
    assert send(channel, f"/{SERVICE.full_name}/{name}")[0].code() in ORDERLY


def test_no_text_in_a_request_is_opened_imported_or_dialled(channel, tmp_path):
    """Each text field in turn names a file, a module and a port, all of them this test's own."""
    pipe = tmp_path / "model.mps"
    os.mkfifo(pipe)  # whoever opens it hangs, and the call runs out of time

    def texts(descriptor, path=()):
        for field in descriptor.fields:
            if field.type == field.TYPE_STRING:
                yield (*path, field.name)
            elif field.message_type:
                yield from texts(field.message_type, (*path, field.name))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        for *parents, name in texts(pb.SolveRequest.DESCRIPTOR):
            for text in (str(pipe), address, "os:abort"):  # called, it would end the worker
                sound = pb.SolveRequest(model={}) if "model" in parents else SOUND
                owner = request = pb.SolveRequest.FromString(sound.SerializeToString())
                for parent in parents:
                    owner = getattr(owner, parent)
                    owner = owner.add() if hasattr(owner, "add") else owner
                if isinstance(getattr(owner, name), str):
                    setattr(owner, name, text)
                else:
                    getattr(owner, name).append(text)
                call, _ = send(channel, f"/{SERVICE.full_name}/Solve", request.SerializeToString())
                assert call.code() in ORDERLY, (parents, name, call.details())
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
