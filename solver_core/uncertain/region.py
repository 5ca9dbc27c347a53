"""The points that satisfy uncertain rows for some value of their data."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.effort import Effort
from solver_core.linear.program import Bounds, Program, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.relaxation import Halves
from solver_core.linear.solve import BRIEF_WORK, FULL_WORK, Ladder
from solver_core.model.arrays import Bools
from solver_core.model.box import Box
from solver_core.model.errors import InputError
from solver_core.model.numbers import Numbers, Ranges, representable
from solver_core.model.problem import Problem, Rows, Variables
from solver_core.propagation.module import Propagation, Propagator


@dataclass(frozen=True, eq=False)
class Means:
    """What a search may spend, and how closely it must answer."""

    method: str
    tolerance: float
    effort: Effort
    budget: Budget

    @property
    def are_spent(self) -> bool:
        return self.effort.left <= 0 or self.budget.stopped_by is not None

    @contextmanager
    def at_most(self, amount: float) -> Iterator[Means]:
        """These means with a cap on the effort. What is spent of it is charged here."""
        granted = min(amount, self.effort.left)
        part = Effort(granted)
        yield replace(self, effort=part)
        if granted < np.inf:
            self.effort.left -= granted - part.left

    def solve(self, program: Program, must_settle: bool = False) -> Enclosure:
        """The program's enclosure, narrow enough to leave most of the tolerance to the search."""
        self.effort.spend_on_ladder(program.system.matrix)
        work = FULL_WORK if must_settle and self.effort.left == np.inf else BRIEF_WORK
        return Ladder(Enclosure(program, self.tolerance / 4), self.method, self.budget, work).run()


@dataclass(frozen=True, eq=False)
class Region:
    rows: Rows
    bounds: Bounds

    @cached_property
    def halves(self) -> Halves:
        return Halves.of(self.rows)

    @cached_property
    def propagator(self) -> Propagator:
        width = len(self.bounds.lower)
        integer = np.zeros(width, dtype=bool)
        variables = Variables(("",) * width, self.bounds.lower, self.bounds.upper, integer)
        return Propagation().prepare(Problem(variables, self.rows), np.arange(len(self.rows)))

    def first_box(self, budget: Budget) -> Box | None:
        """The bounds after propagation, which often shows the signs."""
        if (self.bounds.order > 0).any() or (self.halves.sides.order > 0).any():
            return None
        return self.propagator.contract(Box(self.bounds.lower.down, self.bounds.upper.up), budget)

    def piece(self, nonnegative: Bools) -> System:
        """A convex part of the region, which holds all its points with these signs.

        Whatever the signs of x, a scenario's a·x is at least the least and at most the most. So
        the piece needs no bounds on the signs to lie inside the region.
        """
        return System(self.halves.scenario(nonnegative), self.halves.sides, self.bounds)

    def under(self, costs: Ranges, level: float) -> Region:
        """The points that cost at most `level`, for some costs in the range."""
        if level == np.inf:
            return self
        rows, cut = self.rows, cost_row(costs, level)
        joined = Rows(
            rows.names + cut.names,
            np.append(rows.starts, rows.starts[-1] + cut.starts[-1]),
            np.concatenate([rows.columns, cut.columns]),
            Ranges.join([rows.coefficients, cut.coefficients]),
            Ranges.join([rows.lower, cut.lower]),
            Ranges.join([rows.upper, cut.upper]),
        )
        return Region(joined, self.bounds)


def cost_row(costs: Ranges, level: float = 0.0) -> Rows:
    columns = np.flatnonzero((costs.low.values != 0) | (costs.high.values != 0)).astype(np.int32)
    lower, upper = (Ranges.exactly(Numbers.doubles([end])) for end in (-np.inf, level))
    return Rows(("",), np.array([0, len(columns)]), columns, costs.take(columns), lower, upper)


def widths(data: Ranges, place: Callable[[int], str], budget: Budget) -> Numbers:
    """High minus low, exactly. `place` names an entry to the user."""
    entries = budget.paced(range(len(data)))
    spans = [Fraction(data.high[k]) - Fraction(data.low[k]) for k in entries]
    for index, span in budget.paced(enumerate(spans)):
        if not representable(span):
            raise InputError(
                f"{place(index)} is a range whose width is outside 5e-324 to 1.8e308; "
                "rescale it, or give its variable a sign"
            )
    return Numbers.of(budget.paced(spans))
