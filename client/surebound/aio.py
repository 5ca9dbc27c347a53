"""The client for asyncio: the calls of `surebound.connect`, awaited."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncGenerator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Self, Unpack

import grpc

from solver_core.model.answer import ModuleInfo
from solver_core.model.arrays import Floats
from solver_core.model.errors import SureboundError
from surebound import calls, prepared, remote
from surebound.channel import Credentials, open_channel
from surebound.failures import ServerError, explained, outcome_of
from surebound.keywords import Keywords
from surebound.model import Model
from surebound.result import Result, result_of
from surebound_proto import solver_pb2 as pb
from surebound_proto.records import decode_answer, decode_modules
from surebound_proto.solver_pb2_grpc import SolverServiceStub
from surebound_proto.transport import DEFAULT_ADDRESS

__all__ = ["Connection", "PreparedModel", "connect"]


def connect(address: str = DEFAULT_ADDRESS, **credentials: Unpack[Credentials]) -> Connection:
    """A connection for `async with`, made inside the loop that will use it."""
    return Connection(address, **credentials)


class Connection:
    """Cancelling a task cancels its work on the server. Models are encoded off the loop."""

    def __init__(self, address: str, **credentials: Unpack[Credentials]) -> None:
        self._address = address
        self._channel = open_channel(address, credentials, grpc.aio)
        self._stub = SolverServiceStub(self._channel)  # type: ignore[no-untyped-call]
        self._blocking = remote.Connection(address, **credentials)  # dials only for `prepare`
        self._closed = False

    async def narrow(self, model: Model, **options: Unpack[Keywords]) -> Result:
        return await self._call(self._stub.Narrow, pb.NarrowRequest(), "narrow", model, options)

    async def solve(self, model: Model, **options: Unpack[Keywords]) -> Result:
        return await self._call(self._stub.Solve, pb.SolveRequest(), "solve", model, options)

    async def stream(
        self, model: Model, **options: Unpack[Keywords]
    ) -> AsyncGenerator[Result, None]:
        """Ever tighter results, each valid by itself. Closing the generator cancels the work."""
        request = pb.StreamRequest()
        question = await _asked(request.solve, "solve", model, options)
        with self._explaining():
            responses = self._stub.Stream(request)
            try:
                async for response in responses:
                    answer = decode_answer(response.result)
                    if response.final:
                        yield calls.delivered(answer, question, options)
                        return
                    yield result_of(answer, question.problem, question.options)
            finally:
                responses.cancel()
        raise ServerError(f"the server at {self._address} sent no final answer")

    async def narrow_many(
        self, models: Iterable[Model], **options: Unpack[Keywords]
    ) -> list[Result | SureboundError]:
        return await self._many("narrow", models, options)

    async def solve_many(
        self, models: Iterable[Model], **options: Unpack[Keywords]
    ) -> list[Result | SureboundError]:
        return await self._many("solve", models, options)

    async def prepare(
        self, model: Model, **options: Unpack[prepared.PrepareKeywords]
    ) -> PreparedModel:
        return PreparedModel(
            await asyncio.to_thread(partial(self._blocking.prepare, model, **options))
        )

    async def list_modules(self) -> tuple[ModuleInfo, ...]:
        with self._explaining():
            return decode_modules(await self._stub.ListModules(pb.ListModulesRequest()))

    async def close(self) -> None:
        """Also cancels the calls that are still running."""
        self._closed = True
        self._blocking.close()
        await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def _call(
        self, send: Any, request: Any, job: calls.Job, model: Model, options: Keywords
    ) -> Result:
        question = await _asked(request, job, model, options)
        with self._explaining():
            response = await send(request)
        return calls.delivered(decode_answer(response.result), question, options)

    async def _many(
        self, job: calls.Job, models: Iterable[Model], options: Keywords
    ) -> list[Result | SureboundError]:
        batch = await asyncio.to_thread(calls.Batch, job, models, options)
        request = await asyncio.to_thread(remote.batch_request, batch.questions)
        with self._explaining():
            outcomes = (await self._stub.Batch(request)).outcomes
        return batch.results(outcome_of(outcome, self._address) for outcome in outcomes)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        if self._closed:
            raise ServerError(f"the connection to {self._address} is closed")
        try:
            yield
        except grpc.aio.AioRpcError as error:
            raise explained(error.code(), error.details(), self._address) from None


class PreparedModel:
    """`surebound.PreparedModel`, awaited."""

    def __init__(self, blocking: prepared.PreparedModel) -> None:
        self._blocking = blocking
        self.names = blocking.names

    async def narrow(self, box: Mapping[Any, Any] | None = None) -> Result:
        return await asyncio.to_thread(self._blocking.narrow, box)

    async def contract(self, lower: Floats, upper: Floats) -> bool:
        # On copies, so that a cancelled call cannot write into the caller's arrays later.
        ends = lower.copy(), upper.copy()
        is_inhabited = await asyncio.to_thread(self._blocking.contract, *ends)
        lower[:], upper[:] = ends
        return is_inhabited

    async def close(self) -> None:
        self._blocking.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()


async def _asked(request: Any, job: calls.Job, model: Model, options: Keywords) -> calls.Question:
    def ask() -> calls.Question:
        question = calls.question_of(job, model, job, options)
        remote.write_question(question, request)
        return question

    return await asyncio.to_thread(ask)
