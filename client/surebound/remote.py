"""Solving on a server."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from queue import SimpleQueue
from typing import Self, Unpack

import grpc
import numpy as np
from google.protobuf.message import Message

from solver_core.background import Listener, Wish
from solver_core.model.answer import Answer, ModuleInfo, Status, Stop
from solver_core.model.box import Box
from solver_core.model.errors import InputError, SureboundError
from solver_core.model.problem import Problem
from surebound.calls import Question, call, follow
from surebound.keywords import Keywords
from surebound.model import Model
from surebound.result import Result
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import write_problem
from surebound_proto.records import decode_answer, decode_modules, encode_options
from surebound_proto.solver_pb2_grpc import SolverServiceStub
from surebound_proto.transport import CHANNEL_OPTIONS, DEFAULT_ADDRESS, host_of


class ServerError(SureboundError):
    """The server could not be reached, or failed through no fault of the model."""


def connect(address: str = DEFAULT_ADDRESS) -> Connection:
    """A connection to the `surebound-server` at HOST:PORT. It dials on the first call."""
    return Connection(address)


class Connection:
    """Gives the answers of `surebound.narrow`, `solve` and `stream`. Threads may share one."""

    def __init__(self, address: str) -> None:
        host = host_of(address)
        # A proxy named in the environment cannot reach this machine's loopback.
        loopback = host in ("localhost", "[::1]") or host.startswith("127.")
        options = (*CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(not loopback)))
        self._address = address
        self._channel = grpc.insecure_channel(f"dns:///{address}", options)
        self._stub = SolverServiceStub(self._channel)  # type: ignore[no-untyped-call]
        self._closed = False

    def narrow(self, model: Model, **options: Unpack[Keywords]) -> Result:
        return call(self._run, "narrow", model, options)

    def solve(self, model: Model, **options: Unpack[Keywords]) -> Result:
        return call(self._run, "solve", model, options)

    def stream(self, model: Model, **options: Unpack[Keywords]) -> Generator[Result, None, None]:
        return follow(self._run, model, options)

    def list_modules(self) -> tuple[ModuleInfo, ...]:
        """The modules that are installed beside the server."""
        self._check_open()
        try:
            return decode_modules(self._stub.ListModules(pb.ListModulesRequest()))
        except grpc.RpcError as error:
            raise self._explained(error) from None

    def close(self) -> None:
        """Also cancels the calls that are still running."""
        self._closed = True
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _check_open(self) -> None:
        if self._closed:
            raise ServerError(f"the connection to {self._address} is closed")

    def _run(self, question: Question, wish: Wish | None, listener: Listener | None) -> Answer:
        self._check_open()
        request = pb.StreamRequest() if listener else pb.StoppableRequest()
        asked = getattr(request, question.job)
        asked.options.CopyFrom(encode_options(question.options))
        write_problem(question.problem, asked.model)
        try:
            if wish and listener:
                return self._stream(question, request, wish, listener)
            if wish:
                return self._stoppable(request, wish)
            send = self._stub.Narrow if question.job == "narrow" else self._stub.Solve
            return decode_answer(send(asked).result)
        except grpc.RpcError as error:
            raise self._explained(error) from None

    def _stoppable(self, request: Message, wish: Wish) -> Answer:
        over: SimpleQueue[object] = SimpleQueue()
        wish.add_done_callback(over.put)

        def requests() -> Iterator[Message]:
            yield request
            if over.get():
                yield pb.StoppableRequest()

        try:
            return decode_answer(self._stub.Stoppable(requests()).result)
        finally:
            over.put(None)

    def _stream(
        self, question: Question, request: Message, wish: Wish, listener: Listener
    ) -> Answer:
        """A cancelled call gets no last word from the server, so the latest answer stands."""
        responses, latest = self._stub.Stream(request), None
        wish.add_done_callback(lambda _: responses.cancel())
        try:
            for latest in responses:
                if not latest.final:
                    listener(decode_answer(latest.result))
        except grpc.RpcError:
            if not wish.cancelled():
                raise
        if latest is not None and latest.final:
            return decode_answer(latest.result)
        if not wish.cancelled():
            raise ServerError(f"the server at {self._address} sent no final answer")
        answer = (
            _nothing_proved(question.problem) if latest is None else decode_answer(latest.result)
        )
        return replace(answer, stopped_by=Stop.CANCELLED, progress=None)

    def _explained(self, error: grpc.RpcError) -> SureboundError:
        code, details = error.code(), error.details() or "no details"
        if code == grpc.StatusCode.INVALID_ARGUMENT:
            return InputError(details)
        if code == grpc.StatusCode.UNAVAILABLE:
            cause = details.rpartition(": ")[2]  # gRPC ends a long chain with the root cause
            return ServerError(f"cannot reach a server at {self._address}: {cause}")
        return ServerError(f"the server at {self._address} answered {code.name}: {details}")


def _nothing_proved(problem: Problem) -> Answer:
    far = np.full(len(problem.variables), math.inf)
    objective = None if problem.objective is None else (-math.inf, math.inf)
    return Answer(status=Status.NARROWED, objective=objective, domains=Box(-far, far))
