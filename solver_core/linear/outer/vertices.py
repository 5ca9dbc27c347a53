"""Proposes each end's vertex from the one before: in doubles by HiGHS, and then in rationals."""

from collections import defaultdict
from typing import NamedTuple

import highspy
import numpy as np
from flint import fmpq

from solver_core.budget import Budget
from solver_core.linear.elimination import Elimination, GaveUpError, Line, Work
from solver_core.linear.highs import loaded
from solver_core.linear.program import System
from solver_core.linear.proofs.walk import Walk
from solver_core.linear.proposal import Proposal
from solver_core.model.arrays import Bools

_PRIMAL_SIMPLEX = 4  # a new cost leaves the last basis feasible
_TOLERANCE = 1e-10  # the least that HiGHS takes
_COST = 1024.0  # magnifies the reduced costs past that tolerance
_NOISE = 1e-12
_WORK = 20  # for each entry of the matrix; past it, a proof in doubles is quicker
_MOST_GIVEN_UP = 3


class Vertex(NamedTuple):
    proposal: Proposal
    basic: Bools  # of (x, A x)


class Vertices:
    def __init__(self, system: System, budget: Budget) -> None:
        limits, self._width = system.limits, system.matrix.width
        self._system, self._ends = system, np.stack([limits.lower.values, limits.upper.values])
        self._highs = highs = loaded(
            system.matrix.floats, np.zeros(self._width), self._ends, budget
        )
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
        self._column = 0

    def at(self, end: int) -> Vertex | None:
        highs, width = self._highs, self._width
        highs.changeColCost(self._column, 0.0)
        self._column = end % width
        highs.changeColCost(self._column, _COST if end < width else -_COST)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        status, members = highs.getBasicVariables()  # type: ignore[attr-defined]
        if status != highspy.HighsStatus.kOk:
            return None
        solution = highs.getSolution()
        values = np.array(solution.col_value + solution.row_value)
        basic = np.zeros(len(values), dtype=bool)
        basic[np.where(members < 0, width - 1 - members, members)] = True
        distances = np.abs(values - self._ends)
        at_lower = distances[0] <= distances[1]
        tight = np.stack([at_lower, ~at_lower]) & ~basic & np.isfinite(self._ends)
        y = np.array(solution.row_dual) / _COST
        return Vertex(Proposal("highs", values[:width], y, tight, converged=True), basic)


class Walker:
    """Neighbouring vertices of a sparse system differ in few entries, so only those are solved."""

    def __init__(self, system: System, budget: Budget) -> None:
        self.walk, self._budget = Walk(system), budget
        self._given_up = 0

    def go_to(self, vertex: Vertex) -> None:
        if self._given_up >= _MOST_GIVEN_UP:
            return
        x, here = vertex.proposal.x, self.walk.box.lower
        try:
            self._solve(vertex, np.abs(x - here) > _NOISE * np.maximum(np.abs(x), 0.1))
            if not self.walk.is_feasible:
                self._solve(vertex, np.ones(len(x), dtype=bool))
            self._given_up = 0
        except GaveUpError:
            self._given_up += 1

    def _solve(self, vertex: Vertex, moving: Bools) -> None:
        walk, width, tight = self.walk, len(moving), vertex.proposal.tight
        assert tight is not None
        basic, (at_lower, at_upper) = vertex.basic.tolist(), tight.tolist()

        def step_to_limit(place: int) -> fmpq:
            if at_lower[place] or at_upper[place]:
                return walk.limits[at_upper[place]][place] - walk.values[place]
            return -walk.values[place]

        held = np.flatnonzero(moving & ~vertex.basic[:width]).tolist()
        walk.move({column: step for column in held if (step := step_to_limit(column))})
        rows: dict[int, Line] = defaultdict(dict)
        for column in np.flatnonzero(moving & vertex.basic[:width]).tolist():
            for row, entry in walk.columns[column].items():
                if not basic[width + row]:
                    rows[row][column] = entry
        lack = {row: step_to_limit(width + row) for row in rows}
        work = Work(_WORK * (len(walk.system.matrix.columns) + 100), self._budget)
        walk.move(Elimination(rows, work).solve(lack))
