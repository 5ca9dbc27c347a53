"""Solving on a server."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from queue import SimpleQueue
from typing import Self, Unpack

import grpc
import numpy as np
from google.protobuf.message import Message

from solver_core.background import Listener, Wish
from solver_core.model.answer import Answer, ModuleInfo, Status, Stop
from solver_core.model.box import Box
from solver_core.model.errors import SureboundError
from solver_core.model.problem import Problem
from surebound.calls import Question, call_and_wait, call_many, follow, problem_of
from surebound.channel import Credentials, open_channel
from surebound.failures import ServerError, explained, outcome_of
from surebound.keywords import Keywords, options_of
from surebound.model import Model
from surebound.pipeline import Pipeline
from surebound.prepared import PreparedModel, PrepareKeywords
from surebound.result import Result
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import write_problem
from surebound_proto.records import decode_answer, decode_modules, encode_options
from surebound_proto.solver_pb2_grpc import SolverServiceStub
from surebound_proto.transport import DEFAULT_ADDRESS

_SMALL_BYTES = 4096


def connect(address: str = DEFAULT_ADDRESS, **credentials: Unpack[Credentials]) -> Connection:
    """A connection to the `surebound-server` at HOST:PORT. It dials on the first call."""
    return Connection(address, **credentials)


class Connection:
    """Gives the answers of the functions of the same names. Threads may share one."""

    def __init__(self, address: str, **credentials: Unpack[Credentials]) -> None:
        self._address = address
        self._channel = open_channel(address, credentials)
        self._stub = SolverServiceStub(self._channel)  # type: ignore[no-untyped-call]
        self._closed = False

    def narrow(self, model: Model, **options: Unpack[Keywords]) -> Result:
        return call_and_wait(self._run, "narrow", model, options)

    def solve(self, model: Model, **options: Unpack[Keywords]) -> Result:
        return call_and_wait(self._run, "solve", model, options)

    def stream(self, model: Model, **options: Unpack[Keywords]) -> Generator[Result, None, None]:
        return follow(self._run, model, options)

    def narrow_many(
        self, models: Iterable[Model], **options: Unpack[Keywords]
    ) -> list[Result | SureboundError]:
        return call_many(self._batch, "narrow", models, options)

    def solve_many(
        self, models: Iterable[Model], **options: Unpack[Keywords]
    ) -> list[Result | SureboundError]:
        return call_many(self._batch, "solve", models, options)

    def prepare(self, model: Model, **options: Unpack[PrepareKeywords]) -> PreparedModel:
        problem, chosen = problem_of(model, "prepare"), options_of(options, model._decimal)
        first = pb.PipelineRequest()
        write_question(Question("narrow", problem, chosen), first.prepare)
        pipeline = Pipeline(self._dial_pipeline, self._address, first, problem.variables.names)
        return PreparedModel(model, problem, chosen, pipeline)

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
        write_question(question, asked)
        try:
            if wish and listener:
                return self._stream(question, request, wish, listener)
            if wish and not _is_brief(question, asked):
                return self._stoppable(request, wish)
            send = self._stub.Narrow if question.job == "narrow" else self._stub.Solve
            return decode_answer(send(asked).result)
        except grpc.RpcError as error:
            raise self._explained(error) from None

    def _batch(self, questions: list[Question]) -> list[Answer | SureboundError]:
        self._check_open()
        try:
            outcomes = self._stub.Batch(batch_request(questions)).outcomes
        except grpc.RpcError as error:
            raise self._explained(error) from None
        return [outcome_of(outcome, self._address) for outcome in outcomes]

    def _dial_pipeline(self, requests: Iterator[Message]) -> object:
        self._check_open()
        return self._stub.Pipeline(requests)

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
        return explained(error.code(), error.details(), self._address)


def _is_brief(question: Question, request: Message) -> bool:
    """Whether it ends about as soon as it could be stopped, so a cheaper plain call will do."""
    job, problem, options = question
    is_bounded = job == "narrow" and not (problem.custom or options.outer or options.inner)
    return is_bounded and request.ByteSize() < _SMALL_BYTES


def write_question(question: Question, request: pb.NarrowRequest | pb.SolveRequest) -> None:
    request.options.CopyFrom(encode_options(question.options))
    write_problem(question.problem, request.model)


def batch_request(questions: list[Question]) -> pb.BatchRequest:
    request = pb.BatchRequest()
    for question in questions:
        write_question(question, getattr(request.questions.add(), question.job))
    return request


def _nothing_proved(problem: Problem) -> Answer:
    far = np.full(len(problem.variables), math.inf)
    objective = None if problem.objective is None else (-math.inf, math.inf)
    return Answer(status=Status.NARROWED, objective=objective, domains=Box(-far, far))
