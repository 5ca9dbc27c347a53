"""The guaranteed linear solver as a module of the router."""

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.effort import Effort
from solver_core.linear.ends.blocks import Blocks
from solver_core.linear.ends.hull import Hull, Narrowed
from solver_core.linear.program import Bounds, Matrix
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.propagation.module import Propagation
from solver_core.protocol import CappedContractor
from solver_core.uncertain.blocks import UncertainBlocks

# The work for one request, over all the router's rounds: about ten seconds, and a further second
# for each 25,000 entries, variables and rows.
BASE_EFFORT, EFFORT_PER_ENTRY = 5e9, 2e4


class InteriorPoint:
    """Takes the linear rows, and bounds the variables of each connected block."""

    def claim(self, problem: Problem) -> Ints:
        return np.arange(len(problem.rows))

    def prepare(self, problem: Problem, constraints: Ints) -> "_Rows":
        return _Rows(problem)


class _Rows(CappedContractor):
    """Its copies share what the blocks have learnt. Each has an effort of its own."""

    def __init__(self, problem: Problem) -> None:
        rows, width = problem.rows, len(problem.variables)
        self.effort = BASE_EFFORT + EFFORT_PER_ENTRY * (len(rows.columns) + len(rows) + width)
        self.ends_left = 0
        self._last: Narrowed | None = None
        self._hull: Hull | None = None
        self._uncertain: UncertainBlocks | None = None
        lengths, lone = np.diff(rows.starts), np.arange(len(rows))
        if np.count_nonzero(lengths > 1) > 1:
            blocks = Blocks.of(rows.starts, rows.columns, width)
            coupled = blocks.count_rows(lengths > 1) > 1
            owners = np.repeat(np.arange(len(rows)), lengths)[rows.coefficients.uncertain]
            uncertain = blocks.count_rows(np.bincount(owners, minlength=len(rows)) > 0) > 0
            lone = np.sort(blocks.rows[~coupled[blocks.of_rows]])
            if (coupled & ~uncertain).any():
                matrix = Matrix(rows.starts, rows.columns, rows.coefficients.low, width)
                sides = Bounds(rows.lower.low, rows.upper.high)
                self._hull = Hull(matrix, sides, blocks.only(coupled & ~uncertain))
            if (coupled & uncertain).any():
                self._uncertain = UncertainBlocks(rows, blocks.only(coupled & uncertain))
        # One sweep of propagation gives the exact hull of a lone row, with no program to solve.
        self._lone = Propagation().prepare(problem, lone) if len(lone) else None

    def contract(self, box: Box, budget: Budget) -> Box | None:
        narrowed = self._lone.contract(box, budget) if self._lone else box
        effort, self.ends_left = Effort(self.effort), 0
        if narrowed and self._hull:
            narrowed = self._certain(self._hull, narrowed, effort, budget)
        if narrowed and self._uncertain:
            narrowed, left = self._uncertain.contract(narrowed, effort, budget)
            self.ends_left += left
        self.effort = effort.left
        return narrowed

    def _certain(self, hull: Hull, box: Box, effort: Effort, budget: Budget) -> Box | None:
        if self._last is None:
            self._last = hull.begin(box, effort, budget)
        else:
            self._last = hull.resume(self._last, box, effort, budget)
        if self._last is None:
            return None
        self.ends_left += int(np.count_nonzero(self._last.unfinished))
        return hull.placed(self._last, box)
