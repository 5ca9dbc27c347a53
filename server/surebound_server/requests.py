"""Runs one request, from its bytes to those of its response. Knows nothing of gRPC."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from solver_core import engine, formats
from solver_core.budget import Budget
from solver_core.model.answer import Answer
from solver_core.model.errors import InputError
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.model.validation import validate
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import read_problem
from surebound_proto.records import decode_options, encode_answer

Request = pb.NarrowRequest | pb.SolveRequest


class Method(NamedTuple):
    request: type[Request]
    response: type[pb.NarrowResponse | pb.SolveResponse]
    run: Callable[[Problem, Options, Budget], Answer]


METHODS = {
    "Narrow": Method(pb.NarrowRequest, pb.NarrowResponse, engine.narrow),
    "Solve": Method(pb.SolveRequest, pb.SolveResponse, engine.solve),
}


def run_request(method_name: str, payload: bytes, call: Budget) -> bytes:
    """`call` holds the caller's deadline and cancellation. Any mistake raises InputError."""
    method = METHODS[method_name]
    request = _parse(method.request, payload)
    options = decode_options(request.options)
    warnings: list[str] = []
    problem = _problem_of(request, warnings.append)

    seconds = call.seconds_left
    if options.time_limit is not None:
        seconds = min(seconds, options.time_limit)
    answer = method.run(problem, options, Budget(seconds, lambda: call.stopped_by == "cancelled"))

    answer = replace(answer, notes=(*warnings, *answer.notes))
    response = method.response(result=encode_answer(answer))
    if request.HasField("file"):
        response.names.variables.extend(problem.variables.names)
        response.names.constraints.extend(problem.constraint_names)
    return response.SerializeToString()


def _parse(kind: type[Request], payload: bytes) -> Request:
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
