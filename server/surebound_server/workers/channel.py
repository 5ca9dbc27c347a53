"""What the server and a worker say to each other. A caller's message is only ever bytes here."""

import mmap
from enum import Enum, auto
from typing import NamedTuple


class Order(NamedTuple):
    method: str
    payload: bytes
    seconds: float | None = None  # that the caller's deadline leaves
    pipeline: int | None = None
    model: bytes | None = None  # the pipeline's first message, for a worker that has not seen it
    closed: frozenset[int] = frozenset()  # pipelines to forget


class Reply(Enum):
    READY = auto()
    INTERIM = auto()  # a response that holds, though the work goes on
    FINAL = auto()
    FAILURE = auto()


class Board:
    """Shared memory, so that a busy worker needs no thread to listen."""

    SIZE = 24

    def __init__(self, descriptor: int) -> None:
        self._cells = memoryview(mmap.mmap(descriptor, self.SIZE)).cast("d")

    def reset(self) -> None:
        self._cells[0], self._cells[1] = 0.0, float("inf")

    def stop(self) -> None:
        self._cells[0] = 1.0

    def is_stopped(self) -> bool:
        return self._cells[0] != 0

    @property
    def due(self) -> float:
        """When the request's own time limit ends, on the monotonic clock that processes share."""
        return self._cells[1]

    @due.setter
    def due(self, when: float) -> None:
        self._cells[1] = when

    def spare_cores(self) -> int:
        return int(self._cells[2])

    def lend_cores(self, count: int) -> None:
        self._cells[2] = float(count)
