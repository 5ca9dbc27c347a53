"""Keeps the workers alive, and lends them out in order of arrival."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue

from grpc import StatusCode

from solver_core.model.errors import SureboundError
from solver_core.parallel import cores
from surebound_proto.transport import OVERLOADED
from surebound_server.settings import Settings
from surebound_server.statuses import Failure
from surebound_server.workers.channel import Reply
from surebound_server.workers.process import Worker

TICK = 0.05  # seconds between looks at anything that is waited for
_START_SECONDS = 120

_log = logging.getLogger(__name__)


class Pool:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._cores = cores()
        self._lock = threading.Lock()
        self._all: set[Worker] = set()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._waiting: deque[SimpleQueue[Worker]] = deque()
        self._closed = threading.Event()
        self._troubles: dict[int, str] = {}  # why a place has no worker
        self._keepers = [
            threading.Thread(target=self._keep, args=(place,), daemon=True)
            for place in range(settings.workers)
        ]

    @property
    def busy(self) -> int:
        return len(self._busy)

    def start(self) -> None:
        """Returns once every worker is warm."""
        for keeper in self._keepers:
            keeper.start()
        while len(self._idle) < len(self._keepers):
            if trouble := next(iter(self._troubles.copy().values()), None):
                self.close()
                raise SureboundError(f"a worker could not start: {trouble}")
            self._closed.wait(0.01)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            workers = tuple(self._all)
        for worker in workers:
            worker.kill()
            worker.recalls.put(0)
        for keeper in self._keepers:
            if keeper.is_alive():
                keeper.join()

    def refuse_overload(self) -> None:
        if not self._idle and len(self._waiting) >= self._settings.queue:
            raise Failure(
                StatusCode.RESOURCE_EXHAUSTED,
                f"{OVERLOADED}: every worker is busy, and the queue of {self._settings.queue} "
                "(--queue) is full",
            )

    def hire(self, check: Callable[[], None], admitted: bool, pipeline: int | None) -> Worker:
        """`check` raises to give up waiting. A call that was `admitted` is never turned away."""
        while not (worker := self._next(check, admitted, pipeline)).is_sound():
            self.recall(worker, 0)
            admitted = True
        return worker

    def release(self, worker: Worker) -> None:
        with self._lock:
            if self._waiting:
                self._busy.add(worker)
                self._waiting.popleft().put(worker)
            else:
                self._busy.discard(worker)
                self._idle.append(worker)
            self._share_cores()

    def recall(self, worker: Worker, seconds: float) -> None:
        """Takes back a worker that is still at work. It is replaced unless it ends in time."""
        worker.recalls.put(seconds)

    def _next(self, check: Callable[[], None], admitted: bool, pipeline: int | None) -> Worker:
        with self._lock:
            if self._idle:
                worker = next((w for w in self._idle if pipeline in w.pipelines), self._idle[-1])
                self._idle.remove(worker)
                self._busy.add(worker)
                self._share_cores()
                return worker
            if not admitted:
                self.refuse_overload()
            turn: SimpleQueue[Worker] = SimpleQueue()
            self._waiting.append(turn)
        try:
            while True:
                with suppress(Empty):
                    return turn.get(timeout=TICK)
                check()
                if len(self._troubles) == len(self._keepers):
                    raise Failure(StatusCode.UNAVAILABLE, "the server cannot start a worker")
        except BaseException:
            with self._lock, suppress(ValueError):
                self._waiting.remove(turn)
            if not turn.empty():
                self.release(turn.get())
            raise

    def _share_cores(self) -> None:
        for worker in self._busy:
            worker.board.lend_cores(max(0, self._cores // len(self._busy) - 1))

    def _keep(self, place: int) -> None:
        """Fills one place in the pool, for as long as it is open."""
        while not self._closed.is_set():
            try:
                self._employ(Worker(), place)
            except (OSError, SureboundError) as error:
                if not self._closed.is_set():
                    _log.error("a worker could not start: %a", str(error))
                self._troubles[place] = str(error)
                self._closed.wait(1)

    def _employ(self, worker: Worker, place: int) -> None:
        try:
            with self._lock:
                if self._closed.is_set():
                    return
                self._all.add(worker)
            self._await_ready(worker)
            self._troubles.pop(place, None)
            self.release(worker)
            while worker.winds_down(worker.recalls.get()):
                self.release(worker)
        finally:
            with self._lock:
                self._all.discard(worker)
                self._busy.discard(worker)
                self._share_cores()
            worker.bury()

    def _await_ready(self, worker: Worker) -> None:
        try:
            worker.connection.send(replace(self._settings, token=None))
            reply = worker.receive(_START_SECONDS)
        except (EOFError, OSError):
            raise SureboundError(worker.cause_of_death()) from None
        if reply is None:
            raise SureboundError(f"it was not ready after {_START_SECONDS} s")
        if reply[0] == Reply.FAILURE:
            raise SureboundError(reply[1].trace or reply[1].details)
        if (used := worker.memory()) > self._settings.max_memory:
            raise SureboundError(f"it needs {used:,} bytes at rest, which is over --max-memory")
