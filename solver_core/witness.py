"""Proves that a vector of doubles is a solution of the problem exactly as written."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core import rationals
from solver_core.budget import UNLIMITED, Budget, StoppedError
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.graph import BINARY, Graph, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Problem, Relations, Rows


def proves_feasible(
    problem: Problem, x: Floats, robust: bool = False, budget: Budget = UNLIMITED
) -> bool:
    """True only if x satisfies everything: for one consistent choice of the data, or for all.

    Never true with custom constraints: ask `Plugins.holds`, and then about the rest.
    """
    if problem.custom:
        return False
    variables = problem.variables
    # A double is at least a number iff it is at least that number rounded up.
    inside = np.isfinite(x) & (variables.lower.up <= x) & (x <= variables.upper.down)
    if not inside.all() or (variables.integer & (x != np.floor(x))).any():
        return False
    try:
        if not _rows_hold(problem.rows, x, robust, budget):
            return False
        graphs = [problem.graph] if robust else data_choices(problem.graph)
        return not len(problem.relations) or any(
            _relations_hold(graph, problem.relations, x, budget) for graph in graphs
        )
    except StoppedError:
        return False


def _rows_hold(rows: Rows, x: Floats, robust: bool, budget: Budget) -> bool:
    """The data of rows are independent. So a row holds for some iff its range meets its widest
    sides, and for all iff its range lies within its narrowest."""
    lower, upper, data = rows.lower.low, rows.upper.high, rows.coefficients
    if robust:
        lower, upper = rows.lower.high, rows.upper.low
    if (lower.compare(upper) > 0).any():
        return False
    lengths = np.diff(rows.starts)
    owners, factors = np.repeat(np.arange(len(rows)), lengths), x[rows.columns]
    with np.errstate(all="ignore"):
        # A row of n terms, with its coefficients rounded to nearest, is off by less than
        # (n + 1) 2^-52 sum|terms| plus what underflows. The slack is over twice that, which also
        # pays for its own rounding. An overflow leaves an infinite slack, and decides nothing.
        first, second = data.low.values * factors, data.high.values * factors
        least = np.bincount(owners, np.minimum(first, second), len(rows))
        most = np.bincount(owners, np.maximum(first, second), len(rows))
        least, most = (most, least) if robust else (least, most)
        size = np.bincount(owners, np.maximum(np.abs(first), np.abs(second)), len(rows))
        underflow = 2.0**-1000 * (1 + np.abs(x).sum())
        slack = (lengths + 4) * 2.0**-51 * size + underflow
        if ((least - slack > upper.up) | (most + slack < lower.down)).any():
            return False
        sure = np.isfinite(slack) & (least + slack <= upper.down) & (most - slack >= lower.up)
    for row in budget.paced(np.flatnonzero(~sure).tolist()):
        under, over = sorted(_exact_range(rows, row, factors, budget), reverse=robust)
        if under > upper[row] or over < lower[row]:
            return False
    return True


def _exact_range(
    rows: Rows, row: int, factors: Floats, budget: Budget
) -> tuple[Fraction, Fraction]:
    start, data = rows.starts[row], rows.coefficients
    least = most = Fraction(0)
    for entry in budget.paced(
        (start + np.flatnonzero(factors[start : rows.starts[row + 1]])).tolist()
    ):
        factor = Fraction(factors[entry])
        first = Fraction(data.low[entry]) * factor
        second = Fraction(data.high[entry]) * factor if data.uncertain[entry] else first
        least, most = least + min(first, second), most + max(first, second)
    return least, most


def data_choices(graph: Graph) -> list[Graph]:
    """The graph with its uncertain constants fixed: in the middle, and at either end."""
    data = graph.constants
    if not data.uncertain.any():
        return [graph]
    with np.errstate(all="ignore"):
        middle = data.low.values / 2 + data.high.values / 2
    inside = np.isfinite(middle) & (data.low.up <= middle) & (middle <= data.high.down)
    choices = (Numbers.doubles(middle).where(inside, data.low), data.low, data.high)
    finite = (choice for choice in choices if np.isfinite(choice.values).all())
    return [replace(graph, constants=Ranges.exactly(choice)) for choice in finite]


def _relations_hold(graph: Graph, relations: Relations, x: Floats, budget: Budget) -> bool:
    from solver_core.propagation.evaluate import enclose

    least, most, defined = enclose(graph, relations.roots, Box(x, x))
    if ((least > relations.upper.up) | (most < relations.lower.down)).any():
        return False
    sure = defined & (relations.lower.up <= least) & (most <= relations.upper.down)
    unsure = np.flatnonzero(~sure)
    values = _exact_values(graph, relations.roots[unsure], x, budget)
    return values is not None and all(
        relations.lower[index] <= values[int(relations.roots[index])] <= relations.upper[index]
        for index in budget.paced(unsure.tolist())
    )


def _exact_values(
    graph: Graph, roots: Ints, x: Floats, budget: Budget
) -> dict[int, rationals.Rational] | None:
    """The value of every node under the roots, or None unless all are known rationals."""
    values: dict[int, rationals.Rational] = {}
    nodes = np.flatnonzero(rationals.needed_by(graph, roots))
    columns = (nodes, graph.op[nodes], graph.left[nodes], graph.right[nodes])
    for node, op, left, right in budget.paced(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        value: rationals.Rational | None
        if op == Op.VARIABLE:
            value = Fraction(x[left])
        elif op == Op.CONSTANT:
            value = None if graph.constants.uncertain[left] else Fraction(graph.constants.low[left])
        elif op == Op.PI:
            value = None
        else:
            value = rationals.apply(op, values[left], values[right] if op in BINARY else right)
        if value is None:
            return None
        values[node] = value
    return values
