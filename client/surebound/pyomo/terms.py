"""One node of a Pyomo expression as ours. Pyomo's own compilers would round the constants."""

import operator
from collections.abc import Callable
from enum import IntEnum
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from pyomo.core.expr import numeric_expr as nodes

from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from solver_core.model.numbers import Exact
from surebound import functions
from surebound.expressions import Expression, as_expression, combine

_MOST_BITS = 100_000  # of a power that is worked out exactly


class Sign(IntEnum):
    UNKNOWN = 0
    NONNEGATIVE = 1
    POSITIVE = 2

    @staticmethod
    def above(lower: Exact) -> "Sign":
        return Sign((lower >= 0) + (lower > 0))


class Term(NamedTuple):
    expression: Expression
    sign: Sign = Sign.UNKNOWN
    value: Fraction | None = None  # if it is a rational constant

    @staticmethod
    def constant(number: Exact) -> "Term":
        return Term(as_expression(number), Sign.above(number), Fraction(number))


def term_of(node: Any, operands: list[Term]) -> Term:
    signs = [operand.sign for operand in operands]
    if isinstance(node, nodes.SumExpression):
        operands = operands or [Term.constant(0)]
        return _folded(operator.add, operands, max(signs) if signs and all(signs) else Sign.UNKNOWN)
    if isinstance(node, nodes.ProductExpression):
        return _folded(operator.mul, operands, min(signs))
    if isinstance(node, nodes.DivisionExpression):
        if operands[1].value == 0:
            raise InputError("it divides by zero")
        return _folded(operator.truediv, operands, min(signs))
    if isinstance(node, nodes.NegationExpression):
        expression, _, value = operands[0]
        return _term(-expression, Sign.UNKNOWN, None if value is None else -value)
    if isinstance(node, nodes.PowExpression):
        return _power(*operands)
    if isinstance(node, nodes.MaxExpression):
        return _folded(functions.maximum, operands, max(signs), max)
    if isinstance(node, nodes.MinExpression):
        return _folded(functions.minimum, operands, min(signs), min)
    if isinstance(node, nodes.UnaryFunctionExpression):
        return _function(node.getname(), operands[0])
    raise InputError(f"{type(node).__name__} is not supported")


def _term(expression: Expression, sign: Sign, value: Fraction | None) -> Term:
    return Term(expression, sign if value is None else Sign.above(value), value)


def _folded(
    build: Callable[[Any, Any], Any],
    operands: list[Term],
    sign: Sign,
    compute: Callable[[Any, Any], Any] | None = None,
) -> Term:
    values = [operand.value for operand in operands]
    value = None if any(each is None for each in values) else reduce(compute or build, values)
    return _term(reduce(build, [operand.expression for operand in operands]), sign, value)


def _power(base: Term, exponent: Term) -> Term:
    n = exponent.value
    if n is None:
        # Pyomo has (-2)**y at a whole y, and 0**0. Our power has neither, and would lose them.
        if not (base.sign == Sign.POSITIVE or (base.sign and exponent.sign == Sign.POSITIVE)):
            raise InputError("a power with a variable exponent needs a base with positive bounds")
        return Term(combine(Op.POW, base.expression, exponent.expression), base.sign)
    expression, value = combine(Op.POW, base.expression, n), None
    if n.denominator == 1 and base.value:
        bits = max(part.bit_length() for part in base.value.as_integer_ratio())
        value = base.value**n.numerator if bits * abs(n) <= _MOST_BITS else None
    return _term(expression, base.sign if n % 2 == 1 else max(base.sign, Sign.NONNEGATIVE), value)


def _function(name: str, operand: Term) -> Term:
    expression, sign, value = operand
    if name == "abs":
        size = None if value is None else abs(value)
        return _term(abs(expression), max(sign, Sign.NONNEGATIVE), size)
    if name == "log10":
        return Term(functions.log(expression) / functions.log(10))
    if name not in functions.__all__:
        raise InputError(f"the function {name} is not supported")
    signs = {"exp": Sign.POSITIVE, "cosh": Sign.POSITIVE, "sqrt": max(sign, Sign.NONNEGATIVE)}
    return Term(getattr(functions, name)(expression), signs.get(name, Sign.UNKNOWN))
