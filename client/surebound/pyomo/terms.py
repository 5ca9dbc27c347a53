"""One node of a Pyomo expression as ours. Pyomo's own compilers would round the constants."""

import math
import operator
from enum import IntEnum
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from pyomo.core.expr import numeric_expr as nodes

from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from solver_core.model.numbers import Exact, representable
from surebound import functions
from surebound.expressions import Expression, as_expression, combine
from surebound.pyomo.constants import Constant, check_power, check_side_of, constant_of

_FUNCTIONS = {
    *("sqrt", "exp", "log", "floor", "ceil", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
}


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
    constant: Constant | None = None  # if it has no unfixed variable
    discrete: bool = True  # all of its variables are integers
    rounds: bool = False  # it has a constant with which Pyomo's floats are likely to round
    near_whole: Constant | None = None  # a constant in it that Pyomo rounds onto or past an integer
    doubt: str | None = None  # why Pyomo's value may be far from ours

    @staticmethod
    def number(ours: Exact, pyomos: Any) -> "Term":
        return _fixed(as_expression(ours), Constant.given(ours, pyomos))

    @property
    def value(self) -> Fraction | None:
        """If it is a rational constant."""
        return self.constant.ours if self.constant and self.constant.is_exact else None


def term_of(node: Any, operands: list[Term]) -> Term:
    expression, sign = _translated(node, operands)
    constants = [operand.constant for operand in operands if operand.constant]
    if len(constants) == len(operands):
        constant = constant_of(node, constants)
        if constant is None:
            return Term(expression, sign, doubt="Pyomo cannot evaluate a constant part of it")
        is_function = isinstance(node, nodes.UnaryFunctionExpression)
        if is_function and constant.is_exact and representable(constant.ours):
            expression = as_expression(constant.ours)  # intervals cannot tell that log10(100) is 2
        return _fixed(expression, constant, sign)
    rounds = any(operand.rounds for operand in operands)
    doubt = next((operand.doubt for operand in operands if operand.doubt), None)
    for constant in constants:
        # A tiny term hardly moves a sum, but a tiny factor is not a zero factor.
        if not constant.is_close(1 if isinstance(node, nodes.SumExpression) else 0):
            doubt = constant.blamed("its value")
    if rounds and _is_step(node):
        doubt = f"Pyomo rounds the argument of {node.getname()}, and so may land on another step"
    near_whole = next((operand.near_whole for operand in operands if operand.near_whole), None)
    discrete = all(operand.discrete for operand in operands)
    return Term(expression, sign, None, discrete, rounds, near_whole, doubt)


def _fixed(expression: Expression, constant: Constant, sign: Sign = Sign.UNKNOWN) -> Term:
    if constant.is_exact:
        sign = Sign.above(constant.ours)
    is_clear = constant.agrees(lambda value: (math.floor(value), math.ceil(value)))
    near_whole = None if is_clear else constant
    return Term(expression, sign, constant, rounds=not constant.is_short, near_whole=near_whole)


def _is_step(node: Any) -> bool:
    return isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in ("floor", "ceil")


def _translated(node: Any, operands: list[Term]) -> tuple[Expression, Sign]:
    parts, signs = [each.expression for each in operands], [each.sign for each in operands]
    if isinstance(node, nodes.SumExpression):
        sign = max(signs) if signs and all(signs) else Sign.UNKNOWN
        return reduce(operator.add, parts or [as_expression(0)]), sign
    if isinstance(node, nodes.ProductExpression):
        return reduce(operator.mul, parts), min(signs)
    if isinstance(node, nodes.DivisionExpression):
        if divisor := operands[1].constant:
            check_side_of(0, divisor, "whether it divides by zero")
            if divisor.ours == 0:
                raise InputError("it divides by zero")
        return parts[0] / parts[1], min(signs)
    if isinstance(node, nodes.NegationExpression):
        return -parts[0], Sign.UNKNOWN
    if isinstance(node, nodes.PowExpression):
        return _power(*operands)
    if isinstance(node, nodes.MaxExpression):
        return reduce(functions.maximum, parts), max(signs)
    if isinstance(node, nodes.MinExpression):
        return reduce(functions.minimum, parts), min(signs)
    if isinstance(node, nodes.UnaryFunctionExpression):
        return _function(node.getname(), parts[0], signs[0])
    raise InputError(f"{type(node).__name__} is not supported")


def _power(base: Term, exponent: Term) -> tuple[Expression, Sign]:
    n = exponent.value
    if exponent.constant:
        check_power(
            exponent.constant,
            base_may_be_zero=base.sign < Sign.POSITIVE,
            base_may_be_negative=base.sign < Sign.NONNEGATIVE,
        )
    if n is None:
        # Pyomo has (-2)**y at a whole y, and 0**0. Our power has neither, and would lose them.
        if not (base.sign == Sign.POSITIVE or (base.sign and exponent.sign == Sign.POSITIVE)):
            raise InputError("a power with a variable exponent needs a base with positive bounds")
        return combine(Op.POW, base.expression, exponent.expression), base.sign
    sign = base.sign if n % 2 == 1 else max(base.sign, Sign.NONNEGATIVE)
    return combine(Op.POW, base.expression, n), sign


def _function(name: str, argument: Expression, sign: Sign) -> tuple[Expression, Sign]:
    if name == "abs":
        return abs(argument), max(sign, Sign.NONNEGATIVE)
    if name == "log10":
        return functions.log(argument) / functions.log(10), Sign.UNKNOWN
    if name not in _FUNCTIONS:
        raise InputError(f"the function {name} is not supported")
    signs = {"exp": Sign.POSITIVE, "cosh": Sign.POSITIVE, "sqrt": max(sign, Sign.NONNEGATIVE)}
    return getattr(functions, name)(argument), signs.get(name, Sign.UNKNOWN)
