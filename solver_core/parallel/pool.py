"""The embedded pool. Its helpers are fresh interpreters: a fork would copy gRPC's locks, and
`multiprocessing` would run the user's script again."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe

from solver_core.model.errors import InputError
from solver_core.parallel.job import GRACE, POLL, Job

_CAP = "SUREBOUND_THREADS"
_ONE_THREAD = (_CAP, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_spare: Callable[[], int] | None = None


def cores() -> int:
    """How many processes may work on a job, the caller included."""
    if cap := os.environ.get(_CAP):
        if not (cap.isdecimal() and len(cap) < 6 and int(cap) > 0):
            raise InputError(f"{_CAP} must be a whole number from 1 to 99999, not {cap!r}")
        return int(cap)
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def most_helpers() -> int:
    return cores() - 1 if os.name == "posix" and sys.executable else 0


def share_cores(spare: Callable[[], int]) -> None:
    """From now on, a helper begins a chunk only while `spare` counts a core for it."""
    global _spare
    _spare = spare


def serve(job: Job, setting: bytes, rank: int) -> None:
    """Feeds one helper, which needs more than `rank` spare cores."""
    if not ((_pool.has_helpers or job.lasts()) and _gets_core(job, rank)):
        return
    helper = None
    try:
        if helper := _pool.hire(job):
            helper.connection.send(setting)
            helper.connection.recv()
            while _gets_core(job, rank) and (index := job.lend()) is not None:
                _run(job, index, helper.connection)
            helper.connection.send(pickle.dumps((None, None)))  # frees the job's memory
            helper.connection.recv()
            _pool.release(helper)
    except (OSError, EOFError):
        if helper:
            _pool.dismiss(helper)


def _gets_core(job: Job, rank: int) -> bool:
    while _spare is not None and _spare() <= rank:
        if job.over.wait(POLL):
            return False
    return True


def _run(job: Job, index: int, connection: Connection) -> None:
    try:
        connection.send((job.chunks[index], job.budget.seconds_left))
        while not connection.poll(POLL):
            if job.is_stopped:
                connection.send(None)
                if not connection.poll(GRACE):
                    raise TimeoutError
        job.hand_in(index, connection.recv())
    finally:
        job.give_back(index)


class _Helper:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __package__, str(theirs.fileno())],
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
        self._idle: list[_Helper] = []
        self._all: set[_Helper] = set()
        self._changed = threading.Condition()

    @property
    def has_helpers(self) -> bool:
        return any(helper.process.poll() is None for helper in tuple(self._all))

    def hire(self, job: Job) -> _Helper | None:
        """Waits while the job goes on: a helper may still be starting, or leaving the last job."""
        with self._changed:
            while not job.is_stopped:
                while self._idle:
                    helper = self._idle.pop()
                    if helper.process.poll() is None:
                        return helper
                    self.dismiss(helper)
                if len(self._all) < cores() - 1:
                    self._all.add(helper := _Helper())
                    return helper
                self._changed.wait(POLL)
        return None

    def release(self, helper: _Helper) -> None:
        with self._changed:
            self._idle.append(helper)
            self._changed.notify()

    def dismiss(self, helper: _Helper) -> None:
        helper.process.kill()
        helper.process.wait()
        helper.connection.close()
        self._all.discard(helper)

    def close(self) -> None:
        for helper in tuple(self._all):
            helper.process.kill()
            helper.process.wait()


_pool = _Pool()
atexit.register(_pool.close)
if os.name == "posix":
    os.register_at_fork(after_in_child=_pool.forget)
