"""A point in rationals that is checked against a system as it moves, at the cost of the move."""

from collections.abc import Iterable, Mapping

import numpy as np
from flint import fmpq

from solver_core.linear.program import System
from solver_core.linear.proofs import exact
from solver_core.model.box import Box


class Walk:
    """Starts at the origin. `values` is always (x, A x), exactly."""

    def __init__(self, system: System) -> None:
        self.system, limits, width = system, system.limits, system.matrix.width
        self.columns = exact.lines(system.matrix.transposed)
        self.limits = exact.rationals(limits.lower), exact.rationals(limits.upper)
        self._is_limited = limits.has_lower.tolist(), limits.has_upper.tolist()
        self.values = [exact.ZERO] * len(limits.lower)
        self.box = Box(np.zeros(width), np.zeros(width))  # holds x, and moves with it
        self._broken: set[int] = set()
        self._check(np.flatnonzero((limits.lower.values > 0) | (limits.upper.values < 0)).tolist())

    @property
    def is_feasible(self) -> bool:
        return not self._broken

    def move(self, steps: Mapping[int, fmpq]) -> None:
        values, width = self.values, len(self.columns)
        changed = set(steps)
        for column, step in steps.items():
            values[column] += step
            self.box.lower[column], self.box.upper[column] = exact.enclose(values[column])
            for row, entry in self.columns[column].items():
                values[width + row] += entry * step
                changed.add(width + row)
        self._check(changed)

    def _check(self, places: Iterable[int]) -> None:
        (lower, upper), (has_lower, has_upper) = self.limits, self._is_limited
        for place in places:
            value = self.values[place]
            if (has_lower[place] and value < lower[place]) or (
                has_upper[place] and value > upper[place]
            ):
                self._broken.add(place)
            else:
                self._broken.discard(place)
