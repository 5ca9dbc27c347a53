"""Guesses at the optimum of each node's relaxation. None of them is trusted."""

from collections import deque
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.ipm.method import iterates
from solver_core.linear.program import Program
from solver_core.model.arrays import Bools, Floats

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

    def guess(self, program: Program) -> Guess | None:
        costs = program.costs.values[None]
        steps = iterates(program.system, costs, perturbed=True, goal=1e-10, may_sift=True)
        for last in deque(steps, maxlen=1):
            return Guess(last.x[0] if last.error[0] < 1e-6 else None, last.y[0])
        return None

    def solution(self, program: Program, integer: Bools) -> None:
        return None


class Warm:
    """HiGHS's dual simplex method, from the last node's basis."""

    def __init__(self, root: Program, budget: Budget) -> None:
        from solver_core.linear.highs import loaded

        bounds, costs = root.system.bounds, root.costs.values
        lean = _LEAN * np.abs(costs).max(initial=0) * (1.0 * bounds.has_upper - bounds.has_lower)
        self._load = partial(loaded, root.system.matrix.floats, costs + lean, budget=budget)
        self._ends = _ends(root)
        self._highs = self._load(self._ends)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("time_limit", np.inf)

    def guess(self, program: Program) -> Guess | None:
        highs, ends, width = self._highs, _ends(program), len(program.costs)
        changed = np.flatnonzero((ends != self._ends).any(axis=0)).astype(np.int32)
        columns = changed[changed < width]
        highs.changeColsBounds(len(columns), columns, *ends[:, columns])
        for place in changed[len(columns) :].tolist():
            highs.changeRowBounds(place - width, *ends[:, place])
        self._ends = ends
        highs.run()
        status = highs.getModelStatus()
        if status == status.kOptimal:
            solution = highs.getSolution()
            return Guess(np.array(solution.col_value), np.array(solution.row_dual))
        if status == status.kInfeasible:
            _, found, ray = highs.getDualRay()  # type: ignore[attr-defined]
            return Guess(None, np.array(ray)) if found else None
        return None

    def solution(self, program: Program, integer: Bools) -> Floats | None:
        highs = self._load(_ends(program))
        columns = np.flatnonzero(integer).astype(np.int32)
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
        highs.setOptionValue("mip_max_nodes", _HEURISTIC_NODES)
        highs.run()
        solution = highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else None


def _ends(program: Program) -> Floats:
    limits = program.system.limits
    return np.stack([limits.lower.values, limits.upper.values])
