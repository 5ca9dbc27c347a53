"""The graph's operations in exact rationals, for the cases whose result is one."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from solver_core.model.arrays import Bools, Ints
from solver_core.model.graph import Graph, Op
from solver_core.native import _graph

Rational = Fraction | int

# Room for a product of several doubles of any size; repeated squaring ends here.
MAX_BITS = 8192


def is_short(number: Rational) -> bool:
    return number.numerator.bit_length() + number.denominator.bit_length() <= MAX_BITS


def needed_by(graph: Graph, roots: Ints) -> Bools:
    """The roots and all the nodes that they depend on."""
    marks = np.zeros(len(graph), dtype=bool)
    marks[roots] = True
    _graph.mark_operands(graph.op, graph.left, graph.right, marks)
    return marks


def apply(op: int, left: Rational, right: Rational) -> Rational | None:
    """The exact result, or None if it is undefined, too long or not known to be rational."""
    result: Rational | None = None
    if op in _BINARY:
        result = _BINARY[op](left, right)
    elif op in _UNARY:
        result = _UNARY[op](left)
    elif op in _RATIONAL_POINT and left == _RATIONAL_POINT[op][0]:
        result = _RATIONAL_POINT[op][1]
    return result if result is not None and is_short(result) else None


def _integer_power(base: Rational, exponent: Rational) -> Rational | None:
    bits = max(abs(base.numerator), base.denominator).bit_length() - 1
    if bits * abs(int(exponent)) > MAX_BITS or (base == 0 and exponent < 0):
        return None
    return Fraction(base) ** int(exponent)


def _square_root(square: Rational) -> Rational | None:
    root = Fraction(math.isqrt(abs(square.numerator)), math.isqrt(square.denominator))
    return root if root * root == square else None


def _power(base: Rational, exponent: Rational) -> Rational | None:
    if base <= 0:
        return 0 if base == 0 and exponent > 0 else None
    root = base if exponent.denominator == 1 or base == 1 else None
    if exponent.denominator == 2:
        root = _square_root(base)
    return None if root is None else _integer_power(root, exponent.numerator)


_BINARY: dict[int, Callable[[Rational, Rational], Rational | None]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: lambda left, right: Fraction(left, right) if right else None,
    Op.POW: _power,
    Op.POWI: _integer_power,
    Op.MIN: min,
    Op.MAX: max,
    Op.ATAN2: lambda y, x: 0 if y == 0 and x > 0 else None,
}
_UNARY: dict[int, Callable[[Rational], Rational | None]] = {
    Op.NEG: lambda value: -value,
    Op.ABS: lambda value: max(value, -value),
    Op.SIGN: lambda value: (value > 0) - (value < 0),
    Op.FLOOR: math.floor,
    Op.CEIL: math.ceil,
    Op.SQRT: _square_root,
}
# The one rational argument at which each transcendental function is rational, and its value.
_RATIONAL_POINT: dict[int, tuple[int, int]] = {
    **dict.fromkeys((Op.SIN, Op.TAN, Op.ASIN, Op.ATAN), (0, 0)),
    **dict.fromkeys((Op.SINH, Op.TANH, Op.ASINH, Op.ATANH), (0, 0)),
    **dict.fromkeys((Op.EXP, Op.COS, Op.COSH), (0, 1)),
    **dict.fromkeys((Op.LOG, Op.ACOS, Op.ACOSH), (1, 0)),
}
