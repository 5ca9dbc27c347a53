"""Guesses at the optimum of each node's relaxation. None of them is trusted."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.ipm.method import iterates
from solver_core.linear.program import Program
from solver_core.linear.warm import Outcome, WarmProgram
from solver_core.model.arrays import Bools, Floats
from solver_core.model.numbers import Numbers

# Costs lean this far towards a variable's only finite end, as in the paper's perturbation, so that
# rounding does not leave its reduced cost pressing on the infinite one.
_LEAN = 1e-10
_HEURISTIC_NODES = 500


class Guess(NamedTuple):
    x: Floats | None  # None if the relaxation seems infeasible: then y is a Farkas vector
    y: Floats


class Proposer(Protocol):
    def guess(self, program: Program) -> Guess | None: ...

    def solution(self, program: Program, integer: Bools) -> Floats | None:
        """A good point with the integers whole, at some cost."""


class Interior:
    """Our own method, from a cold start."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def guess(self, program: Program) -> Guess | None:
        costs = program.costs.values[None]
        steps = iterates(program.system, costs, perturbed=True, goal=1e-10, may_sift=True)
        last = None
        for step in steps:
            if self._budget.stopped_by:
                return None
            last = step
        if last is None:
            return None
        return Guess(last.x[0] if last.error[0] < 1e-6 else None, last.y[0])

    def solution(self, program: Program, integer: Bools) -> None:
        return None


class Warm:
    """The warm engine's dual method, from the last node's basis. HiGHS looks for good points."""

    def __init__(self, root: Program, budget: Budget) -> None:
        bounds, costs = root.system.bounds, root.costs.values
        lean = _LEAN * np.abs(costs).max(initial=0) * (1.0 * bounds.has_upper - bounds.has_lower)
        self._engine, self._budget = WarmProgram(root.system), budget
        self._engine.set_costs(Numbers.doubles(costs + lean))

    def guess(self, program: Program) -> Guess | None:
        self._engine.set_limits(program.system.limits)
        found = self._engine.solve(self._budget, dual=True, tolerance=math.inf)
        if found.outcome == Outcome.OPTIMAL:
            return Guess(found.values[: len(program.costs)], found.y)
        return Guess(None, found.y) if found.outcome == Outcome.INFEASIBLE else None

    def solution(self, program: Program, integer: Bools) -> Floats | None:
        from solver_core.linear.highs import loaded

        system = program.system
        ends = np.stack([system.limits.lower.values, system.limits.upper.values])
        highs = loaded(system.matrix.floats, program.costs.values, ends, self._budget)
        columns = np.flatnonzero(integer).astype(np.int32)
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
        highs.setOptionValue("mip_max_nodes", _HEURISTIC_NODES)
        highs.cbMipInterrupt += lambda event: event.interrupt(self._budget.stopped_by is not None)
        highs.run()
        solution = highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else None
