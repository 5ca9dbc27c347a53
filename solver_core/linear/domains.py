"""Domains of the points under an objective cut, with no further program solved."""

from fractions import Fraction

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.program import Matrix
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.reduced_costs import limits_under
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, Ranges, round_up
from solver_core.model.problem import Problem, Rows, Variables
from solver_core.propagation.module import Propagation


def domains_under(
    level: Fraction | float, enclosure: Enclosure, propagate: bool, budget: Budget
) -> Box:
    """A box that holds every feasible point that costs at most `level`."""
    program = enclosure.program
    matrix, limits, width = program.system.matrix, program.system.limits, len(program.costs)
    if enclosure.multipliers and level < np.inf:
        limits = limits_under(round_up(level), enclosure.multipliers, limits)
    lower, upper = limits.lower.down, limits.upper.up
    box = Box(lower[:width], upper[:width])
    if not propagate or budget.stopped_by:
        return box
    cut = round_up(Fraction(level) - program.offset) if level < np.inf else np.inf
    matrix = matrix.stack(Matrix.row(program.costs))
    sides = (np.append(lower[width:], -np.inf), np.append(upper[width:], cut))
    data = (matrix.entries, *map(Numbers.doubles, sides))
    rows = Rows(("",) * matrix.height, matrix.starts, matrix.columns, *map(Ranges.exactly, data))
    ends = Numbers.doubles(box.lower), Numbers.doubles(box.upper)
    variables = Variables(("",) * width, *ends, np.zeros(width, dtype=bool))
    propagator = Propagation().prepare(Problem(variables, rows), np.arange(len(rows)))
    return propagator.contract(box, budget) or box
