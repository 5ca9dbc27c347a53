"""The time that a request has left, and whether its caller still wants it."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from solver_core.model.answer import Stop

_ENTRIES_A_CHECK = 20_000
_Item = TypeVar("_Item")


class StoppedError(Exception):
    """Ends work that is worth nothing unless it is finished. It never leaves the engine."""

    def __init__(self, stop: Stop) -> None:
        super().__init__(stop)
        self.stop = stop


class Budget:
    """Long loops poll `stopped_by`, and end early with what they have proved."""

    def __init__(
        self, seconds: float | None = None, cancelled: Callable[[], bool] = lambda: False
    ) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._cancelled = cancelled
        self._unchecked = 0.0

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def stopped_by(self) -> Stop | None:
        if self._cancelled():
            return Stop.CANCELLED
        return Stop.TIME_LIMIT if time.monotonic() >= self._deadline else None

    def check(self) -> None:
        """Raises StoppedError if the budget has run out."""
        if stop := self.stopped_by:
            raise StoppedError(stop)

    def check_after(self, entries: int) -> None:
        """Counts a step over arrays with this many entries, and checks if that makes enough."""
        self._unchecked += entries / _ENTRIES_A_CHECK
        if self._unchecked >= 1:
            self._unchecked = 0.0
            self.check()

    def paced(self, items: Iterable[_Item], every: int = 256) -> Iterator[_Item]:
        """The items, with a check after each so many of them.

        The count runs on from one loop to the next, so that many short loops are checked too.
        """
        share = 1 / every
        for item in items:
            self._unchecked += share
            if self._unchecked >= 1:
                self._unchecked = 0.0
                self.check()
            yield item


UNLIMITED = Budget(cancelled=bool)
