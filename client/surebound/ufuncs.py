"""NumPy's ufuncs and operators on expressions and intervals: `np.sin(x)`, or `array <= x`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from solver_core.model.graph import Op
from surebound import functions, numpy_functions
from surebound.expressions import Constraint, Operand, combine, transform
from surebound.interval import Interval, ResultInterval

# Each comparison's method, and its method with the operands swapped.
_COMPARISONS = {
    "less_equal": ("__le__", "__ge__"),
    "greater_equal": ("__ge__", "__le__"),
    "less": ("__lt__", "__gt__"),
    "greater": ("__gt__", "__lt__"),
    "equal": ("__eq__", "__eq__"),
    "not_equal": ("__ne__", "__ne__"),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": partial(combine, Op.ADD),
    "subtract": partial(combine, Op.SUB),
    "multiply": partial(combine, Op.MUL),
    "divide": partial(combine, Op.DIV),
    "power": partial(combine, Op.POW),
    "matmul": numpy_functions.matmul,
    "absolute": partial(transform, Op.ABS),
    "fabs": partial(transform, Op.ABS),
    "negative": partial(transform, Op.NEG),
    "positive": lambda x: x,
    "square": lambda x: x**2,
    **{
        name: getattr(functions, short)
        for name in dir(np)
        if (short := name.replace("arc", "a")) in functions.__all__ and name != "pi"
    },
}
_METHODS: dict[tuple[str, str], Callable[..., Any]] = {
    ("add", "reduce"): np.sum,
    ("multiply", "reduce"): np.prod,
    ("maximum", "reduce"): np.max,
    ("minimum", "reduce"): np.min,
    ("add", "accumulate"): np.cumsum,
    ("multiply", "accumulate"): np.cumprod,
}
# These only describe an Interval's ends. They give no value that could pass for the uncertain one.
_TESTS_OF_ENDS = ("equal", "not_equal", "isfinite", "isinf", "isnan")


def apply(ufunc: Any, method: str, inputs: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if any(isinstance(value, Constraint) for value in inputs):
        return NotImplemented
    if _is_about_ends(name, method, inputs, keywords):
        return getattr(ufunc, method)(*numpy_functions.as_pairs(inputs), **keywords)
    if (name, method) in _METHODS and keywords.keys() <= {"axis"}:
        return _METHODS[name, method](*inputs, axis=keywords.get("axis", 0))
    if method != "__call__" or keywords:
        raise TypeError(
            f"np.{name} takes an expression or an Interval only in a plain call: "
            "write `a = a + x` for `a += x`, and np.sum, np.min or np.max for a whole vector"
        )
    if name in _COMPARISONS and any(isinstance(value, Operand) for value in inputs):
        swapped = not isinstance(inputs[0], Operand)
        ours, other = inputs[::-1] if swapped else inputs
        return getattr(ours, _COMPARISONS[name][swapped])(other)
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](*inputs)
    raise TypeError(numpy_functions.refusal(name))


def _is_about_ends(
    name: str, method: str, inputs: tuple[Any, ...], keywords: dict[str, Any]
) -> bool:
    others = (*keywords.get("out", ()), keywords.get("where"))
    if any(isinstance(value, Operand) for value in inputs) or any(
        isinstance(value, Operand | Interval) for value in others
    ):
        return False
    if name in _TESTS_OF_ENDS:
        return True
    results = all(isinstance(v, ResultInterval) for v in inputs if isinstance(v, Interval))
    return results and (name in _COMPARISONS or method == "reduce")
