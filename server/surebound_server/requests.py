"""Runs one request in a worker, from its bytes to those of its response. Knows nothing of gRPC."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from solver_core import engine, formats, registry
from solver_core.background import Listener
from solver_core.budget import Budget
from solver_core.model.answer import Answer, Status, Stop
from solver_core.model.box import Box
from solver_core.model.errors import InputError
from solver_core.model.problem import Problem
from solver_core.model.validation import validate
from solver_core.prepared import Prepared
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import read_problem
from surebound_proto.records import decode_box, decode_options, encode_answer, encode_modules
from surebound_server import limits
from surebound_server.messages import parse
from surebound_server.settings import Settings
from surebound_server.workers.channel import Board, Order

Request = pb.NarrowRequest | pb.SolveRequest

_REQUESTS: dict[str, Any] = {
    "Narrow": pb.NarrowRequest,
    "Solve": pb.SolveRequest,
    "Stream": pb.StreamRequest,
    "Stoppable": pb.StoppableRequest,
    "Item": pb.Question,
}
_EXERCISES = (
    "variables x in [0, 9]; y in [0, 9]; maximize x + y; constraints x + 3*y <= 10; x <= y; end",
    "variables x in [0, 2]; y in [0, 2]; minimize x + y; constraints x*y >= 1; x <= y + 1; end",
)


class Desk:
    """`send` takes the responses that come before the final one."""

    def __init__(self, settings: Settings, board: Board, send: Callable[[bytes], None]) -> None:
        self._settings, self._board, self._send = settings, board, send
        self._pipelines: dict[int, tuple[_Question, Prepared]] = {}

    def warm_up(self) -> None:
        """Loads what the engine would load on a first request. The operator's limits are off."""
        for text in _EXERCISES:
            question = _Question(pb.SolveRequest(file={"text": text}), limits.Limits())
            for run in (engine.narrow, engine.solve):
                question.response(run(question.problem, question.options, Budget(5)))

    def carry_out(self, order: Order) -> bytes:
        """Any mistake raises InputError."""
        deadline = math.inf if order.seconds is None else time.monotonic() + order.seconds
        for number in order.closed:
            self._pipelines.pop(number, None)
        if order.pipeline is not None:
            return self._step(order, order.pipeline, deadline)
        if order.method == "ListModules":
            parse(pb.ListModulesRequest, order.payload)
            return encode_modules(registry.describe()).SerializeToString()
        request = parse(_REQUESTS[order.method], order.payload)
        if not isinstance(request, Request):
            if not (job := request.WhichOneof("question")):
                raise InputError("the request has neither narrow nor solve")
            request = getattr(request, job)
        return self._answer(request, deadline, order.method == "Stream")

    def _answer(self, request: Request, deadline: float, is_stream: bool) -> bytes:
        question, is_solve = _Question(request, self._settings.limits), _is_solve(request)
        problem, options = question.problem, question.options

        def report(answer: Answer) -> None:
            self._send(question.response(answer))

        budget, is_capped = self._budget(question, deadline)
        if not is_stream and (problem.custom or not is_capped):
            report(_as_declared(problem, is_solve))  # stands if the worker has to be given up
        listener: Listener | None = report if is_stream else None
        answer = (engine.solve if is_solve else engine.narrow)(problem, options, budget, listener)
        if is_capped and answer.stopped_by == Stop.TIME_LIMIT:
            most = self._settings.max_seconds
            note = f"The work ended at the server's limit of {most:g} s (--max-seconds)."
            answer = replace(answer, notes=(*answer.notes, note))
        return question.response(answer, final=is_stream)

    def _step(self, order: Order, number: int, deadline: float) -> bytes:
        if order.model is not None:
            first = parse(pb.PipelineRequest, order.model)
            if not first.HasField("prepare"):
                raise InputError("the first message of a pipeline must set prepare")
            question = _Question(first.prepare, self._settings.limits)
            self._pipelines[number] = question, Prepared(question.problem, question.options)
        question, prepared = self._pipelines[number]
        if order.method == "Prepare":
            return question.response(prepared.declared())
        step = parse(pb.PipelineRequest, order.payload)
        if not step.HasField("box"):
            raise InputError("each later message of a pipeline must set box")
        answer = prepared.narrow(decode_box(step.box), self._budget(question, deadline)[0])
        return pb.PipelineResponse(result=encode_answer(answer)).SerializeToString()

    def _budget(self, question: "_Question", deadline: float) -> tuple[Budget, bool]:
        """And whether the server's limit comes before any of the caller's."""
        now, time_limit = time.monotonic(), question.options.time_limit
        self._board.due = math.inf if time_limit is None else now + time_limit
        wanted, most = min(deadline, self._board.due) - now, self._settings.max_seconds
        return Budget(min(wanted, most), self._board.is_stopped), most < wanted


class _Question:
    """A request that has been read and found sound."""

    def __init__(self, request: Request, caps: limits.Limits) -> None:
        self.options = decode_options(request.options)
        limits.check_options(self.options, caps)
        self._warnings: list[str] = []
        self.problem = problem = _problem_of(request, caps, self._warnings.append)
        limits.check(problem, caps)
        self.options.outer_indices(problem)  # refuses an unknown name
        self._names = None
        if request.HasField("file"):
            variables, constraints = problem.variables.names, problem.constraint_names
            self._names = pb.Names(variables=variables, constraints=constraints)

    def response(self, answer: Answer, final: bool = False) -> bytes:
        """Of any kind, since all number their fields alike. Only a stream's has `final`."""
        if self._warnings:
            answer = replace(answer, notes=(*self._warnings, *answer.notes))
        response = pb.StreamResponse(result=encode_answer(answer), names=self._names, final=final)
        return response.SerializeToString()


def _is_solve(request: Request) -> bool:
    return isinstance(request, pb.SolveRequest)


def _as_declared(problem: Problem, is_solve: bool) -> Answer:
    """What holds before any work. A domain that is declared empty may be given as anything."""
    lower, upper = problem.variables.lower.down, problem.variables.upper.up
    objective = (-math.inf, math.inf) if is_solve and problem.objective else None
    domains = Box(np.minimum(lower, upper), upper)
    return Answer(status=Status.NARROWED, objective=objective, domains=domains)


def _problem_of(request: Request, caps: limits.Limits, warn: Callable[[str], None]) -> Problem:
    if request.HasField("model"):
        limits.check_message(request.model, caps)
        return read_problem(request.model)
    if not request.HasField("file"):
        raise InputError("the request has neither a model nor a file")
    file = request.file
    data = file.text.encode() if file.HasField("text") else file.data
    name = file.name[-200:] or "file"
    problem = formats.parse(data, name, file.format or None, warn=warn, limits=caps)
    validate(problem)
    return problem
