"""The guaranteed interior-point method as a module of the router."""

from dataclasses import replace

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.blocks import split
from solver_core.linear.hull import Effort, Hull
from solver_core.linear.relaxation import relax
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.problem import Problem, Rows
from solver_core.propagation.module import Propagation
from solver_core.router import shrank

_EFFORT = 1e8  # for one call: a few seconds


class InteriorPoint:
    """Takes the linear rows, and bounds the variables of each connected block."""

    def claim(self, problem: Problem) -> Ints:
        return np.arange(len(problem.rows))

    def prepare(self, problem: Problem, constraints: Ints) -> "_Blocks":
        return _Blocks(problem)


class _Block:
    def __init__(self, rows: Rows) -> None:
        self.variables, columns = np.unique(rows.columns, return_inverse=True)
        self._rows = replace(rows, columns=columns.astype(np.int32))
        self._left: Box | None = None

    def contract(self, box: Box, effort: Effort, budget: Budget) -> Box | None:
        left = self._left
        inside = left and (left.lower <= box.lower).all() and (box.upper <= left.upper).all()
        if left and inside and not shrank(left, box):
            return box
        hull = Hull(*relax(self._rows, box), box, effort, budget)
        narrowed = hull.narrow()
        self._left = None if left is None and narrowed and hull.is_empty_by_a_hair() else narrowed
        return self._left


class _Blocks:
    def __init__(self, problem: Problem) -> None:
        self._rows = problem.rows
        lone, self._members = split(problem.rows, len(problem.variables))
        # One sweep of propagation gives the exact hull of a lone row, with no program to solve.
        self._lone = Propagation().prepare(problem, lone) if len(lone) else None
        self._blocks: dict[int, _Block] = {}

    def contract(self, box: Box, budget: Budget) -> Box | None:
        start = self._lone.contract(box, budget) if self._lone else box
        if start is None:
            return None
        lower, upper = start.lower.copy(), start.upper.copy()
        effort = Effort(_EFFORT)
        for index, members in enumerate(self._members):
            if effort.left <= 0 or budget.stopped_by:
                break
            if index not in self._blocks:
                self._blocks[index] = _Block(self._rows.take(members))
            block = self._blocks[index]
            own = block.variables
            narrowed = block.contract(Box(lower[own], upper[own]), effort, budget)
            if narrowed is None:
                return None
            lower[own], upper[own] = narrowed
        return Box(lower, upper)
