"""Interval Newton: a contractor, and the proof that a box holds exactly one zero."""

from typing import NamedTuple

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.propagation.system import System, middle, pivots


class Zero(NamedTuple):
    """For each value of the other variables, `equations` have exactly one common zero in
    `region`, and it lies in `box`. Nothing is said of the domains or the other constraints."""

    box: Box
    region: Box
    equations: Ints


def isolate(
    system: System, equations: Ints, variables: Ints, start: Box, budget: Budget = UNLIMITED
) -> Zero | None:
    """The region holds `start`, and may reach past the domains."""
    region = Box(start.lower.copy(), start.upper.copy())
    box = Box(np.empty_like(start.lower), np.empty_like(start.lower))
    proved = system.network.isolate(equations, variables, *region, *box, budget)
    return Zero(box, region, equations) if proved else None


class Newton:
    """Solves equations for the continuous variables. It does nothing if they are too few."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._variables = np.flatnonzero(system.continuous).astype(np.int32)
        self._equations = np.flatnonzero(system.equal).astype(np.int32)
        self.is_determined = len(self._equations) >= len(self._variables)
        self.applies = self.is_determined and system.is_small and len(self._variables) > 0
        self.work = 0

    def contract(self, box: Box, budget: Budget) -> Box | None:
        equations = self._square(box, budget)
        if equations is None:
            return box
        lower, upper = box.lower.copy(), box.upper.copy()
        alive, work = self._system.network.newton(equations, self._variables, lower, upper, budget)
        self.work += work
        return Box(lower, upper) if alive else None

    def isolate(self, box: Box, budget: Budget = UNLIMITED) -> Zero | None:
        equations = self._square(box, budget)
        return (
            None
            if equations is None
            else isolate(self._system, equations, self._variables, box, budget)
        )

    def _square(self, box: Box, budget: Budget) -> Ints | None:
        if not self.applies:
            return None
        if len(self._equations) == len(self._variables):
            return self._equations
        slopes = self._system.gradients.at(middle(box), budget).guess()
        rows, _ = pivots(slopes[np.ix_(self._equations, self._variables)], budget=budget)
        return self._equations[rows] if len(rows) == len(self._variables) else None
