"""Solving on a server."""

from __future__ import annotations

from typing import Self, Unpack

import grpc

from solver_core.model.answer import Answer
from solver_core.model.errors import InputError, SureboundError
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from surebound.calls import Job, call
from surebound.keywords import Keywords
from surebound.model import Model
from surebound.result import Result
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import write_problem
from surebound_proto.records import decode_answer, encode_options
from surebound_proto.solver_pb2_grpc import SolverServiceStub
from surebound_proto.transport import CHANNEL_OPTIONS, DEFAULT_ADDRESS, host_of


class ServerError(SureboundError):
    """The server could not be reached, or failed through no fault of the model."""


def connect(address: str = DEFAULT_ADDRESS) -> Connection:
    """A connection to the `surebound-server` at HOST:PORT. It dials on the first call."""
    return Connection(address)


class Connection:
    """Gives the answers of `surebound.narrow` and `surebound.solve`. Threads may share one."""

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

    def close(self) -> None:
        """Also cancels the calls that are still running."""
        self._closed = True
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _run(self, job: Job, problem: Problem, options: Options) -> Answer:
        if self._closed:
            raise ServerError(f"the connection to {self._address} is closed")
        kind = pb.NarrowRequest if job == "narrow" else pb.SolveRequest
        send = self._stub.Narrow if job == "narrow" else self._stub.Solve
        request = kind(options=encode_options(options))
        write_problem(problem, request.model)
        try:
            return decode_answer(send(request).result)
        except grpc.RpcError as error:
            raise self._explained(error) from None

    def _explained(self, error: grpc.RpcError) -> SureboundError:
        code, details = error.code(), error.details() or "no details"
        if code == grpc.StatusCode.INVALID_ARGUMENT:
            return InputError(details)
        if code == grpc.StatusCode.UNAVAILABLE:
            cause = details.rpartition(": ")[2]  # gRPC ends a long chain with the root cause
            return ServerError(f"cannot reach a server at {self._address}: {cause}")
        return ServerError(f"the server at {self._address} answered {code.name}: {details}")
