"""The server's hold on one worker process."""

import os
import select
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing.connection import Pipe
from queue import SimpleQueue
from typing import Any

import psutil

from surebound_server.workers.channel import Board, Reply

PROGRAM = "surebound_server.workers.program"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CENSUS_SECONDS = 0.5  # finding a process's children means reading the whole process table


class Worker:
    """A fresh interpreter, since a fork would copy gRPC's locks.

    On Linux it dies with the thread that made it.
    """

    def __init__(self) -> None:
        self.pipelines: set[int] = set()  # whose models it holds
        self.recalls: SimpleQueue[float] = SimpleQueue()  # each is the time left to wind down
        self.connection, theirs = Pipe()
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        with theirs, tempfile.TemporaryFile(buffering=0) as shared:
            shared.write(bytes(Board.SIZE))
            self.board = Board(shared.fileno())
            descriptors = theirs.fileno(), shared.fileno()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", PROGRAM, *map(str, descriptors)],
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": path},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=descriptors,
                start_new_session=True,  # Ctrl-C is for the server to handle
            )
        self._poller = select.poll()
        self._poller.register(self.connection, select.POLLIN)
        self._itself = psutil.Process(self._process.pid)
        self._children: list[psutil.Process] = []
        self._counted = 0.0

    def receive(self, seconds: float) -> tuple[Reply, Any] | None:
        """None if it says nothing in time. Raises EOFError or OSError if it has died."""
        if self._poller.poll(1000 * max(seconds, 0)):
            reply: tuple[Reply, Any] = self.connection.recv()
            return reply
        if seconds > 0 and self._process.poll() is not None:  # a child may hold the socket open
            raise EOFError
        return None

    def is_sound(self) -> bool:
        """For an idle worker, which has nothing to say unless it has died."""
        return not self._poller.poll(0)

    def winds_down(self, seconds: float) -> bool:
        """Whether it ends its order in time. The answer is dropped."""
        self.board.stop()
        end = time.monotonic() + seconds
        with suppress(EOFError, OSError):
            while (left := end - time.monotonic()) > 0:
                if (reply := self.receive(left)) and reply[0] != Reply.INTERIM:
                    return True
        return False

    def memory(self) -> int:
        """The resident bytes of the process and of its helpers."""
        if time.monotonic() > self._counted + _CENSUS_SECONDS:
            self._count_children()
        total = 0
        for process in (self._itself, *self._children):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            code = self._process.wait(0.2)
            return f"exit code {code}" if code >= 0 else f"{signal.strsignal(-code)}"
        return "it closed its connection"

    def kill(self) -> None:
        """With whatever it has started."""
        self._count_children()
        for process in (self._itself, *self._children):
            with suppress(psutil.Error):
                process.kill()

    def bury(self) -> None:
        self.kill()
        with suppress(OSError):
            os.killpg(self._process.pid, signal.SIGKILL)  # children that it left behind
        self._process.communicate()
        self.connection.close()

    def _count_children(self) -> None:
        self._counted = time.monotonic()
        with suppress(psutil.Error):
            self._children = self._itself.children(recursive=True)
