"""One job on every core: an ordered map over chunks, whose results do not depend on who ran them.

The caller works too, and helpers join only a job that lasts. They are fresh interpreters: a fork
would copy gRPC's locks, and `multiprocessing` would run the user's script again.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeVar

from solver_core.budget import Budget
from solver_core.model.errors import InputError

Shared = TypeVar("Shared")
Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_CAP = "SUREBOUND_THREADS"
_ONE_THREAD = (_CAP, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_PATIENCE = 0.2  # seconds that a job must last before it is worth starting a process
_POLL = 0.02
_GRACE = 0.3  # for a stopped helper to hand back what it has
_IDLE = 60.0  # after which a helper exits


def cores() -> int:
    """How many processes may work on a job, the caller included."""
    if cap := os.environ.get(_CAP):
        if not (cap.isdecimal() and len(cap) < 6 and int(cap) > 0):
            raise InputError(f"{_CAP} must be a whole number from 1 to 99999, not {cap!r}")
        return int(cap)
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def ordered_map(
    function: Callable[[Shared, Chunk, Budget], Result],
    shared: Shared,
    chunks: Sequence[Chunk],
    budget: Budget,
) -> Iterator[Result]:
    """`function(shared, chunk, budget)` for each chunk, in order.

    The function is pure and at module level, and the rest can be pickled. Once the budget ends no
    chunk is begun, so there may be fewer results than chunks, and they need not be the first ones.
    """
    job = _Job(chunks, budget)
    helpers = min(cores(), len(chunks)) - 1 if os.name == "posix" and sys.executable else 0
    if helpers > 0:
        setting = pickle.dumps((function, shared))
        for _ in range(helpers):
            threading.Thread(target=job.delegate, args=(setting,), daemon=True).start()
    try:
        for index in range(len(chunks)):
            while index not in job.results and (own := job.take_or_wait(index)) is not None:
                job.results[own] = function(shared, chunks[own], budget)
            if index in job.results:
                yield job.results.pop(index)
    finally:
        job.over.set()


class _Job:
    def __init__(self, chunks: Sequence[Any], budget: Budget) -> None:
        self.results: dict[int, Any] = {}
        self.over = threading.Event()
        self._chunks, self._budget = chunks, budget
        self._waiting = deque(range(len(chunks)))
        self._lent: set[int] = set()
        self._changed = threading.Condition()

    def take_or_wait(self, wanted: int) -> int | None:
        """A chunk for the caller, or None once the wanted one is done or never will be."""
        with self._changed:
            while wanted not in self.results:
                if self._waiting and not self._budget.stopped_by:
                    return self._waiting.popleft()
                if wanted not in self._lent:
                    break
                self._changed.wait(_POLL)
        return None

    def delegate(self, setting: bytes) -> None:
        """Feeds one helper. A chunk that it fails goes back, so any error is the caller's own."""
        if not _pool.idle and (self.over.wait(_PATIENCE) or not self._waiting):
            return
        helper = None
        try:
            if helper := _pool.hire():
                helper.connection.send(setting)
                helper.connection.recv()
                while self._lend(helper.connection):
                    pass
                helper.connection.send(pickle.dumps((None, None)))  # frees the job's memory
                helper.connection.recv()
                _pool.idle.append(helper)
        except (OSError, EOFError):
            if helper:
                _pool.dismiss(helper)

    def _lend(self, connection: Connection) -> bool:
        with self._changed:
            if not self._waiting or self._is_stopped:
                return False
            index = self._waiting.popleft()
            self._lent.add(index)
        try:
            connection.send((self._chunks[index], self._budget.seconds_left))
            while not connection.poll(_POLL):
                if self._is_stopped:
                    connection.send(None)
                    if not connection.poll(_GRACE):
                        raise TimeoutError
            self.results[index] = connection.recv()
        except BaseException:
            self._waiting.appendleft(index)
            raise
        finally:
            with self._changed:
                self._lent.remove(index)
                self._changed.notify()
        return True

    @property
    def _is_stopped(self) -> bool:
        return self.over.is_set() or self._budget.stopped_by is not None


class _Helper:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                env=os.environ | dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONPATH": path},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the caller to handle
            )


class _Pool:
    """The helpers of this process, shared by all of its jobs."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.idle: list[_Helper] = []
        self._all: set[_Helper] = set()
        self._lock = threading.Lock()

    def hire(self) -> _Helper | None:
        with self._lock:
            while self.idle:
                helper = self.idle.pop()
                if helper.process.poll() is None:
                    return helper
                self.dismiss(helper)
            if len(self._all) >= cores() - 1:
                return None
            self._all.add(helper := _Helper())
            return helper

    def dismiss(self, helper: _Helper) -> None:
        helper.process.kill()
        helper.process.wait()
        helper.connection.close()
        self._all.discard(helper)

    def close(self) -> None:
        for helper in tuple(self._all):
            helper.process.kill()
            helper.process.wait()


def _serve(connection: Connection) -> None:
    """A helper's life. It gets a job as bytes, a chunk as a tuple, and None for a cancel."""
    inbox: queue.SimpleQueue[tuple[Any, threading.Event]] = queue.SimpleQueue()

    def listen() -> None:
        cancelled = threading.Event()
        try:
            while True:
                if (message := connection.recv()) is None:
                    cancelled.set()
                else:
                    inbox.put((message, cancelled := threading.Event()))
        finally:
            os._exit(0)  # the caller is gone

    threading.Thread(target=listen, daemon=True).start()
    with suppress(Exception):  # the caller runs the chunk again, and meets the error itself
        while True:
            message, cancelled = inbox.get(timeout=_IDLE)
            if isinstance(message, bytes):
                function, shared = pickle.loads(message)
                connection.send(None)
            else:
                chunk, seconds = message
                connection.send(function(shared, chunk, Budget(seconds, cancelled.is_set)))
    os._exit(0)


_pool = _Pool()
atexit.register(_pool.close)
if os.name == "posix":
    os.register_at_fork(after_in_child=_pool.forget)

if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
