"""Runs one request, from its bytes to those of its responses. Knows nothing of gRPC."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from solver_core import engine, formats, registry
from solver_core.background import Background, Listener
from solver_core.budget import Budget
from solver_core.model.answer import Answer
from solver_core.model.errors import InputError
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.model.validation import validate
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import read_problem
from surebound_proto.records import decode_options, encode_answer, encode_modules

Request = pb.NarrowRequest | pb.SolveRequest
_M = TypeVar("_M", bound=Message)


class Method(NamedTuple):
    request: type[Request]
    response: type[pb.NarrowResponse | pb.SolveResponse]
    run: Callable[[Problem, Options, Budget, Listener | None], Answer]


METHODS = {
    "Narrow": Method(pb.NarrowRequest, pb.NarrowResponse, engine.narrow),
    "Solve": Method(pb.SolveRequest, pb.SolveResponse, engine.solve),
}


def run_request(method_name: str, payload: bytes, call: Budget) -> bytes:
    """`call` holds the caller's deadline and cancellation. Any mistake raises InputError."""
    method = METHODS[method_name]
    question = _Question(method, _parse(method.request, payload))
    return method.response(**question.fields(question.answer(call))).SerializeToString()


def stream_request(payload: bytes, call: Budget) -> Iterator[bytes]:
    """Like `run_request`, with the answers on the way before the final one."""
    question = _either(_parse(pb.StreamRequest, payload))
    background = Background(lambda wish, listener: question.answer(call, listener, wish.cancelled))
    background.start()
    try:
        for answer in background.on_the_way():
            yield pb.StreamResponse(**question.fields(answer)).SerializeToString()
    finally:
        background.cancel()
    yield pb.StreamResponse(**question.fields(background.final()), final=True).SerializeToString()


def stoppable_request(payload: bytes, call: Budget, stopped: Callable[[], bool]) -> bytes:
    question = _either(_parse(pb.StoppableRequest, payload))
    answer = question.answer(call, None, stopped)
    return pb.StoppableResponse(**question.fields(answer)).SerializeToString()


def list_modules(payload: bytes) -> bytes:
    _parse(pb.ListModulesRequest, payload)
    return encode_modules(registry.describe()).SerializeToString()


class _Question:
    """A request that has been read and found sound."""

    def __init__(self, method: Method, request: Request) -> None:
        self._run = method.run
        self._options = decode_options(request.options)
        self._warnings: list[str] = []
        self._problem = problem = _problem_of(request, self._warnings.append)
        self._options.outer_indices(problem)  # refuses an unknown name
        self._names = None
        if request.HasField("file"):
            variables, constraints = problem.variables.names, problem.constraint_names
            self._names = pb.Names(variables=variables, constraints=constraints)

    def answer(
        self,
        call: Budget,
        listener: Listener | None = None,
        stopped: Callable[[], bool] = lambda: False,
    ) -> Answer:
        seconds = call.seconds_left
        if self._options.time_limit is not None:
            seconds = min(seconds, self._options.time_limit)
        budget = Budget(seconds, lambda: call.stopped_by == "cancelled" or stopped())
        return self._run(self._problem, self._options, budget, listener)

    def fields(self, answer: Answer) -> dict[str, Any]:
        """What every kind of response holds."""
        answer = replace(answer, notes=(*self._warnings, *answer.notes))
        return {"result": encode_answer(answer), "names": self._names}


def _either(request: pb.StreamRequest | pb.StoppableRequest) -> _Question:
    if not (job := request.WhichOneof("question")):
        raise InputError("the request has neither narrow nor solve")
    return _Question(METHODS[job.title()], getattr(request, job))


def _parse(kind: type[_M], payload: bytes) -> _M:
    try:
        request = kind.FromString(payload)
    except DecodeError:
        raise InputError(f"the request is not a well-formed {kind.DESCRIPTOR.full_name}") from None
    _refuse_unknown_fields(request, "request")
    return request


def _refuse_unknown_fields(message: Message, place: str) -> None:
    """To skip a newer client's constraint or option would be to answer another question."""
    if len(unknown := UnknownFieldSet(message)):
        raise InputError(f"{place} has field {unknown[0].field_number}, unknown to this server")
    for field in message.DESCRIPTOR.fields:
        if field.message_type is None:
            continue
        value = getattr(message, field.name)
        if field.has_presence:
            value = [value] if message.HasField(field.name) else []
        for part in value:
            _refuse_unknown_fields(part, f"{place}.{field.name}")


def _problem_of(request: Request, warn: Callable[[str], None]) -> Problem:
    if request.HasField("model"):
        return read_problem(request.model)
    if not request.HasField("file"):
        raise InputError("the request has neither a model nor a file")
    file = request.file
    data = file.text.encode() if file.HasField("text") else file.data
    problem = formats.parse(data, file.name[-200:] or "file", file.format or None, warn=warn)
    validate(problem)
    return problem
