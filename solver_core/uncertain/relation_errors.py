"""Relative errors for the linear constraints that lifting keeps as relations.

Such a relation has an irrational constant, or shares uncertain data. Its coefficient of x need not
be a number that we can store, but putting u·x for x, with a new unknown u in 1 ± error, scales
that coefficient exactly and changes nothing else.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core.budget import Budget
from solver_core.lifting.appender import Appender
from solver_core.lifting.forms import ONE, Form, FormReader, Shape, classify
from solver_core.lifting.rows import storable
from solver_core.lifting.spans import Span, ends
from solver_core.model.arrays import Bools
from solver_core.model.errors import InputError
from solver_core.model.graph import BINARY, UNARY, Graph, Op
from solver_core.model.numbers import Ranges
from solver_core.model.problem import Problem
from solver_core.rationals import needed_by


def with_relation_errors(
    problem: Problem, error: Fraction, budget: Budget
) -> tuple[Problem, dict[int, list[int]]]:
    """The new problem, and for each relation that changed, the variables that were scaled."""
    graph, relations = problem.graph, problem.relations
    shapes = classify(graph)
    linear = np.flatnonzero(shapes[relations.roots] == Shape.LINEAR)
    fractional = _may_make_fractions(graph)
    if not needed_by(graph, relations.roots[linear])[fractional].any():
        return problem, {}
    reader = FormReader(graph, shapes, relations.roots[linear], len(problem.variables), budget)
    forms, roots, nodes = reader.read(), relations.roots.copy(), Appender(graph)
    changed: dict[int, list[int]] = {}
    for relation in budget.paced(linear.tolist(), every=8):
        name, root = relations.names[relation], int(roots[relation])
        if root not in forms:
            if needed_by(graph, np.array([root]))[fractional].any():
                raise refusal(name, "its coefficients may be undefined, or are too long to collect")
        elif columns := _inexact_columns(problem, name, forms[root], budget):
            if not storable([(1 - error, 1 + error)]):
                raise refusal(name, "1 ± uncertainty is outside 5e-324 to 1.8e308")
            factor = Ranges.of([(1 - error, 1 + error)])
            factors = nodes.constants(factor.take(np.zeros(len(columns), dtype=np.int64)))
            by_column = dict(zip(columns, factors, strict=True))
            roots[relation] = _scaled(graph, root, by_column, nodes, budget)
            changed[relation] = columns
    if not changed:
        return problem, {}
    return replace(problem, graph=nodes.build(), relations=replace(relations, roots=roots)), changed


def refusal(name: str, reason: str) -> InputError:
    return InputError(f"uncertainty cannot be applied to the constraint {name!r:.80}: {reason}")


def _may_make_fractions(graph: Graph) -> Bools:
    """An expression with none of these nodes has only integers and ranges as coefficients."""
    marks = ~np.isin(graph.op, (Op.VARIABLE, Op.ADD, Op.SUB, Op.NEG, Op.MUL))
    data, nodes = graph.constants, np.flatnonzero(graph.op == Op.CONSTANT)
    is_whole = (data.low.values == np.floor(data.low.values)) & (data.low.tails == 0)
    marks[nodes] = ~(is_whole | data.uncertain)[graph.left[nodes]]
    return marks


def _inexact_columns(problem: Problem, name: str, form: Form, budget: Budget) -> list[int]:
    columns = []
    for column, scalar in budget.paced(form.items()):
        if column == ONE or (isinstance(scalar, Span) and scalar.is_data):
            continue
        low, high = ends(scalar)
        if math.floor(high) < low:
            columns.append(column)
        elif low != high:
            variable = problem.variables.names[column]
            raise refusal(
                name,
                f"the coefficient of {variable!r:.80} may or may not be an integer; "
                "write it as a number",
            )
    return columns


def _scaled(
    graph: Graph, root: int, factors: dict[int, int], nodes: Appender, budget: Budget
) -> int:
    """A copy of the expression, with each of these variables multiplied by its node."""
    copies: dict[int, int] = {}
    needed = np.flatnonzero(needed_by(graph, np.array([root])))
    fields = (each.tolist() for each in (graph.op[needed], graph.left[needed], graph.right[needed]))
    for node, op, left, right in budget.paced(zip(needed.tolist(), *fields, strict=True)):
        if op == Op.VARIABLE and left in factors:
            copies[node] = nodes.node(Op.MUL, factors[left], node)
        elif op in BINARY and (left in copies or right in copies):
            copies[node] = nodes.node(op, copies.get(left, left), copies.get(right, right))
        elif op in UNARY and left in copies:
            copies[node] = nodes.node(op, copies[left], right)
    return copies[root]
