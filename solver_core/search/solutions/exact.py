"""Decides in exact rationals the constraints that intervals leave open at a solution."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq

from solver_core import rationals
from solver_core.budget import UNLIMITED, Budget
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box
from solver_core.model.graph import BINARY, Graph, Op
from solver_core.model.problem import Rows
from solver_core.propagation.system import System

Value = rationals.Rational | None  # None: some real number
# Coefficients by unknown variable, and the constant term. Elimination makes them thousands of
# digits long, where FLINT is many times faster than Fraction.
_Form = dict[int, fmpq]
_CONSTANT = -1


class Known(NamedTuple):
    """A point: variable j is `fractions[j]`, or else `x[j]`, unless it is `unknown`."""

    x: Floats
    fractions: dict[int, Fraction]
    unknown: Bools

    def value(self, index: int) -> Fraction | None:
        if self.unknown[index]:
            return None
        return self.fractions[index] if index in self.fractions else Fraction(self.x[index])


def hold_exactly(
    system: System,
    constraints: Ints,
    known: Known,
    solved: Ints,
    box: Box,
    budget: Budget = UNLIMITED,
) -> bool:
    """Whether they hold at each point of the box with the known values and the equations solved."""
    return all(
        value is not None and system.lower[i] <= value <= system.upper[i]
        for i, value in _values(system, constraints, known, solved, box, budget).items()
    )


def fail_exactly(
    system: System, constraints: Ints, known: Known, box: Box, budget: Budget = UNLIMITED
) -> bool:
    """Whether one of them fails at the point. The data must be certain."""
    return any(
        value is not None and not system.lower[i] <= value <= system.upper[i]
        for i, value in _values(system, constraints, known, constraints[:0], box, budget).items()
    )


def _values(
    system: System, constraints: Ints, known: Known, solved: Ints, box: Box, budget: Budget
) -> dict[int, Value]:
    rows, count = system.problem.rows, len(system.problem.rows)
    values: dict[int, Value] = {}
    basis: list[tuple[int, _Form]] | None = None
    for row in budget.paced(constraints[constraints < count].tolist()):
        form = _form(rows, row, known, budget)
        if len(form) > 1:
            basis = (
                _basis(system, solved[solved < count], known, budget) if basis is None else basis
            )
            form = _reduced(form, basis, budget)
        constant = form[_CONSTANT]
        values[row] = Fraction(int(constant.p), int(constant.q)) if len(form) == 1 else None
    relations, roots = constraints[constraints >= count], system.problem.relations.roots
    if len(relations):
        given = {
            int(roots[i - count]): Fraction(system.lower[i])
            for i in solved[solved >= count].tolist()
        }
        defined = bool(system.gradients.ranges(box, budget)[2][relations].all())
        wanted = roots[relations - count]
        nodes = _node_values(system.problem.graph, wanted, known, given, defined, budget)
        values |= {i: nodes[int(roots[i - count])] for i in relations.tolist()}
    return values


def _exact(number: Fraction | float) -> fmpq:
    return fmpq(*number.as_integer_ratio())


def _form(rows: Rows, row: int, known: Known, budget: Budget) -> _Form:
    form = {_CONSTANT: fmpq(0)}
    for entry in budget.paced(range(rows.starts[row], rows.starts[row + 1])):
        column, coefficient = int(rows.columns[entry]), _exact(rows.coefficients.low[entry])
        if (value := known.value(column)) is not None:
            form[_CONSTANT] += coefficient * _exact(value)
        elif coefficient:
            form[column] = coefficient
    return form


def _basis(
    system: System, equations: Ints, known: Known, budget: Budget
) -> list[tuple[int, _Form]]:
    """Forms that are zero at the point, each with a column that no later one has."""
    basis: list[tuple[int, _Form]] = []
    for row in equations.tolist():
        form = _form(system.problem.rows, row, known, budget)
        form[_CONSTANT] -= _exact(system.lower[row])
        form = _reduced(form, basis, budget)
        if len(form) > 1:
            basis.append((max(form), form))
    return basis


def _reduced(form: _Form, basis: list[tuple[int, _Form]], budget: Budget) -> _Form:
    """Subtracting multiples of forms that are zero at the point keeps the value there."""
    for column, zero in basis:
        if column in form:
            factor = form[column] / zero[column]
            entries = budget.paced(zero.items(), every=32)
            changed = {j: form.get(j, fmpq(0)) - factor * entry for j, entry in entries}
            form = {j: entry for j, entry in (form | changed).items() if entry or j == _CONSTANT}
    return form


def _node_values(
    graph: Graph,
    roots: Ints,
    known: Known,
    given: dict[int, Fraction],
    defined: bool,
    budget: Budget,
) -> dict[int, Value]:
    """Zero times an unknown is zero only if every node is `defined`, so that it is a number."""
    values: dict[int, Value] = {}
    nodes = np.flatnonzero(rationals.needed_by(graph, roots))
    columns = (nodes, graph.op[nodes], graph.left[nodes], graph.right[nodes])
    for node, op, left, right in budget.paced(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        if node in given:
            values[node] = given[node]
        elif op == Op.VARIABLE:
            values[node] = known.value(left)
        elif op == Op.CONSTANT:
            values[node] = Fraction(graph.constants.low[left])
        elif op == Op.PI:
            values[node] = None
        else:
            a, b = values[left], values[right] if op in BINARY else right
            if a is not None and b is not None:
                values[node] = rationals.apply(op, a, b)
            else:
                vanishes = (op == Op.MUL and 0 in (a, b)) or (op == Op.DIV and a == 0)
                values[node] = 0 if defined and vanishes else None
    return values
