"""The solver's calls: admits each, and passes its bytes to a worker."""

import itertools
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial

import grpc
from grpc import ServicerContext, StatusCode

from solver_core.background import Background, Wish
from surebound_proto import solver_pb2 as pb
from surebound_proto.transport import OVERLOADED
from surebound_server import limits
from surebound_server.messages import parse
from surebound_server.settings import Settings
from surebound_server.statuses import Failure, failure_of
from surebound_server.workers.channel import Order
from surebound_server.workers.supervision import SHUTTING_DOWN, Call, Supervisor

SERVICE = pb.DESCRIPTOR.services_by_name["SolverService"].full_name
MAX_PIPELINES = 256
_SPARE_THREADS = 64  # for health checks and refusals

_log = logging.getLogger(__name__)


class Handlers:
    """Each open call holds one of `threads`. Admission keeps some of them free."""

    def __init__(self, settings: Settings) -> None:
        self._supervisor = Supervisor(settings)
        self.pool = self._supervisor.pool
        self._settings = settings
        self._batches: set[int] = set()
        # Calls outlast their workers when a caller is slow to send or to read.
        most_calls = 2 * (settings.workers + settings.queue) + 32
        self._calls = threading.Semaphore(most_calls)
        self._pipelines = threading.Semaphore(MAX_PIPELINES)
        self._numbers = itertools.count()
        self.threads = most_calls + MAX_PIPELINES + _SPARE_THREADS
        # Handlers take bytes, because gRPC would report a malformed message as INTERNAL.
        handlers: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {
            name: grpc.unary_unary_rpc_method_handler(partial(self._unary, name))
            for name in ("Narrow", "Solve", "ListModules")
        }
        handlers["Stream"] = grpc.unary_stream_rpc_method_handler(self._stream)
        handlers["Stoppable"] = grpc.stream_unary_rpc_method_handler(self._stoppable)
        handlers["Pipeline"] = grpc.stream_stream_rpc_method_handler(self._pipeline)
        handlers["Batch"] = grpc.unary_unary_rpc_method_handler(self._batch)
        self.routes = grpc.method_handlers_generic_handler(SERVICE, handlers)

    def start(self) -> None:
        """Returns once the workers are warm."""
        self.pool.start()

    def drain(self) -> None:
        """Refuses new calls, and returns once the running ones have their answers."""
        self._supervisor.drain(lambda: bool(self.pool.busy or self._batches))

    def close(self) -> None:
        self.pool.close()

    def _unary(self, method: str, payload: bytes, context: ServicerContext) -> bytes:
        with self._call(context, self._calls) as call:
            return self._supervisor.run(Order(method, payload), call)

    def _stream(self, payload: bytes, context: ServicerContext) -> Iterator[bytes]:
        with self._call(context, self._calls) as call:

            def work(_: Wish, listener: Callable[[bytes], None]) -> bytes:
                call.listener = listener
                return self._supervisor.run(Order("Stream", payload), call)

            background = Background(work)  # so that a slow reader holds no worker
            background.start()
            yield from background.on_the_way()
            yield background.final()

    def _stoppable(self, payloads: Iterator[bytes], context: ServicerContext) -> bytes:
        stopped = threading.Event()

        def await_stop() -> None:
            with suppress(grpc.RpcError, StopIteration):  # the call's end wakes this thread
                next(payloads)
                stopped.set()

        listener = threading.Thread(target=await_stop, daemon=True)

        def wants_answer() -> bool:
            if listener.ident is None:  # a quick call never gets here, and saves the thread
                listener.start()
            return stopped.is_set()

        with self._call(context, self._calls) as call:
            call.wants_answer = wants_answer
            return self._supervisor.run(Order("Stoppable", next(payloads, b"")), call)

    def _pipeline(self, payloads: Iterator[bytes], context: ServicerContext) -> Iterator[bytes]:
        """Each box waits its turn for a worker, so an idle stream holds none."""
        with self._call(context, self._pipelines) as call:
            number, model = next(self._numbers), next(payloads, b"")
            self._supervisor.open_pipelines.add(number)
            try:
                yield self._supervisor.run(Order("Prepare", b"", None, number, model), call)
                call.admitted = True
                for payload in payloads:
                    self._refuse_if_draining()
                    yield self._outcome(Order("Box", payload, None, number, model), call)
            finally:
                self._supervisor.open_pipelines.discard(number)

    def _batch(self, payload: bytes, context: ServicerContext) -> bytes:
        """Each question waits its turn, so a long batch does not starve other calls."""
        with self._call(context, self._calls) as call:
            self.pool.refuse_overload()
            call.admitted = True
            items = parse(pb.PackedBatch, payload, "BatchRequest").items
            limits.check_batch(len(items), self._settings.limits)
            self._batches.add(number := next(self._numbers))
            try:
                with ThreadPoolExecutor(self._settings.workers) as lanes:
                    orders = (Order("Item", item) for item in items)
                    outcomes = list(lanes.map(partial(self._outcome, call=call), orders))
                return pb.PackedBatch(items=outcomes).SerializeToString()
            finally:
                self._batches.discard(number)

    def _outcome(self, order: Order, call: Call) -> bytes:
        try:
            return self._supervisor.run(order, call)
        except Failure as failure:
            return failure.as_outcome()

    def _refuse_if_draining(self) -> None:
        if self._supervisor.is_draining:
            raise Failure(StatusCode.UNAVAILABLE, SHUTTING_DOWN)

    @contextmanager
    def _call(self, context: ServicerContext, places: threading.Semaphore) -> Iterator[Call]:
        try:
            self._refuse_if_draining()
            if not places.acquire(blocking=False):
                cause = f"{OVERLOADED}: it has too many open calls of this kind"
                raise Failure(StatusCode.RESOURCE_EXHAUSTED, cause)
            try:
                yield Call(_deadline(context), lambda: not context.is_active())
                return
            finally:
                places.release()
        except grpc.RpcError:  # the caller left while we read
            raise
        except Exception as error:
            failure = failure_of(error)
            if failure is not error and failure.trace:
                _log.error("a handler failed with %s", failure.trace)
            code, details = failure.code, failure.details
            del failure  # its traceback holds this frame, and so the request
        context.abort(code, details)


def _deadline(context: ServicerContext) -> float:
    remaining = context.time_remaining()
    if remaining is None or remaining > 1e9:  # gRPC's stand-in for no deadline
        return math.inf
    return time.monotonic() + remaining
