"""The guaranteed interior-point method as a module of the router."""

from dataclasses import replace

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.blocks import split
from solver_core.linear.hull import Effort, Hull
from solver_core.linear.program import Bounds, Matrix
from solver_core.linear.relaxation import Halves
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers
from solver_core.model.problem import Problem, Rows
from solver_core.propagation.module import Propagation
from solver_core.router import shrank
from solver_core.uncertain.contraction import contract
from solver_core.uncertain.ends import search_ends
from solver_core.uncertain.region import Means, Region

_EFFORT = 1e8  # for one call: a few seconds
_SIGNS_EFFORT = 2e7  # of that, for branching over the signs in one block
_TOLERANCE = 1e-9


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
        self._halves = Halves.of(self._rows) if rows.coefficients.uncertain.any() else None
        self._left: Box | None = None
        self._extremes: dict[int, Floats] = {}

    def contract(self, box: Box, effort: Effort, budget: Budget) -> Box | None:
        left = self._left
        is_inside = left and ((left.lower <= box.lower) & (box.upper <= left.upper)).all()
        if left and is_inside and not shrank(left, box):
            return box
        if self._halves and self._halves.signless(box).any():
            self._left = self._over_signs(box, effort, budget)
            return self._left
        hull = Hull(*self._relaxed(box), box, effort, budget)
        narrowed = hull.narrow(self._extremes)
        self._extremes = hull.extremes
        self._left = None if left is None and narrowed and hull.is_empty_by_a_hair() else narrowed
        return self._left

    def _relaxed(self, box: Box) -> tuple[Matrix, Bounds]:
        if self._halves:
            return self._halves.relaxed(box)
        rows = self._rows
        matrix = Matrix(rows.starts, rows.columns, rows.coefficients.low, len(self.variables))
        return matrix, Bounds(rows.lower.low, rows.upper.high)

    def _over_signs(self, box: Box, effort: Effort, budget: Budget) -> Box | None:
        """Uncertain rows meet variables of either sign (6.5): chords first, then a short search."""
        region = Region(self._rows, Bounds(*map(Numbers.doubles, box)))
        means = Means("ipm", _TOLERANCE, effort, budget)
        narrowed = contract(region, box, means)
        if narrowed is None:
            return None
        with means.at_most(_SIGNS_EFFORT) as brief:
            for ends in search_ends(region, region, narrowed, np.arange(len(box.lower)), brief):
                narrowed = ends.box
        return narrowed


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
                is_whole = len(members) == len(self._rows)
                self._blocks[index] = _Block(self._rows if is_whole else self._rows.take(members))
            block = self._blocks[index]
            own = block.variables
            narrowed = block.contract(Box(lower[own], upper[own]), effort, budget)
            if narrowed is None:
                return None
            lower[own], upper[own] = narrowed
        return Box(lower, upper)
