"""Where to cut a box. The halves share the cut, or for an integer the gap, and so lose nothing."""

import math

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.model.box import Box
from solver_core.propagation.system import System

_OFF_CENTRE = 0.47  # solutions like round numbers, and one on a cut is found from both sides
_FAR = 1e50  # beyond it powers soon overflow, and cuts prove nothing
_VAST = 1e3  # a ratio of ends that is better cut by magnitude than by length
_FEW_ULPS = 2.0**-49
_COUNTABLE = 2.0**53  # up to here every whole number is a double


class Splitter:
    """Leaves a continuous domain whole once its width is `absolute`, or `relative` to its size."""

    def __init__(self, system: System, absolute: float, relative: float = 0.0) -> None:
        self._system, self._integer = system, system.problem.variables.integer
        self._absolute = np.where(self._integer, 0.0, absolute)
        self._relative = np.where(self._integer, _FEW_ULPS, max(relative, _FEW_ULPS))

    def split(self, box: Box, budget: Budget = UNLIMITED) -> tuple[Box, Box] | None:
        """The half nearer to zero comes first. None if the box is not to be split."""
        lower, upper = box
        width, size = upper - lower, np.maximum(-lower, upper)
        endless = np.isinf(size)
        wide = endless | (width > np.maximum(self._absolute, self._relative * size))
        wide |= self._integer & (width > 0) & (size <= _COUNTABLE)
        if not wide.any():
            return None
        shares = np.empty(len(lower))
        self._system.network.smear(box, shares, budget)
        shares[~wide] = -1
        if endless.any():
            distance = np.maximum(lower, -upper)
            if (distance[endless] >= _FAR).any():
                return None
        index = int(shares.argmax())
        if shares[index] <= 0:
            whole = wide & self._integer
            index = int(np.where(whole if whole.any() else wide, width, -1).argmax())
        low, high = float(lower[index]), float(upper[index])
        end = start = _cut(low, high)
        if self._integer[index]:
            end = min(float(math.floor(end)), high - 1)  # a rounded cut may be `high` itself
            start = end + 1 if -_COUNTABLE <= end < _COUNTABLE else end
        below, above = upper.copy(), lower.copy()
        below[index], above[index] = end, start
        halves = Box(lower, below), Box(above, upper)
        return halves if high >= -low else (halves[1], halves[0])


def _cut(low: float, high: float) -> float:
    if high < -low:
        return 0.0 - _cut(-high, -low)
    if high == math.inf:
        return 0.0 if low < 0 else min(max(4.0, low * low), _FAR)
    if low >= 0 and high > _VAST * max(low, 1):
        return math.sqrt(max(low, 1)) * math.sqrt(high)
    if low < 0 and high > _VAST:
        return 0.0
    return min(max(low * (1 - _OFF_CENTRE) + high * _OFF_CENTRE, low), high)
