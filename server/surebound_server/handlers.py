"""The gRPC service: maps deadlines and cancellation to a budget, and errors to status codes."""

import logging
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

import grpc

from solver_core.budget import Budget
from solver_core.model.errors import InputError, SureboundError
from surebound_proto import solver_pb2 as pb
from surebound_server.requests import (
    METHODS,
    list_modules,
    run_request,
    stoppable_request,
    stream_request,
)
from surebound_server.settings import Settings

SERVICE = pb.DESCRIPTOR.services_by_name["SolverService"].full_name
# Details travel percent-encoded, up to three times as long, in headers that are lost past 8 KiB.
MAX_DETAIL_BYTES = 2000
_GRACE_SECONDS = 10

_log = logging.getLogger(__name__)


class Handlers:
    def __init__(self, settings: Settings) -> None:
        self._stopping = threading.Event()
        self.threads = 32
        # Handlers take bytes, because gRPC would report a malformed message as INTERNAL.
        handlers: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {
            name: grpc.unary_unary_rpc_method_handler(partial(self._handle, name))
            for name in METHODS
        }
        handlers["Stream"] = grpc.unary_stream_rpc_method_handler(self._handle_stream)
        handlers["Stoppable"] = grpc.stream_unary_rpc_method_handler(self._handle_stoppable)
        handlers["ListModules"] = grpc.unary_unary_rpc_method_handler(self._handle_list)
        self.routes = grpc.method_handlers_generic_handler(SERVICE, handlers)

    def start(self) -> None:
        """Returns once the workers are warm."""

    def drain(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        """Ends the workers."""

    def _handle(self, method: str, payload: bytes, context: grpc.ServicerContext) -> bytes:
        with self._call(method, context) as call:
            return run_request(method, payload, call)

    def _handle_list(self, payload: bytes, context: grpc.ServicerContext) -> bytes:
        with self._call("ListModules", context):
            return list_modules(payload)

    def _handle_stream(self, payload: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
        with self._call("Stream", context) as call:
            yield from stream_request(payload, call)

    def _handle_stoppable(self, payloads: Iterator[bytes], context: grpc.ServicerContext) -> bytes:
        question, stopped = next(payloads, b""), threading.Event()

        def await_stop() -> None:
            with suppress(grpc.RpcError, StopIteration):  # the call's end wakes this thread
                next(payloads)
                stopped.set()

        threading.Thread(target=await_stop, daemon=True).start()
        with self._call("Stoppable", context) as call:
            return stoppable_request(question, call, stopped.is_set)

    @contextmanager
    def _call(self, method: str, context: grpc.ServicerContext) -> Iterator[Budget]:
        ended = threading.Event()
        if not context.add_callback(ended.set):
            ended.set()
        call = Budget(_working_time(context), lambda: ended.is_set() or self._stopping.is_set())
        try:
            yield call
            return
        except InputError as error:
            code, details = grpc.StatusCode.INVALID_ARGUMENT, str(error)
        except SureboundError as error:
            code, details = grpc.StatusCode.FAILED_PRECONDITION, str(error)
        except MemoryError:
            code, details = grpc.StatusCode.RESOURCE_EXHAUSTED, "the server ran out of memory"
        except Exception as error:
            # The message may quote the caller's text, so it is logged escaped.
            frames = "".join(traceback.format_tb(error.__traceback__))
            _log.error("%s failed with %a\n%s", method, error, frames)
            code, details = grpc.StatusCode.INTERNAL, "the solver failed: see the server's log"
        context.abort(code, _capped(details))


def _working_time(context: grpc.ServicerContext) -> float | None:
    """Ends a little before the deadline, so that the answer so far can still get back."""
    remaining = context.time_remaining()
    if remaining is None or remaining > 1e9:  # gRPC's stand-in for no deadline
        return None
    return remaining - min(remaining / 5, 2.0)


def _capped(details: str) -> str:
    """Keeps both ends: the place comes first in a message, and the cause last."""
    data = details.encode(errors="backslashreplace")
    if len(data) > MAX_DETAIL_BYTES:
        keep = (MAX_DETAIL_BYTES - 3) // 2
        data = data[:keep] + b"..." + data[-keep:]
    return data.decode(errors="ignore")
