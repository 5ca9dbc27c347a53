"""A problem's objective as one more variable, so that every contractor can cut by it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.lifting.appender import Appender
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.graph import Graph, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Objective, Problem, Relations, Variables
from solver_core.propagation.gradients import Gradients
from solver_core.rationals import needed_by
from solver_core.search.optimum.logarithms import collected


@dataclass(frozen=True, eq=False)
class Epigraph:
    """The last variable of `problem` equals the node `cost`, which is to be minimised."""

    problem: Problem
    cost: int
    is_uncertain: bool  # whether the cost has uncertain data
    shares_data: bool  # whether a relation has some of the same

    @staticmethod
    def of(problem: Problem, objective: Objective, budget: Budget = UNLIMITED) -> "Epigraph":
        variables, relations = problem.variables, problem.relations
        graph, cost, link = _with_cost(problem.graph, objective, variables, budget)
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

    @property
    def size(self) -> int:
        return len(self.problem.graph) + len(self.problem.rows.columns)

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


def _with_cost(
    graph: Graph, objective: Objective, variables: Variables, budget: Budget
) -> tuple[Graph, int, int]:
    """The longer graph, its node for the cost, and its node for the cost less one more variable."""
    nodes, costs = Appender(graph), objective.costs
    terms = nodes.constants(objective.offset)
    if objective.root is not None:
        domains = Box(variables.lower.down, variables.upper.up)
        terms.append(collected(graph, objective.root, domains, nodes, budget))
    columns = np.flatnonzero((costs.low.values != 0) | (costs.high.values != 0))
    weights = nodes.constants(costs.take(columns))
    for column, weight in budget.paced(zip(columns.tolist(), weights, strict=True)):
        terms.append(nodes.node(Op.MUL, weight, nodes.node(Op.VARIABLE, column)))
    cost = nodes.total(budget.paced(terms))
    cost = nodes.node(Op.NEG, cost) if objective.maximize else cost
    link = nodes.node(Op.SUB, cost, nodes.node(Op.VARIABLE, len(variables)))
    return nodes.build(), cost, link
