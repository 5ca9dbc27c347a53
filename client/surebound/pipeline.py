"""The client's end of a Pipeline call."""

import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

import grpc

from solver_core.model.answer import Answer
from solver_core.model.arrays import Floats
from solver_core.model.box import Box, check_ends
from surebound.failures import ServerError, explained, outcome_of
from surebound_proto import solver_pb2 as pb
from surebound_proto.records import encode_box


class Pipeline:
    """Once its stream has broken, the next box opens another and sends the model again."""

    def __init__(
        self,
        dial: Callable[[Any], Any],
        address: str,
        first: pb.PipelineRequest,
        names: tuple[str, ...],
    ) -> None:
        self._dial, self._address, self._first, self._names = dial, address, first, names
        self._lock = threading.Lock()
        self._outbox: SimpleQueue[pb.PipelineRequest | None] = SimpleQueue()
        self._responses: Any = None
        self._closed = False
        self._open()

    def narrow(self, box: Box) -> Answer:
        with self._lock:
            if self._closed:
                raise ServerError("the prepared model is closed")
            if self._responses is None:
                self._open()
            response = self._exchange(pb.PipelineRequest(box=encode_box(box)))
        outcome = outcome_of(response, self._address)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def contract(self, lower: Floats, upper: Floats) -> bool:
        check_ends(lower, upper, self._names)
        domains = self.narrow(Box(lower, upper)).domains
        if domains is not None:
            lower[:], upper[:] = domains
        return domains is not None

    def close(self) -> None:
        self._closed = True
        self._outbox.put(None)

    __del__ = close

    def _open(self) -> None:
        self._outbox = SimpleQueue()
        self._responses = self._dial(iter(self._outbox.get, None))
        self._exchange(self._first)

    def _exchange(self, request: pb.PipelineRequest) -> pb.PipelineResponse:
        try:
            self._outbox.put(request)
            response: pb.PipelineResponse = next(self._responses)
            return response
        except BaseException as error:
            # After Ctrl-C too: the late response must not be taken for that of the next box.
            self._responses.cancel()
            self._responses = None
            self._outbox.put(None)
            if isinstance(error, grpc.RpcError):
                raise explained(error.code(), error.details(), self._address) from None
            if isinstance(error, StopIteration):
                raise ServerError(f"the server at {self._address} ended the stream") from None
            raise
