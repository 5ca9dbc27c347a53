"""The warm engine: a simplex method that keeps its basis, and proves a bound after each solve.

Its variables are those of (x, A x). The kernel is in `native/simplex/` and `native/bounds/`.
"""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proposal import Proposal
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.numbers import Numbers
from solver_core.native import _simplex

NumberArrays = tuple[Floats, Floats]
LimitArrays = tuple[NumberArrays, NumberArrays]
RowArrays = tuple[Ints, Ints, NumberArrays, Ints, LimitArrays]


class Outcome(IntEnum):
    """What the simplex method believes. None of it is proved."""

    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    STOPPED = 3
    FAILED = 4


class Solution(NamedTuple):
    outcome: Outcome
    bound: float  # proved: no feasible point costs less. It is +∞ if there is none.
    values: Floats
    y: Floats  # the multipliers behind the bound
    basic: Bools
    tight: Bools  # which variables rest at their lower limit, and which at their upper


class WarmProgram:
    """For one thread at a time. The costs are zero until they are set."""

    def __init__(self, system: System) -> None:
        rows = row_arrays(system.matrix, system.sides)
        self._engine = _simplex.Engine(rows, limit_arrays(system.bounds))

    @property
    def steps(self) -> int:
        """Those of all solves so far."""
        return self._engine.steps

    def set_costs(self, costs: Numbers) -> None:
        columns = np.flatnonzero(costs.values)
        used = costs.take(columns)
        self._engine.set_costs(
            columns.astype(np.int32), (used.values, used.tails), _denominators(used)
        )

    def set_limits(self, limits: Bounds) -> None:
        self._engine.set_limits(limit_arrays(limits))

    def add_rows(self, matrix: Matrix, sides: Bounds) -> None:
        self._engine.add_rows(row_arrays(matrix, sides))

    def keep_rows(self, kept: Bools) -> None:
        """Drops the others. The basis stays optimal if they were all in it."""
        self._engine.keep_rows(kept)

    def set_basis(self, basic: Bools, values: Floats) -> None:
        """Any guess will do, since the next solve repairs it."""
        self._engine.set_basis(basic, values)

    def solve(
        self,
        budget: Budget,
        *,
        dual: bool = False,
        polish: bool = False,
        tolerance: float = 1e-10,
        work: float = math.inf,
    ) -> Solution:
        """The primal method suits new costs, and the dual one new limits or rows.

        The bound is refined until it is within the relative tolerance of the basis's cost.
        `polish` also pivots away violations that are too small for doubles to show.
        """
        engine = self._engine
        outcome, bound = engine.solve(dual, polish, tolerance, work, budget)[:2]
        size = engine.size
        values, y = np.empty(size), np.empty(size - engine.width)
        basic, tight = np.empty(size, dtype=bool), np.empty(2 * size, dtype=bool)
        engine.read(values, y, basic, tight)
        return Solution(Outcome(outcome), bound, values, y, basic, tight.reshape(2, size))

    def tableau_row(self, variable: int) -> tuple[Floats, Floats]:
        """For a basic variable: weights w of the rows, and the terms t of `w·(A x - rows) = t·v`.

        t is 1 at the variable, and 0 at the other basic ones. Any w gives a valid equation.
        """
        size = self._engine.size
        weights, terms = np.empty(size - self._engine.width), np.empty(size)
        self._engine.tableau_row(variable, weights, terms)
        return weights, terms


class Vertices:
    """Proposes optimal vertices for the ladder, each from the last basis of the same system."""

    def __init__(self) -> None:
        self._engines: dict[System, WarmProgram] = {}

    def __call__(self, program: Program, tolerance: float, budget: Budget) -> Iterator[Proposal]:
        system = program.system
        engine = self._engines[system] = self._engines.get(system) or WarmProgram(system)
        engine.set_costs(program.costs)
        found = engine.solve(budget, polish=True, tolerance=tolerance / 16)
        if found.outcome == Outcome.OPTIMAL:
            x = found.values[: system.matrix.width]
            yield Proposal("simplex", x, found.y, found.tight, converged=True)


def limit_arrays(bounds: Bounds) -> LimitArrays:
    return (bounds.lower.values, bounds.lower.tails), (bounds.upper.values, bounds.upper.tails)


def row_arrays(matrix: Matrix, sides: Bounds) -> RowArrays:
    entries = matrix.entries
    numbers = entries.values, entries.tails
    return matrix.starts, matrix.columns, numbers, _denominators(entries), limit_arrays(sides)


def _denominators(numbers: Numbers) -> Ints:
    """As `Term` in native/bounds/system.hpp has them: 0 for a decimal, and -1 for a long ratio."""
    denominators = (~numbers.decimal).astype(np.int32)
    if numbers.table:
        denominators[numbers.side_table.places] = [
            bottom if abs(top) < 2**50 and bottom < 2**31 else -1
            for top, bottom in numbers.side_table.ratios()
        ]
    return denominators
