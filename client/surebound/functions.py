"""Functions of expressions, numbers and arrays. Nothing is rounded: `sqrt(2)` is irrational.

Powers and absolute values are Python's own `**` and `abs`.
"""

from functools import reduce
from typing import Any

from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from surebound.expressions import Expression, Formula, combine, is_scalar, transform

__all__ = [
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "ceil",
    "cos",
    "cosh",
    "exp",
    "floor",
    "log",
    "maximum",
    "minimum",
    "pi",
    "sign",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
]

pi: Expression = Formula(Op.PI, 0, 0, None)


def sqrt(x: Any) -> Any:
    """The square root, defined for x >= 0."""
    return transform(Op.SQRT, x)


def exp(x: Any) -> Any:
    """e to the power x."""
    return transform(Op.EXP, x)


def log(x: Any) -> Any:
    """The natural logarithm, defined for x > 0."""
    return transform(Op.LOG, x)


def sin(x: Any) -> Any:
    """The sine of an angle in radians."""
    return transform(Op.SIN, x)


def cos(x: Any) -> Any:
    """The cosine of an angle in radians."""
    return transform(Op.COS, x)


def tan(x: Any) -> Any:
    """The tangent, undefined at odd multiples of pi/2."""
    return transform(Op.TAN, x)


def asin(x: Any) -> Any:
    """The inverse sine, defined from -1 to 1."""
    return transform(Op.ASIN, x)


def acos(x: Any) -> Any:
    """The inverse cosine, defined from -1 to 1."""
    return transform(Op.ACOS, x)


def atan(x: Any) -> Any:
    """The inverse tangent."""
    return transform(Op.ATAN, x)


def sinh(x: Any) -> Any:
    """The hyperbolic sine."""
    return transform(Op.SINH, x)


def cosh(x: Any) -> Any:
    """The hyperbolic cosine."""
    return transform(Op.COSH, x)


def tanh(x: Any) -> Any:
    """The hyperbolic tangent."""
    return transform(Op.TANH, x)


def asinh(x: Any) -> Any:
    """The inverse hyperbolic sine."""
    return transform(Op.ASINH, x)


def acosh(x: Any) -> Any:
    """The inverse hyperbolic cosine, defined for x >= 1."""
    return transform(Op.ACOSH, x)


def atanh(x: Any) -> Any:
    """The inverse hyperbolic tangent, defined for -1 < x < 1."""
    return transform(Op.ATANH, x)


def sign(x: Any) -> Any:
    """-1, 0 or 1."""
    return transform(Op.SIGN, x)


def floor(x: Any) -> Any:
    """The greatest integer that is at most x."""
    return transform(Op.FLOOR, x)


def ceil(x: Any) -> Any:
    """The least integer that is at least x."""
    return transform(Op.CEIL, x)


def atan2(y: Any, x: Any) -> Any:
    """The angle of the point (x, y), undefined at the origin."""
    return _folded(Op.ATAN2, y, x)


def minimum(first: Any, second: Any, *more: Any) -> Any:
    """The least of the arguments."""
    return _folded(Op.MIN, first, second, *more)


def maximum(first: Any, second: Any, *more: Any) -> Any:
    """The greatest of the arguments."""
    return _folded(Op.MAX, first, second, *more)


def _folded(op: Op, *operands: Any) -> Any:
    if len(operands) > 2:  # arrays first, so that an Interval is a new unknown for each entry
        operands = tuple(sorted(operands, key=is_scalar))
    result = reduce(lambda left, right: combine(op, left, right), operands)
    if result is NotImplemented:
        kinds = ", ".join(type(operand).__name__ for operand in operands)
        raise InputError(f"{op.name.lower()} needs expressions or numbers, not {kinds}")
    return result
