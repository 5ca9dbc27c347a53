"""The chunks of one job: which are waiting, which are lent out, and which are done."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import Any

from solver_core.budget import Budget

PATIENCE = 0.2  # seconds that a job must last before it is worth a new process or a network
POLL = 0.02
GRACE = 0.3  # for a stopped borrower to hand back what it has


class Job:
    def __init__(self, chunks: Sequence[Any], budget: Budget) -> None:
        self.chunks, self.budget = chunks, budget
        self.results: dict[int, Any] = {}
        self.over = threading.Event()
        self._waiting = deque(range(len(chunks)))
        self._lent: dict[int, bool] = {}  # and whether the caller may take it back
        self._changed = threading.Condition()

    @property
    def is_stopped(self) -> bool:
        return self.over.is_set() or self.budget.stopped_by is not None

    def lasts(self) -> bool:
        """Waits a little, and tells whether there is still work to share."""
        return not self.over.wait(PATIENCE) and bool(self._waiting)

    def take_or_wait(self, wanted: int) -> int | None:
        """A chunk for the caller, or None once the wanted one is done or never will be."""
        with self._changed:
            while wanted not in self.results:
                if not self.budget.stopped_by:
                    if self._waiting:
                        return self._waiting.popleft()
                    if self._lent.get(wanted):
                        del self._lent[wanted]
                        return wanted
                if wanted not in self._lent:
                    break
                self._changed.wait(POLL)
        return None

    def lend(self, *, may_be_lost: bool = False) -> int | None:
        """A chunk for a borrower. One that may be lost is redone by a caller with nothing to do."""
        with self._changed:
            if not self._waiting or self.is_stopped:
                return None
            index = self._waiting.popleft()
            self._lent[index] = may_be_lost
            return index

    def hand_in(self, index: int, result: Any) -> None:
        with self._changed:
            if self._lent.pop(index, None) is not None:
                self.results[index] = result
            self._changed.notify()

    def give_back(self, index: int) -> None:
        """The caller will run the chunk, so any error in it is the caller's own."""
        with self._changed:
            if self._lent.pop(index, None) is not None:
                self._waiting.appendleft(index)
            self._changed.notify()
