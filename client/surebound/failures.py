"""A server's statuses, as the exceptions that the user sees."""

import re

from grpc import StatusCode

from solver_core.model.answer import Answer
from solver_core.model.errors import InputError, SureboundError
from surebound_proto import solver_pb2 as pb
from surebound_proto.records import decode_answer
from surebound_proto.transport import OVERLOADED

_CODES = {code.value[0]: code for code in StatusCode}
_TOO_LONG = re.compile("message (larger than|exceeds) max", re.IGNORECASE)  # gRPC's own words


class ServerError(SureboundError):
    """The server could not be reached, or failed through no fault of the model."""

    def __init__(self, message: str, retryable: bool = False) -> None:
        super().__init__(message)
        self.retryable = retryable
        """Whether the same call may well succeed after a pause. To repeat a call is always safe."""


def explained(code: StatusCode, details: str | None, address: str) -> SureboundError:
    details = details or "no details"
    if code == StatusCode.INVALID_ARGUMENT:
        return InputError(details)
    if code == StatusCode.RESOURCE_EXHAUSTED and _TOO_LONG.search(details):
        return InputError(f"the request exceeds the server's --max-message-bytes: {details}")
    if code == StatusCode.UNAVAILABLE and not details.startswith("the "):  # not our server's words
        cause = details.rpartition(": ")[2]  # gRPC ends a long chain with the root cause
        return ServerError(f"cannot reach a server at {address}: {cause}", retryable=True)
    retryable = code == StatusCode.UNAVAILABLE or details.startswith(OVERLOADED)
    return ServerError(f"the server at {address} answered {code.name}: {details}", retryable)


def outcome_of(message: pb.Outcome | pb.PipelineResponse, address: str) -> Answer | SureboundError:
    if not message.HasField("failure"):
        return decode_answer(message.result)
    code = _CODES.get(message.failure.code, StatusCode.UNKNOWN)
    return explained(code, message.failure.details, address)
