"""Expressions and constraints, built with Python's operators."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from surebound.interval import Interval, UfuncHook, is_number, is_pyinterval, own, unrounded_base
from surebound.user_numbers import ends, exact, objects, refuse_widened, snapshot

if TYPE_CHECKING:
    from surebound.model import Model
    from surebound.terms import Terms

_STRICT = (
    "a model has no <, > or !=, since it describes a closed set: use <=, >= or ==. "
    "For the least or greatest of two expressions, use surebound.functions.minimum or maximum"
)


class Operand:
    """The operators that single expressions and arrays of them share."""

    __slots__ = ()
    __array_priority__ = 1000
    __pandas_priority__ = 5000
    __array_ufunc__ = UfuncHook()

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        from surebound.numpy_functions import apply

        return apply(function, types, arguments, keywords)

    def __add__(self, other: Any) -> Any:
        return combine(Op.ADD, self, other)

    def __radd__(self, other: Any) -> Any:
        return combine(Op.ADD, other, self)

    def __sub__(self, other: Any) -> Any:
        return combine(Op.SUB, self, other)

    def __rsub__(self, other: Any) -> Any:
        return combine(Op.SUB, other, self)

    def __mul__(self, other: Any) -> Any:
        return combine(Op.MUL, self, other)

    def __rmul__(self, other: Any) -> Any:
        return combine(Op.MUL, other, self)

    def __truediv__(self, other: Any) -> Any:
        return combine(Op.DIV, self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return combine(Op.DIV, other, self)

    def __pow__(self, other: Any) -> Any:
        return combine(Op.POW, self, other)

    def __rpow__(self, other: Any) -> Any:
        return combine(Op.POW, unrounded_base(other, sys._getframe(1)), self)

    def __neg__(self) -> Any:
        return transform(Op.NEG, self)

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return transform(Op.ABS, self)

    def __le__(self, other: Any) -> Constraint:
        return self._compared(other, at_least=False, at_most=True)

    def __ge__(self, other: Any) -> Constraint:
        return self._compared(other, at_least=True, at_most=False)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        if other is None or isinstance(other, str):
            return NotImplemented
        return self._compared(other, at_least=True, at_most=True)

    def __lt__(self, other: Any) -> NoReturn:
        raise InputError(_STRICT)

    __gt__ = __lt__

    def __ne__(self, other: Any) -> bool:
        if other is None or isinstance(other, str):
            return True
        if isinstance(self, Variable) and isinstance(other, Variable):
            return self is not other
        raise InputError(_STRICT)

    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise InputError("an expression has no truth value until the model is solved")

    def __float__(self) -> NoReturn:
        raise TypeError("an expression is not a number: use surebound.functions in place of math")

    def between(self, lower: Any, upper: Any) -> Constraint:
        """The constraint `lower <= self <= upper`. The sides are numbers, or arrays of them."""
        return Constraint(
            self, snapshot(lower, "the lower side"), snapshot(upper, "the upper side")
        )

    def _compared(self, other: Any, *, at_least: bool, at_most: bool) -> Constraint:
        body, side, same = self, other, None
        if not is_number(other) and not self._takes_side(other):
            body, side = self - other, 0
        side = snapshot(side, "the side of a comparison")
        if at_least and at_most and isinstance(self, Variable) and isinstance(other, Variable):
            same = self is other
        return Constraint(
            body, side if at_least else -math.inf, side if at_most else math.inf, same
        )

    def _takes_side(self, other: Any) -> bool:
        return False


class Expression(Operand):
    """A formula in the variables of one model. It is never changed, so it can be reused."""

    __slots__ = ("_left", "_model", "_op", "_right")

    def __init__(self, op: Op, left: Any, right: Any, model: Model | None) -> None:
        """A constant's `left` is the user's own number, as its model decides what floats mean."""
        self._op, self._left, self._right, self._model = op, left, right, model

    def __repr__(self) -> str:
        return "<surebound expression>"

    @property
    def __array_struct__(self) -> NoReturn:
        """NumPy asks for this as it puts an entry of a list into an array of objects."""
        if self._model is not None:
            self._model._in_object_arrays = True
        raise AttributeError("__array_struct__")


class Formula(Expression):
    """Any other node. Python turns `a <= b` round if b's class derives from a's, so none does."""

    __slots__ = ()


class Variable(Expression):
    """Made by `Model.variable`. A model has one object for each variable."""

    __slots__ = ("_name",)

    def __init__(self, model: Model, index: int, name: str) -> None:
        super().__init__(Op.VARIABLE, index, 0, model)
        self._name = name

    @property
    def name(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return f"<surebound variable {self._name!r}>"


class LinearSum(Expression):
    """A sum of products such as `c @ x`, still held as arrays."""

    __slots__ = ("_terms",)

    def __init__(self, model: Model, terms: Terms) -> None:
        super().__init__(Op.ADD, None, None, model)
        self._terms = terms


@dataclass(eq=False, repr=False)
class Constraint:
    """A comparison of expressions, or of arrays of them, to give to `Model.add`."""

    _body: Operand
    _lower: Any
    _upper: Any
    _same_variable: bool | None = None  # lets `x in [y, x]` work
    _tested: bool = False  # `x == y == z` hands on only its first link, which add() refuses

    __array_ufunc__ = None

    def __array_function__(self, function: Any, *_: Any) -> NoReturn:
        raise TypeError(
            f"np.{function.__name__} does not take a comparison: give it to model.add()"
        )

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        if not isinstance(self._body, Expression):  # NumPy would take them all for one entry
            raise TypeError("comparisons are not an array to test: give them to model.add()")
        return objects([self], ())

    def __bool__(self) -> bool:
        if self._same_variable is not None:
            self._tested = True
            return self._same_variable
        raise InputError(
            "a constraint is neither true nor false, so it cannot follow `if`, `and` or `or`: "
            "give it to model.add(), with when= if it has a condition. "
            "In place of the chain `a <= x <= b`, write x.between(a, b)"
        )

    def __iter__(self) -> NoReturn:
        raise TypeError("comparisons are not a list to test or loop over: give them to model.add()")

    def __repr__(self) -> str:
        return "<surebound constraint>"


def is_scalar(value: Any) -> bool:
    if isinstance(value, Expression):
        return True
    if isinstance(value, Interval):
        return is_scalar(value.lower) and is_scalar(value.upper)
    return is_number(value) or getattr(value, "shape", None) == () or is_pyinterval(value)


def as_expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    value = own(snapshot(value, "a constant in an expression"))
    if isinstance(value, Expression):  # from an array of no dimensions
        return value
    low, high = ends(value, False, "a constant in an expression")
    if low == -math.inf or high == math.inf or low == math.inf or high == -math.inf:
        raise InputError("a constant in an expression is infinite")
    return Formula(Op.CONSTANT, value, 0, None)


def combine(op: Op, left: Any, right: Any) -> Any:
    """A binary operation on expressions, numbers, intervals or arrays of them."""
    if not (is_scalar(left) and is_scalar(right)):
        from surebound.vectors import combine_arrays

        return combine_arrays(op, left, right)
    first, second = as_expression(left), as_expression(right)
    if op == Op.POW and second._op == Op.CONSTANT and not isinstance(second._left, Interval):
        exponent = _whole_exponent(second._left, first._model)
        if exponent is not None:
            return Formula(Op.POWI, first, exponent, first._model)
    model = common_model(first._model, second._model)
    if model is not None and model._decimal and model._in_object_arrays:
        refuse_widened(left)
        refuse_widened(right)
    return Formula(op, first, second, model)


def _whole_exponent(number: Any, model: Model | None) -> int | None:
    exponent = exact(number, False, "an exponent")
    if exponent != int(exponent):
        return None
    if abs(int(exponent)) >= 2**31:
        raise InputError(f"the exponent {number} is beyond the limit of {2**31 - 1}")
    if isinstance(number, int | float) or (model is not None and not model._decimal):
        return int(exponent)
    printed = exact(number, True, "an exponent")  # np.float16(4112) prints as 4110
    if model is None and printed != exponent:
        raise InputError(f"the exponent {number} depends on the model's `floats`: give an int")
    return int(printed)


def transform(op: Op, operand: Any) -> Any:
    """A function of one expression, or of each entry of an array."""
    if not is_scalar(operand):
        from surebound.vectors import transform_array

        return transform_array(op, operand)
    expression = as_expression(operand)
    return Formula(op, expression, 0, expression._model)


def common_model(first: Model | None, second: Model | None) -> Model | None:
    if first is None or second is None or first is second:
        return second if first is None else first
    raise InputError(f"an expression mixes the variables of two models: {first!r} and {second!r}")
