"""Sees one order through: its worker is stopped, left behind or killed as the limits demand."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from grpc import StatusCode

from surebound_proto import solver_pb2 as pb
from surebound_server.settings import Settings
from surebound_server.statuses import Failure
from surebound_server.workers.channel import Order, Reply
from surebound_server.workers.pool import TICK, Pool
from surebound_server.workers.process import Worker

_WIND_DOWN = 0.5  # seconds for a worker whose answer nobody awaits, before it is killed
_PATIENCE = 2.0  # seconds past a time limit or a stop, plus a tenth of the time worked
_BYTES_A_SECOND = 5e6  # and more for a large model, whose single steps are long
SHUTTING_DOWN = "the server is shutting down"

_log = logging.getLogger(__name__)


def _never() -> bool:
    return False


@dataclass
class Call:
    """What the caller still wants. Times are on the monotonic clock."""

    deadline: float = math.inf
    is_gone: Callable[[], bool] = _never
    wants_answer: Callable[[], bool] = _never  # now, as good as it is
    listener: Callable[[bytes], None] | None = None
    admitted: bool = False  # a full queue does not turn it away
    stop_at: float = field(init=False)  # early enough for the answer so far to get back
    leave_at: float = field(init=False)  # when it can wait for the worker no longer

    def __post_init__(self) -> None:
        margin = min((self.deadline - time.monotonic()) / 5, 2.0)
        self.stop_at, self.leave_at = self.deadline - margin, self.deadline - margin / 2


class _Overdue(Exception):
    """The worker has not answered in time."""

    def __init__(self, stop: "pb.Stop", code: StatusCode, cause: str) -> None:
        self.stop, self.code, self.cause = stop, code, cause


class Supervisor:
    def __init__(self, settings: Settings) -> None:
        self.pool = Pool(settings)
        self.open_pipelines: set[int] = set()
        self.is_draining = False
        self._settings = settings
        self._stop_at = self._leave_at = math.inf

    def drain(self, is_busy: Callable[[], bool]) -> None:
        """Returns once the server is not busy, which it sees to within the time allowed."""
        seconds = self._settings.drain_seconds
        end, margin = time.monotonic() + seconds, min(seconds / 2, 2.0)
        self._stop_at, self._leave_at, self.is_draining = end - margin, end - margin / 2, True
        while is_busy() and time.monotonic() < end + 2 * TICK:
            time.sleep(TICK / 5)

    def run(self, order: Order, call: Call) -> bytes:
        """The final response, or a Failure."""
        if call.admitted:
            self._check_wanted(call)
        worker = self.pool.hire(lambda: self._check_wanted(call), call.admitted, order.pipeline)
        started, latest = time.monotonic(), None
        size = len(order.payload) + len(order.model or b"")
        watch = _Watch(worker, call, self._settings, _PATIENCE + size / _BYTES_A_SECOND)
        try:
            self._send(worker, order, call)
            while True:
                if reply := worker.receive(watch.next_look - time.monotonic()):
                    kind, content = reply
                    if kind != Reply.INTERIM:
                        break
                    latest = content
                    if call.listener:
                        call.listener(content)
                watch.look(self._stop_at, self._leave_at)
        except _Overdue as overdue:
            self.pool.recall(worker, _WIND_DOWN)
            if latest is None or order.pipeline is not None:
                raise Failure(overdue.code, overdue.cause) from None
            return _as_final(latest, overdue, order.method == "Stream")
        except (EOFError, OSError):
            cause = f"the worker died during this request ({worker.cause_of_death()})"
            self.pool.recall(worker, 0)
            _log.error("%s", cause)
            raise Failure(StatusCode.UNAVAILABLE, cause) from None
        except BaseException:
            self.pool.recall(worker, 0)
            raise
        # What one request leaves behind must not count against the next.
        is_bloated = (
            order.pipeline is None
            and time.monotonic() > started + TICK
            and worker.memory() > 0.75 * self._settings.max_memory
        )
        if is_bloated:
            self.pool.recall(worker, 0)
        else:
            if kind == Reply.FINAL and order.pipeline is not None:
                worker.pipelines.add(order.pipeline)
            self.pool.release(worker)
        if kind == Reply.FAILURE:
            if content.trace:
                _log.error("%s failed with %s", order.method, content.trace)
            raise content
        return bytes(content)

    def _send(self, worker: Worker, order: Order, call: Call) -> None:
        closed = frozenset(worker.pipelines - self.open_pipelines)
        worker.pipelines -= closed
        seconds = None if call.stop_at == math.inf else call.stop_at - time.monotonic()
        model = None if order.pipeline in worker.pipelines else order.model
        worker.board.reset()
        worker.connection.send(order._replace(seconds=seconds, model=model, closed=closed))

    def _check_wanted(self, call: Call) -> None:
        """For an order that has no worker yet."""
        if call.is_gone():
            raise Failure(StatusCode.CANCELLED, "the call was cancelled")
        if time.monotonic() >= self._stop_at:
            raise Failure(StatusCode.UNAVAILABLE, SHUTTING_DOWN)
        if time.monotonic() >= call.stop_at:
            raise Failure(StatusCode.DEADLINE_EXCEEDED, "the deadline came before a free worker")
        if call.wants_answer():
            raise Failure(StatusCode.CANCELLED, "the call was stopped before it had a worker")


class _Watch:
    """The limits on one running order."""

    def __init__(self, worker: Worker, call: Call, settings: Settings, patience: float) -> None:
        self._worker, self._call, self._settings, self._patience = worker, call, settings, patience
        self._started, self._stopped = time.monotonic(), math.inf
        self.next_look = min(self._started + TICK, call.leave_at)

    def look(self, drain_stop: float, drain_leave: float) -> None:
        now, call, board = time.monotonic(), self._call, self._worker.board
        if now < self.next_look:
            return
        self.next_look = min(now + TICK, call.leave_at)
        most_seconds, most_bytes = self._settings.max_seconds, self._settings.max_memory
        exhausted = StatusCode.RESOURCE_EXHAUSTED
        if call.is_gone():
            raise _Overdue(pb.STOP_CANCELLED, StatusCode.CANCELLED, "the call was cancelled")
        if self._worker.memory() > most_bytes:
            cause = f"the request needs more than the limit of {most_bytes:,} bytes (--max-memory)"
            raise Failure(exhausted, cause)
        if now >= call.leave_at:
            cause = "the solver did not stop in time for the deadline"
            raise _Overdue(pb.STOP_TIME_LIMIT, StatusCode.DEADLINE_EXCEEDED, cause)
        if now >= drain_leave:
            raise _Overdue(pb.STOP_CANCELLED, StatusCode.UNAVAILABLE, SHUTTING_DOWN)
        if self._stopped == math.inf and (now >= drain_stop or call.wants_answer()):
            self._stopped = now
            board.stop()
        long_ago = now - self._patience - min((now - self._started) / 10, 10)
        if self._started + most_seconds < long_ago:
            cause = f"the solver did not stop at the limit of {most_seconds:g} s (--max-seconds)"
            raise _Overdue(pb.STOP_TIME_LIMIT, exhausted, cause)
        if board.due < long_ago:
            raise _Overdue(pb.STOP_TIME_LIMIT, exhausted, "the solver did not stop at time_limit")
        if self._stopped < long_ago:
            raise _Overdue(pb.STOP_CANCELLED, StatusCode.CANCELLED, "the solver ignored the stop")


def _as_final(interim: bytes, overdue: _Overdue, is_stream: bool) -> bytes:
    """Every kind of response numbers `result` and `names` alike."""
    response = pb.StreamResponse.FromString(interim)
    response.final = is_stream
    response.result.stopped_by = overdue.stop
    response.result.ClearField("progress")
    response.result.notes.append(f"This is an earlier answer, because {overdue.cause}.")
    return response.SerializeToString()
