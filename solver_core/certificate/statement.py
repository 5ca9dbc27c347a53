"""Checker, part 1: the linear program that a model states, in exact rationals."""

import hashlib
import heapq
import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from solver_core.model.errors import CertificateError
from solver_core.model.graph import BINARY, Op
from solver_core.model.numbers import Numbers, Ranges, printed
from solver_core.model.problem import Problem

Row = dict[int, fmpq]  # column -> coefficient
Limits = tuple[fmpq | None, fmpq | None]  # None is an infinite end

ZERO, ONE = fmpq(0), fmpq(1)
_LONGEST_CONSTANT = 2**20  # bits; repeated squaring would fill the memory
_ODD = (Op.SIN, Op.TAN, Op.ASIN, Op.ATAN, Op.SINH, Op.TANH, Op.ASINH, Op.ATANH)


class System(NamedTuple):
    """The points x within `bounds` at which each row's value is within its `sides`."""

    rows: list[Row]
    sides: list[Limits]
    bounds: list[Limits]

    def digest(self) -> str:
        bounds = (f"variable {low} {high}" for low, high in self.bounds)
        pairs = zip(self.rows, self.sides, strict=True)
        rows = (f"row {low} {high}{_terms(row)}" for row, (low, high) in pairs)
        return _sha256([*bounds, *rows])


class Goal(NamedTuple):
    maximize: bool
    costs: Row
    offset: fmpq

    def digest(self) -> str:
        return _sha256([f"{'max' if self.maximize else 'min'} {self.offset}{_terms(self.costs)}"])


def system_of(problem: Problem) -> System:
    variables, given, relations = problem.variables, problem.rows, problem.relations
    if variables.integer.any():
        raise _not_linear("it has integer variables")
    if problem.custom:
        raise _not_linear("it has custom constraints")
    entries = list(zip(given.columns.tolist(), _finite(given.coefficients), strict=True))
    spans = pairwise(given.starts.tolist())
    rows = [{column: a for column, a in entries[start:stop] if a} for start, stop in spans]
    sides = _limits(_certain(given.lower), _certain(given.upper))
    expressions = _Expressions(problem)
    limits = _limits(relations.lower, relations.upper)
    for root, (low, high) in zip(relations.roots.tolist(), limits, strict=True):
        row, shift = expressions.expand(root)
        rows.append(row)
        sides.append((None if low is None else low - shift, None if high is None else high - shift))
    return System(rows, sides, _limits(variables.lower, variables.upper))


def goal_of(problem: Problem) -> Goal | None:
    if (objective := problem.objective) is None:
        return None
    root = objective.root
    row, shift = ({}, ZERO) if root is None else _Expressions(problem).expand(root)
    costs = (cost + row.get(j, ZERO) for j, cost in enumerate(_finite(objective.costs)))
    offset = _finite(objective.offset)[0] + shift
    return Goal(objective.maximize, {j: cost for j, cost in enumerate(costs) if cost}, offset)


class _Expressions:
    """Finds the nodes that are constant, and those that are affine and defined everywhere."""

    def __init__(self, problem: Problem) -> None:
        graph = problem.graph
        ops, lefts, rights = graph.op.tolist(), graph.left.tolist(), graph.right.tolist()
        self._nodes = list(zip(ops, lefts, rights, strict=True))
        self._constants: dict[int, fmpq] = {}
        self._affine: dict[int, list[tuple[int, fmpq]]] = {}  # node -> its operands and weights
        given = _limits(graph.constants.low, graph.constants.high)
        for node, (op, left, right) in enumerate(self._nodes):
            if op == Op.VARIABLE:
                self._affine[node] = []
            elif op == Op.CONSTANT:
                low, high = given[left]
                if low is not None and low == high:
                    self._constants[node] = low
            elif op != Op.PI and self._knows(left) and (op not in BINARY or self._knows(right)):
                self._classify(node, op, left, right)

    def expand(self, root: int) -> tuple[Row, fmpq]:
        """The coefficients and the constant term. Weights flow down from the last node."""
        if not self._knows(root):
            raise _not_linear("an expression is not linear with rational coefficients")
        row: Row = defaultdict(fmpq)
        constant, weights, waiting = ZERO, {root: ONE}, [-root]
        while waiting:
            node = -heapq.heappop(waiting)
            op, left, _ = self._nodes[node]
            if node in self._constants:
                constant += weights[node] * self._constants[node]
            elif op == Op.VARIABLE:
                row[left] += weights[node]
            for operand, share in self._affine.get(node, ()):
                if operand not in weights:
                    heapq.heappush(waiting, -operand)
                weights[operand] = weights.get(operand, ZERO) + share * weights[node]
        return {column: a for column, a in row.items() if a}, constant

    def _knows(self, node: int) -> bool:
        return node in self._constants or node in self._affine

    def _classify(self, node: int, op: int, left: int, right: int) -> None:
        a = self._constants.get(left)
        b = self._constants.get(right) if op in BINARY else fmpq(right)
        if op == Op.POWI and right == 0:
            self._constants[node] = ONE
        elif a is not None and b is not None:
            value = _FOLDS[op](a, b) if op in _FOLDS else None
            if value is not None and value.height_bits() <= _LONGEST_CONSTANT:
                self._constants[node] = value
        elif op in (Op.ADD, Op.SUB):
            self._affine[node] = [(left, ONE), (right, ONE if op == Op.ADD else -ONE)]
        elif op == Op.NEG or (op == Op.POWI and right == 1):
            self._affine[node] = [(left, -ONE if op == Op.NEG else ONE)]
        elif op == Op.MUL and a is not None:
            self._affine[node] = [(right, a)]
        elif op == Op.MUL and b is not None:
            self._affine[node] = [(left, b)]
        elif op == Op.DIV and b:
            self._affine[node] = [(left, 1 / b)]


def _power(base: fmpq, exponent: fmpq) -> fmpq | None:
    if base == 1 or (base == 0 and exponent > 0):
        return base
    if exponent.q == 2 and (root := _square_root(base)) is not None:
        return _power(root, 2 * exponent)
    if base == 0 or exponent.q != 1 or abs(exponent) * base.height_bits() > _LONGEST_CONSTANT:
        return None
    return base ** int(exponent.p)


def _square_root(a: fmpq) -> fmpq | None:
    root = fmpq(abs(a.p).isqrt(), a.q.isqrt())
    return root if root * root == a else None


# Operations on constants. None stands for a value that is undefined, or not known to be rational.
_FOLDS: dict[int, Callable[[fmpq, fmpq], fmpq | None]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: lambda a, b: a / b if b else None,
    Op.POW: lambda a, b: _power(a, b) if a >= 0 else None,
    Op.POWI: _power,
    Op.MIN: min,
    Op.MAX: max,
    Op.ATAN2: lambda y, x: ZERO if y == 0 and x > 0 else None,
    Op.NEG: lambda a, _: -a,
    Op.ABS: lambda a, _: abs(a),
    Op.SIGN: lambda a, _: fmpq((a > 0) - (a < 0)),
    Op.FLOOR: lambda a, _: fmpq(a.floor()),
    Op.CEIL: lambda a, _: fmpq(a.ceil()),
    Op.SQRT: lambda a, _: _square_root(a),
    **dict.fromkeys((Op.EXP, Op.COS, Op.COSH), lambda a, _: ONE if a == 0 else None),
    **dict.fromkeys((Op.LOG, Op.ACOS, Op.ACOSH), lambda a, _: ZERO if a == 1 else None),
    **dict.fromkeys(_ODD, lambda a, _: ZERO if a == 0 else None),
}


@lru_cache(maxsize=4096)
def _rational(value: float, decimal: bool) -> fmpq | None:
    if math.isinf(value):
        return None
    return fmpq(*(printed(value) if decimal else value).as_integer_ratio())


def rationals(numbers: Numbers) -> list[fmpq | None]:
    """None stands for an infinity."""
    result = list(map(_rational, numbers.values.tolist(), numbers.decimal.tolist()))
    for index, number in numbers.table.items():
        result[index] = fmpq(*number.as_integer_ratio())
    return result


def _limits(lower: Numbers, upper: Numbers) -> list[Limits]:
    return list(zip(rationals(lower), rationals(upper), strict=True))


def _certain(data: Ranges) -> Numbers:
    if data.low is not data.high and any(data.low[i] != data.high[i] for i in range(len(data))):
        raise _not_linear("it has uncertain data")
    return data.low


def _finite(data: Ranges) -> list[fmpq]:
    numbers = [number for number in rationals(_certain(data)) if number is not None]
    if len(numbers) < len(data):
        raise _not_linear("it has an infinite coefficient")
    return numbers


def _not_linear(reason: str) -> CertificateError:
    return CertificateError(f"the model is not a linear program: {reason}")


def _terms(row: Row) -> str:
    return "".join(f" {column}:{row[column]}" for column in sorted(row))


def _sha256(lines: Iterable[str]) -> str:
    return hashlib.sha256("".join(f"{line}\n" for line in lines).encode()).hexdigest()
