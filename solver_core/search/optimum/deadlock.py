"""Notices that no split can lead to a proved point. It only ends a search, and claims nothing."""

from dataclasses import replace

import numpy as np

from solver_core.budget import Budget
from solver_core.model.arrays import Bools, Floats
from solver_core.model.graph import BINARY, UNARY, Graph, Op
from solver_core.search.existence import Prover
from solver_core.task import Task


def is_deadlocked(task: Task, x: Floats, splittable: Bools) -> bool:
    """Whether the constraints with no splittable variable cannot be proved to hold near x.

    `ceil(10*z) <= 1` at the double z = 0.1 is false by less than intervals can see, in every box.
    """
    problem = task.problem
    rows, relations = problem.rows, problem.relations
    counts = np.append(0, np.cumsum(splittable[rows.columns]))[rows.starts]
    settled = replace(
        problem,
        rows=rows.take(np.flatnonzero((np.diff(counts) == 0) & ~task.lifted.redundant)),
        relations=relations.take(
            np.flatnonzero(~_dependent(problem.graph, splittable, task.budget)[relations.roots])
        ),
    )
    if not (len(settled.rows) or len(settled.relations)):
        return False
    return Prover(settled, task.options.robust, budget=task.budget).near(x, task.budget) is None


def _dependent(graph: Graph, variables: Bools, budget: Budget) -> Bools:
    """The nodes that depend on any of the variables."""
    marks: list[bool] = []
    nodes = zip(graph.op.tolist(), graph.left.tolist(), graph.right.tolist(), strict=True)
    for op, left, right in budget.paced(nodes):
        if op == Op.VARIABLE:
            marks.append(bool(variables[left]))
        else:
            marks.append(
                marks[left] or marks[right] if op in BINARY else op in UNARY and marks[left]
            )
    return np.array(marks, dtype=bool)
