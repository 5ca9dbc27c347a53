"""What a program and a translated problem say of one point, in rationals or else in MPFR.

The slacks of all constraints, sorted, do not depend on names, order or which side a term is on.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import gmpy2

from solver_core.model.graph import BINARY, Op
from solver_core.model.problem import Problem
from tools.differential.programs import Node, Program, scalar_constraints, unfolded

BITS = 800
_LARGEST = 10**60
_CLOSE = Fraction(1, 10**50)

_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "minimum": min,
    "maximum": max,
}
_UNARY: dict[str, Callable[[Any], Any]] = {
    "neg": operator.neg,
    "abs": abs,
    "sign": lambda value: (value > 0) - (value < 0),
    "floor": math.floor,
    "ceil": math.ceil,
}
_NAMES = {Op.MIN: "minimum", Op.MAX: "maximum"}


class Undefined(Exception):
    """The point is outside some function's domain."""


class Unsuitable(Exception):
    """The numbers at this point are too large to compare."""


class Meaning(NamedTuple):
    bounds: list[tuple[Any, Any, bool]]
    slacks: list[Fraction] | None  # None if something is undefined
    cost: Fraction | None  # negated for a maximum

    def agrees_with(self, other: "Meaning") -> bool:
        if self.bounds != other.bounds or (self.slacks is None) != (other.slacks is None):
            return False
        own, theirs = (
            [*each.slacks, each.cost] if each.slacks is not None else [] for each in (self, other)
        )
        return len(own) == len(theirs) and all(
            abs(a - b) <= _CLOSE for a, b in zip(own, theirs, strict=True)
        )


def apply(name: str, *operands: Any) -> Fraction:
    if name == "atan2" and not any(operands):
        raise Undefined
    try:
        function = _BINARY.get(name) or _UNARY.get(name)
        result = function(*operands) if function else _in_mpfr(name, operands)
    except ZeroDivisionError:
        raise Undefined from None
    if abs(result) > _LARGEST:
        raise Unsuitable
    return Fraction(result)


def _in_mpfr(name: str, operands: tuple[Any, ...]) -> Fraction:
    if name in ("exp", "sinh", "cosh") and abs(operands[0]) > 200:
        raise Unsuitable
    with gmpy2.context(precision=BITS):
        result = getattr(gmpy2, name)(*(gmpy2.mpfr(gmpy2.mpq(each)) for each in operands))
    if not gmpy2.is_finite(result):
        raise Undefined
    return Fraction(*map(int, result.as_integer_ratio()))


def value_of(node: Node, x: list[Fraction]) -> Fraction:
    op, parts = node
    if op in ("x", "data"):
        return x[parts[0]] if op == "x" else parts[0].exact[()]
    return apply(op, *(value_of(part, x) if isinstance(part, Node) else part for part in parts))


def of_program(program: Program, x: list[Fraction]) -> Meaning:
    bounds = [
        *zip(program.lower.exact, program.upper.exact, program.integer, strict=True),
        (0, 1, True),
    ]
    slacks = []
    try:
        for left, sense, right, upper, switch in scalar_constraints(program):
            if switch is None or switch == x[-1]:
                value, side = value_of(left, x), value_of(right, x)
                slacks += [value - side] * (sense != "<=") + [side - value] * (
                    sense in ("<=", "==")
                )
                slacks += [value_of(upper, x) - value] if upper else []
        cost = value_of(*unfolded(program.objective), x)
    except Undefined:
        return Meaning(bounds, None, None)
    return Meaning(bounds, sorted(slacks), -cost if program.maximize else cost)


def of_problem(problem: Problem, point: list[Fraction], redundant: Any = None) -> Meaning:
    """Each variable's name holds its number. Rows marked as redundant are left out."""
    variables, rows, relations = problem.variables, problem.rows, problem.relations
    numbers = [int("".join(filter(str.isdigit, name))) for name in variables.names]
    x, objective = [point[number] for number in numbers], problem.objective
    order = sorted(range(len(x)), key=numbers.__getitem__)
    bounds = [(variables.lower[j], variables.upper[j], bool(variables.integer[j])) for j in order]
    off = {k for k, (j, value) in problem.switches.by_constraint().items() if x[j] != value}
    node, slacks = _Graph(problem, x).value, []
    assert objective is not None
    try:
        for k in sorted(set(range(problem.first_custom)) - off):
            if k >= len(rows):
                place = k - len(rows)
                value, sides = (
                    node(relations.roots[place]),
                    (relations.lower[place], relations.upper[place]),
                )
            elif redundant is None or not redundant[k]:
                entries = range(rows.starts[k], rows.starts[k + 1])
                value = sum(rows.coefficients.low[at] * x[rows.columns[at]] for at in entries)
                sides = rows.lower.low[k], rows.upper.high[k]
            else:
                continue
            slacks += [
                sign * (value - side)
                for sign, side in zip((1, -1), sides, strict=True)
                if abs(side) < math.inf
            ]
        cost = objective.offset.low[0] + sum(objective.costs.low[j] * x[j] for j in range(len(x)))
        cost += 0 if objective.root is None else node(objective.root)
    except Undefined:
        return Meaning(bounds, None, None)
    return Meaning(bounds, sorted(slacks), -cost if objective.maximize else cost)


class _Graph:
    def __init__(self, problem: Problem, x: list[Fraction]) -> None:
        self._graph, self._x = problem.graph, x
        self._values: dict[int, Any] = {}

    def value(self, node: int) -> Any:
        if node not in self._values:
            self._values[node] = self._computed(node)
        return self._values[node]

    def _computed(self, node: int) -> Any:
        graph = self._graph
        op, left, right = Op(graph.op[node]), int(graph.left[node]), int(graph.right[node])
        if op in (Op.VARIABLE, Op.CONSTANT):
            return self._x[left] if op == Op.VARIABLE else graph.constants.low[left]
        if op == Op.POWI:
            return apply("pow", self.value(left), right)
        if op == Op.POW and self.value(left) < 0:
            raise Undefined
        operands = [self.value(left), *([self.value(right)] if op in BINARY else [])]
        return apply(_NAMES.get(op, op.name.lower()), *operands)
