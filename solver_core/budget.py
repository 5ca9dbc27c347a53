"""The time that a request has left, and whether its caller still wants it."""

import math
import time
from collections.abc import Callable

from solver_core.model.answer import Stop


class Budget:
    """Long loops poll `stopped_by`, and end early with what they have proved."""

    def __init__(
        self, seconds: float | None = None, cancelled: Callable[[], bool] = lambda: False
    ) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._cancelled = cancelled

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def stopped_by(self) -> Stop | None:
        if self._cancelled():
            return Stop.CANCELLED
        return Stop.TIME_LIMIT if time.monotonic() >= self._deadline else None
