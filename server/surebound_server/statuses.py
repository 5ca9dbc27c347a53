"""How a call fails: the status code for each error, and details that fit in a header."""

import traceback

from grpc import StatusCode

from solver_core.model.errors import InputError, SureboundError
from surebound_proto import solver_pb2 as pb

# Details travel percent-encoded, up to three times as long, in headers that are lost past 8 KiB.
MAX_DETAIL_BYTES = 2000


class Failure(Exception):
    """`trace` is for the log, and never for the caller."""

    def __init__(self, code: StatusCode, details: str, trace: str = "") -> None:
        self.code, self.details, self.trace = code, _capped(details), trace
        super().__init__(code, self.details, trace)

    def as_outcome(self) -> bytes:
        """Also a PipelineResponse, whose fields have the same numbers."""
        failure = pb.Failure(code=self.code.value[0], details=self.details)
        return pb.Outcome(failure=failure).SerializeToString()


def failure_of(error: Exception) -> Failure:
    if isinstance(error, Failure):
        return error
    if isinstance(error, InputError):
        return Failure(StatusCode.INVALID_ARGUMENT, str(error))
    if isinstance(error, SureboundError):
        return Failure(StatusCode.FAILED_PRECONDITION, str(error))
    if isinstance(error, MemoryError):
        return Failure(StatusCode.RESOURCE_EXHAUSTED, "the server ran out of memory")
    # The message may quote the caller's text, so it is logged escaped.
    trace = f"{error!a}\n{''.join(traceback.format_tb(error.__traceback__))}"
    return Failure(StatusCode.INTERNAL, "the solver failed: see the server's log", trace)


def _capped(details: str) -> str:
    """Keeps both ends: the place comes first in a message, and the cause last."""
    data = details.encode(errors="backslashreplace")
    if len(data) > MAX_DETAIL_BYTES:
        keep = (MAX_DETAIL_BYTES - 3) // 2
        data = data[:keep] + b"..." + data[-keep:]
    return data.decode(errors="ignore")
