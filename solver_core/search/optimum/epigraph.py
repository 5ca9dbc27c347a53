"""A problem's objective as one more variable, so that every contractor can cut by it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.graph import Graph, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Objective, Problem, Relations, Variables
from solver_core.propagation.gradients import Gradients
from solver_core.rationals import needed_by


@dataclass(frozen=True, eq=False)
class Epigraph:
    """The last variable of `problem` equals the node `cost`, which is to be minimised."""

    problem: Problem
    cost: int
    is_uncertain: bool  # whether the cost has uncertain data
    shares_data: bool  # whether a relation has some of the same

    @staticmethod
    def of(problem: Problem, objective: Objective) -> "Epigraph":
        variables, relations = problem.variables, problem.relations
        graph, cost, link = _with_cost(problem.graph, objective, len(variables))
        zero, infinity = Numbers.doubles([0.0]), Numbers.doubles([np.inf])
        extended = Problem(
            Variables(
                (*variables.names, ""),
                Numbers.join([variables.lower, -infinity]),
                Numbers.join([variables.upper, infinity]),
                np.append(variables.integer, False),
            ),
            problem.rows,
            graph,
            Relations(
                (*relations.names, ""),
                np.append(relations.roots, link).astype(np.int32),
                Numbers.join([relations.lower, zero]),
                Numbers.join([relations.upper, zero]),
            ),
        )
        if not graph.constants.uncertain.any():
            return Epigraph(extended, cost, False, False)
        data = np.flatnonzero(needed_by(graph, np.array([cost])) & (graph.op == Op.CONSTANT))
        data = data[graph.constants.uncertain[graph.left[data]]]
        shared = needed_by(graph, relations.roots)[data].any()
        return Epigraph(extended, cost, len(data) > 0, bool(shared))

    def scenarios(self) -> list[Problem]:
        """The problem with its relations' data at their low ends, and at their high ends.

        A point that is feasible for all data is feasible for both. The cost's data stay free.
        """
        graph = self.problem.graph
        data = graph.constants
        nodes = needed_by(graph, np.array([self.cost])) & (graph.op == Op.CONSTANT)
        free = ~data.uncertain
        free[graph.left[nodes]] = True
        if free.all():
            return []
        problems = []
        for end in (data.low, data.high):
            kept = free | np.isinf(end.values)
            fixed = Ranges(data.low.where(kept, end), data.high.where(kept, end))
            problems.append(replace(self.problem, graph=replace(graph, constants=fixed)))
        return problems


class Functions(NamedTuple):
    """The rows, the relations and the cost in plain doubles, for methods that only propose."""

    gradients: Gradients
    low: Floats
    high: Floats

    @staticmethod
    def of(problem: Problem, cost: int) -> "Functions":
        """The problem is an epigraph's, whose last variable and last relation are left out."""
        rows, relations = problem.rows, problem.relations
        roots = np.append(relations.roots[:-1], cost)
        return Functions(
            Gradients.of(problem.graph, roots, len(problem.variables) - 1, rows),
            np.concatenate([rows.lower.low.values, relations.lower.values[:-1], [-np.inf]]),
            np.concatenate([rows.upper.high.values, relations.upper.values[:-1], [np.inf]]),
        )


def without_cost(box: Box) -> Box:
    return Box(box.lower[:-1], box.upper[:-1])


def _with_cost(graph: Graph, objective: Objective, width: int) -> tuple[Graph, int, int]:
    """The longer graph, its node for the cost, and its node for the cost less variable `width`."""
    added: list[tuple[int, int, int]] = []

    def node(op: Op, left: int, right: int = 0) -> int:
        added.append((op, left, right))
        return len(graph) + len(added) - 1

    leaves = np.flatnonzero(graph.op == Op.VARIABLE)
    known = dict(zip(graph.left[leaves].tolist(), leaves.tolist(), strict=True))
    costs, first = objective.costs, len(graph.constants)
    columns = np.flatnonzero((costs.low.values != 0) | (costs.high.values != 0))
    cost = node(Op.CONSTANT, first)
    if objective.root is not None:
        cost = node(Op.ADD, cost, objective.root)
    for place, column in enumerate(columns.tolist(), first + 1):
        variable = known[column] if column in known else node(Op.VARIABLE, column)
        cost = node(Op.ADD, cost, node(Op.MUL, node(Op.CONSTANT, place), variable))
    if objective.maximize:
        cost = node(Op.NEG, cost)
    link = node(Op.SUB, cost, node(Op.VARIABLE, width))
    op, left, right = np.array(added, dtype=np.int32).T
    longer = Graph(
        np.concatenate([graph.op, op.astype(np.uint8)]),
        np.concatenate([graph.left, left]),
        np.concatenate([graph.right, right]),
        Ranges.join([graph.constants, objective.offset, costs.take(columns)]),
    )
    return longer, cost, link
