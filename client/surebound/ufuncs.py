"""NumPy's functions and operators on expressions: `np.sin(x)`, or `array <= x`."""

import operator
from collections.abc import Callable
from typing import Any

from surebound import functions
from surebound.expressions import Operand

# Each operator's method, and its method with the operands swapped.
_OPERATORS = {
    "add": ("__add__", "__radd__"),
    "subtract": ("__sub__", "__rsub__"),
    "multiply": ("__mul__", "__rmul__"),
    "divide": ("__truediv__", "__rtruediv__"),
    "power": ("__pow__", "__rpow__"),
    "matmul": ("__matmul__", "__rmatmul__"),
    "less_equal": ("__le__", "__ge__"),
    "greater_equal": ("__ge__", "__le__"),
    "less": ("__lt__", "__gt__"),
    "greater": ("__gt__", "__lt__"),
    "equal": ("__eq__", "__eq__"),
    "not_equal": ("__ne__", "__ne__"),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "absolute": abs,
    "fabs": abs,
    "negative": operator.neg,
    "positive": operator.pos,
    "square": lambda x: x**2,
}


def apply(name: str, method: str, inputs: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    if method != "__call__" or keywords:
        raise TypeError(
            f"np.{name} takes an expression only in a plain call: write `a = a + x` for `a += x`, "
            "sum() for a total, and surebound.functions.minimum or maximum for an extreme"
        )
    if name in _OPERATORS:
        swapped = not isinstance(inputs[0], Operand)
        ours, other = inputs[::-1] if swapped else inputs
        operate = getattr(ours, _OPERATORS[name][swapped], None)
        return operate(other) if operate else NotImplemented
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](*inputs)
    if (short := name.replace("arc", "a")) in functions.__all__:
        return getattr(functions, short)(*inputs)
    raise TypeError(f"np.{name} does not take an expression: build it from surebound.functions")
