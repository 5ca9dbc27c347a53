"""Rewrites uncertain constants and coefficients as variables, so that a proof can choose them."""

from dataclasses import replace

import numpy as np

from solver_core.budget import Budget
from solver_core.model.arrays import Bools
from solver_core.model.graph import Graph, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Problem, Relations, Variables


def with_data_as_variables(
    problem: Problem, robust: bool, redundant: Bools | None, budget: Budget
) -> Problem:
    """The new variables come last."""
    if redundant is not None and redundant.any():
        kept = np.ones(len(problem.rows), dtype=bool)
        kept[np.flatnonzero(redundant)] = False
        problem = replace(problem, rows=problem.rows.take(np.flatnonzero(kept)))
    if problem.rows.coefficients.uncertain.any():
        problem = _with_uncertain_rows_as_relations(problem, robust, budget)
    graph, variables = problem.graph, problem.variables
    if not graph.constants.uncertain.any():
        return problem
    nodes = np.flatnonzero(graph.op == Op.CONSTANT)
    nodes = nodes[graph.constants.uncertain[graph.left[nodes]]]
    data = graph.constants.take(graph.left[nodes])
    op, left = graph.op.copy(), graph.left.copy()
    op[nodes], left[nodes] = Op.VARIABLE, len(variables) + np.arange(len(nodes))
    widened = Variables(
        variables.names + ("",) * len(nodes),
        Numbers.join([variables.lower, data.low]),
        Numbers.join([variables.upper, data.high]),
        np.concatenate([variables.integer, np.zeros(len(nodes), dtype=bool)]),
    )
    return replace(problem, variables=widened, graph=replace(graph, op=op, left=left))


def _with_uncertain_rows_as_relations(problem: Problem, robust: bool, budget: Budget) -> Problem:
    """Their sides count at the loosest, or at the tightest if `robust`."""
    rows, graph = problem.rows, problem.graph
    owners = np.repeat(np.arange(len(rows)), np.diff(rows.starts))
    moved = np.unique(owners[rows.coefficients.uncertain])
    taken = rows.take(moved)
    nodes: list[tuple[int, int, int]] = []

    def node(op: Op, left: int, right: int = 0) -> int:
        nodes.append((op, left, right))
        return len(graph) + len(nodes) - 1

    roots = []
    for start, end in zip(taken.starts[:-1].tolist(), taken.starts[1:].tolist(), strict=True):
        total = None
        for entry in budget.paced(range(start, end)):
            factor = node(Op.CONSTANT, len(graph.constants) + entry)
            term = node(Op.MUL, factor, node(Op.VARIABLE, int(taken.columns[entry])))
            total = term if total is None else node(Op.ADD, total, term)
        roots.append(total)
    old, added = problem.relations, np.array(nodes, dtype=np.int32).T
    op = np.append(graph.op, added[0].astype(np.uint8))
    left, right = np.append(graph.left, added[1]), np.append(graph.right, added[2])
    sides = (taken.lower.high, taken.upper.low) if robust else (taken.lower.low, taken.upper.high)
    return replace(
        problem,
        rows=rows.take(np.setdiff1d(np.arange(len(rows)), moved)),
        graph=Graph(op, left, right, Ranges.join([graph.constants, taken.coefficients])),
        relations=Relations(
            old.names + taken.names,
            np.concatenate([old.roots, np.array(roots, dtype=np.int32)]),
            Numbers.join([old.lower, sides[0]]),
            Numbers.join([old.upper, sides[1]]),
        ),
    )
