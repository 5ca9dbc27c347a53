"""Tells when the iteration has nothing more to give."""

import math

from solver_core.linear.ipm.newton import Measures

_MOST_STEPS = 300
_PATIENCE = 15  # steps without progress before a program is given up
_NOISE = 1e-11  # below this error, a few steps without progress mean that rounding has won
_DIVERGED = 1e15


class Progress:
    """Of one program."""

    def __init__(self, goal: float) -> None:
        self._goal = goal
        self._error = self._gap = self._infeasibility = math.inf
        self._steps, self._idle, self._size = 0, 0, 0.0

    def is_worth_a_step(self, now: Measures) -> bool:
        self._steps += 1
        self._idle += 1
        if now.v_size > 100 * self._size:  # on its way to a far bound, the path starts afresh
            self._size, self._error, self._gap = now.v_size, math.inf, math.inf
        if now.error < 0.9 * self._error:
            self._error, self._idle = now.error, 0
        elif not now.relative_gap > min(1e-6 * now.error, 1e-14):
            return False  # t·z has vanished, and what is left of the error will stay
        if now.gap < 0.9 * self._gap and now.relative_gap > 1e-16:
            self._gap, self._idle = now.gap, 0
        if 1e-15 < now.infeasibility < 0.9 * self._infeasibility:
            self._infeasibility, self._idle = now.infeasibility, 0
        patience = _PATIENCE if self._error > _NOISE else 3
        if not now.v_size + now.y_size < _DIVERGED or self._steps >= _MOST_STEPS:
            return False
        return self._goal < now.error < math.inf and self._idle < patience
