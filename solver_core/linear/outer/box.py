"""Two programs for each chosen variable, under the objective cut."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.ends import end_costs
from solver_core.linear.solve import Ladder
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers


@dataclass(frozen=True, eq=False)
class Outer:
    box: Box
    gaps: Box  # for each lower and upper end, a bound on its distance from the best possible
    done: int
    total: int


def outer_box(
    enclosure: Enclosure,
    level: Callable[[Fraction | float], Fraction | float],
    box: Box,
    variables: Ints,
    method: str,
    budget: Budget,
    report: Callable[[Outer], None] | None = None,
) -> Outer:
    program, width = enclosure.program, len(box.lower)
    system, top = program.system, level(enclosure.upper)
    if abs(top) != np.inf:
        cut = Bounds(Numbers.of([-np.inf]), Numbers.of([Fraction(top) - program.offset]))
        matrix = system.matrix.stack(Matrix.row(program.costs))
        system = System(matrix, Bounds.join(system.sides, cut), system.bounds)
    least: Floats = np.concatenate([box.lower, -box.upper])
    ends, done = np.concatenate([variables, variables + width]), 0
    for end in ends:
        if budget.stopped_by:
            break
        costs = Numbers.doubles(end_costs(np.array([end]), width)[0])
        found = Ladder(Enclosure(Program(system, costs), 1e-10), method, budget).run()
        least[end], done = max(least[end], found.lower), done + 1
    gaps = Box(np.full(width, np.inf), np.full(width, np.inf))
    return Outer(Box(least[:width], 0.0 - least[width:]), gaps, done, len(ends))
