"""A constant part of an expression, read twice: without rounding, and in floats as Pyomo does.

The model always gets the unrounded one. The two are compared only to refuse or to warn.
"""

import math
import operator
from collections.abc import Callable
from decimal import Context, Inexact
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from pyomo.core.expr import numeric_expr as nodes

from solver_core.model.errors import InputError
from solver_core.model.numbers import Exact

_MOST_BITS = 100_000  # of a power that is worked out exactly
_DIGITS = 60  # of an irrational value
_NOISE = Fraction(1, 2**46)  # the relative error that is allowed for in an irrational value
_CLOSE = Fraction(1, 10**9)  # a greater relative error comes from cancellation
_SHORT = 2**20

_FOLDS: list[tuple[type[Any], Callable[[Any, Any], Any]]] = [
    (nodes.SumExpression, operator.add),
    (nodes.ProductExpression, operator.mul),
    (nodes.DivisionExpression, operator.truediv),
    (nodes.MaxExpression, max),
    (nodes.MinExpression, min),
]
_RATIONAL: dict[str, Callable[[Fraction], Any]] = {
    "neg": operator.neg,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
}
_DECIMAL = {"sqrt": "sqrt", "exp": "exp", "log": "ln", "log10": "log10", "pow": "power"}
# Where a function's domain ends.
_EDGES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("sqrt", "log", "log10"), (0,)),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1, 1)),
    "acosh": (1,),
}


class Constant(NamedTuple):
    ours: Fraction
    pyomos: Any  # a number of whatever type Pyomo computes with
    error: Fraction = Fraction(0)  # an estimate of how far `ours` is off, if it is irrational
    is_same: bool = False  # the readings are known to be equal, which saves most of the work

    @staticmethod
    def given(ours: Exact, pyomos: Any) -> "Constant":
        return Constant(Fraction(ours), pyomos, is_same=ours is pyomos)

    @property
    def is_exact(self) -> bool:
        return not self.error

    @property
    def rounded(self) -> Fraction:
        """Pyomo's value, in a type that compares exactly."""
        number = self.pyomos
        return Fraction(number if isinstance(number, int | Fraction) else float(number))

    @property
    def is_short(self) -> bool:
        """Whether it has so few binary digits that floats seldom round what is made of it."""
        return self.is_exact and _SHORT % self.ours.denominator == 0

    def is_close(self, least_size: int = 0) -> bool:
        if self.is_same:
            return True
        return abs(self.ours - self.rounded) <= _CLOSE * max(Fraction(least_size), abs(self.ours))

    def agrees(self, question: Callable[[Fraction], object]) -> bool:
        """Whether both readings give the same answer."""
        if self.is_same:
            return True
        answer = question(self.rounded)
        return question(self.ours - self.error) == answer == question(self.ours + self.error)

    def blamed(self, what: str) -> str:
        return f"{what} depends on Pyomo's rounding of a formula to {self.pyomos}"


def constant_of(node: Any, operands: list[Constant]) -> Constant | None:
    """None if Pyomo finds no real value. Refuses a constant that is another in kind for Pyomo."""
    try:
        pyomos = node._apply_operation([operand.pyomos for operand in operands])
        if isinstance(pyomos, complex) or not math.isfinite(pyomos):
            return None
    except (ArithmeticError, ValueError, TypeError):
        return None
    try:
        ours, is_exact = _unrounded(node, operands)
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        raise InputError("a constant part of it is undefined or too large") from None
    if is_exact:
        return Constant(ours, pyomos)
    if isinstance(node, nodes.SumExpression):  # where errors outlive a cancellation
        return Constant(ours, pyomos, sum((each.error for each in operands), Fraction(0)))
    relative = _NOISE + sum(each.error / abs(each.ours) for each in operands if each.ours)
    return Constant(ours, pyomos, Fraction(float(relative * abs(ours))) or _NOISE)


def check_power(exponent: Constant, *, base_may_be_zero: bool, base_may_be_negative: bool) -> None:
    """A negative base needs a whole exponent, and a zero base one that is not negative."""
    is_whole = exponent.is_exact and exponent.ours.denominator == 1
    is_same = is_whole and exponent.ours == exponent.rounded
    is_neither = not is_whole and exponent.rounded.denominator > 1
    if base_may_be_negative and not (is_same or is_neither):
        raise InputError(exponent.blamed("whether a power allows a negative base"))
    if base_may_be_zero:
        check_side_of(0, exponent, "a power of zero")


def check_side_of(edge: int, number: Constant, what: str) -> None:
    if not number.agrees(lambda value: (value > edge, value < edge)):
        raise InputError(number.blamed(what))


def _unrounded(node: Any, operands: list[Constant]) -> tuple[Fraction, bool]:
    values, is_exact = [each.ours for each in operands], all(each.is_exact for each in operands)
    for kind, fold in _FOLDS:
        if isinstance(node, kind):
            return reduce(fold, values) if values else Fraction(0), is_exact
    if isinstance(node, nodes.PowExpression):
        check_side_of(0, operands[0], "the sign of a power's base")
        base, exponent = values
        bits = max(part.bit_length() for part in base.as_integer_ratio())
        if exponent.denominator == 1 and bits * abs(exponent) <= _MOST_BITS:
            return base**exponent.numerator, is_exact
        return _elementary("pow", values, is_exact)
    name, operand = node.getname(), operands[0]
    if name in ("floor", "ceil"):
        if not operand.agrees(_RATIONAL[name]):
            raise InputError(operand.blamed(name))
        is_exact = True
    if name in _RATIONAL:
        return Fraction(_RATIONAL[name](operand.ours)), is_exact
    for edge in _EDGES.get(name, ()):
        check_side_of(edge, operand, f"the domain of {name}")
    return _elementary(name, values, is_exact)


def _elementary(name: str, values: list[Fraction], is_exact: bool) -> tuple[Fraction, bool]:
    if name not in _DECIMAL:
        result = Fraction(getattr(math, name)(values[0]))
        # At a rational point these are rational only where they start, as in cos(0).
        return result, is_exact and values[0] == (1 if name in ("acos", "acosh") else 0)
    # The context tells when it has rounded nothing, as in sqrt(4) and log10(1000).
    context = Context(prec=_DIGITS, Emin=-999, Emax=999, flags=[])
    arguments = [context.divide(*value.as_integer_ratio()) for value in values]
    result = Fraction(getattr(context, _DECIMAL[name])(*arguments))
    return result, is_exact and not context.flags[Inexact]
