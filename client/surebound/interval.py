"""A closed range of real numbers: uncertain data going in, and proved bounds coming out."""

from __future__ import annotations

import math
import re
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from numbers import Integral, Real
from types import FrameType
from typing import Any, cast

from solver_core.model.errors import InputError

_DIGITS = 15


class UfuncHook:
    """`__array_ufunc__`. NumPy finds it on the class, and there it is a function.

    Masked arrays look on the object, and hand `array * ours` over to us only if they find None.
    """

    def __get__(self, instance: object, owner: type) -> Any:
        return self._apply if instance is None else None

    @staticmethod
    def _apply(ours: object, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        from surebound.ufuncs import apply  # which imports this module

        return apply(ufunc, method, inputs, keywords)


class Interval(tuple[Any, Any]):
    """The pair `(lower, upper)`. In a model it is some value in that range, a new one at each use.

    The ends may also be two arrays of one shape, whose entries are independent.
    """

    __slots__ = ()
    # NumPy and pandas must not read the pair as a vector in `array * interval`.
    __array_priority__ = 100
    __pandas_priority__ = 5000
    __array_ufunc__ = UfuncHook()

    def __new__(cls, lower: Any, upper: Any) -> Interval:
        if not (type(lower) is float and type(upper) is float and lower <= upper):
            lower, upper = _copied(lower), _copied(upper)
            _check_ends(lower, upper)
        return super().__new__(cls, (lower, upper))

    def __getnewargs__(self) -> tuple[Any, Any]:
        return self[0], self[1]

    @property
    def lower(self) -> Any:
        return self[0]

    @property
    def upper(self) -> Any:
        return self[1]

    @staticmethod
    def from_pyinterval(value: Any) -> Interval:
        """The same range as a pyinterval value of one component."""
        if not is_pyinterval(value):
            raise InputError(f"a pyinterval value is needed, not {type(value).__name__}")
        if not len(value):
            raise InputError("the pyinterval value is empty, so it holds no number")
        if len(value) > 1:
            raise InputError(
                f"{value!r:.80} is a union of {len(value)} components, but data must be one "
                "range: use one component, or interval.hull([value])"
            )
        return Interval(*value[0])

    def to_pyinterval(self) -> Any:
        """This range as a pyinterval value. An end that is not a double is rounded outward."""
        from solver_core.model.numbers import round_down, round_up

        try:
            from interval import interval
        except ImportError as error:
            raise ImportError(
                'to_pyinterval needs pyinterval: pip install "setuptools<75" wheel, '
                "then pip install --no-build-isolation pyinterval"
            ) from error
        if not (is_number(self[0]) and is_number(self[1])):
            raise InputError("a pyinterval value cannot have arrays as its ends")
        lower, upper = map(_plain, self)
        return interval[round_down(_rational(lower)), round_up(_rational(upper))]

    def __contains__(self, item: object) -> bool:
        """Whether a number, or all of another interval, lies inside. Nothing is rounded."""
        if is_pyinterval(item):
            return all(Interval(*component) in self for component in cast(Any, item))
        if isinstance(item, Interval):
            return item[0] in self and item[1] in self
        if not is_number(item):
            raise TypeError(f"an interval holds numbers, not {type(item).__name__}")
        return not is_nan(item) and _plain(self[0]) <= _plain(item) <= _plain(self[1])

    def __format__(self, spec: str) -> str:
        """Rounded outward. `.6` or `.6g` asks for six digits, and `>30` pads."""
        match = re.fullmatch(r"(.*?)(?:\.(\d+)g?)?", spec)
        if not is_number(self[0]) or not is_number(self[1]) or match is None:
            return format(f"Interval({self[0]!r}, {self[1]!r})", spec)
        lower, upper = self._texts(max(1, int(match[2] or _DIGITS)))
        return format(f"[{lower}, {upper}]", match[1])

    def _texts(self, digits: int) -> tuple[str, str]:
        return _text(self[0], digits, ROUND_FLOOR), _text(self[1], digits, ROUND_CEILING)

    def __repr__(self) -> str:
        return format(self)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        from surebound.numpy_functions import array_of

        return array_of(self, dtype, sys._getframe(1))

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        from surebound.numpy_functions import apply

        return apply(function, types, arguments, keywords)

    def __lt__(self, other: Any) -> Any:
        """The order of tuples would make `max` choose one range, not the greater value."""
        if isinstance(other, tuple):
            raise TypeError(
                "uncertain values have no order: use surebound.functions.minimum or maximum, "
                "or compare .lower and .upper"
            )
        return NotImplemented

    __le__ = __gt__ = __ge__ = __lt__

    def __neg__(self) -> Any:
        return _combine("MUL", -1, self)

    def __pos__(self) -> Interval:
        return self

    def __abs__(self) -> Any:
        return abs(_combine("MUL", 1, self))

    def __add__(self, other: Any) -> Any:
        return _combine("ADD", self, other)

    def __radd__(self, other: Any) -> Any:
        return _combine("ADD", other, self)

    def __sub__(self, other: Any) -> Any:
        return _combine("SUB", self, other)

    def __rsub__(self, other: Any) -> Any:
        return _combine("SUB", other, self)

    def __mul__(self, other: Any) -> Any:
        return _combine("MUL", self, other)

    def __rmul__(self, other: Any) -> Any:
        return _combine("MUL", other, self)

    def __truediv__(self, other: Any) -> Any:
        return _combine("DIV", self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return _combine("DIV", other, self)

    def __pow__(self, other: Any) -> Any:
        return _combine("POW", self, other)

    def __rpow__(self, other: Any) -> Any:
        return _combine("POW", unrounded_base(other, sys._getframe(1)), self)


class ResultInterval(Interval):
    """Proved bounds. Unlike data, they are a pair of floats to `np.array` and to `sorted`."""

    __slots__ = ()
    __lt__, __le__, __gt__, __ge__ = tuple.__lt__, tuple.__le__, tuple.__gt__, tuple.__ge__


class InnerInterval(ResultInterval):
    """A side of an inner box. It prints rounded inward, so that the text claims no more points."""

    __slots__ = ()

    def _texts(self, digits: int) -> tuple[str, str]:
        """With as many digits as it takes to keep the ends apart."""
        for shown in (digits, max(digits, 12), max(digits, 17)):
            lower, upper = _text(self[0], shown, ROUND_CEILING), _text(self[1], shown, ROUND_FLOOR)
            if Decimal(lower) < Decimal(upper):
                return lower, upper
        return str(Decimal(self[0] + 0.0)), str(Decimal(self[1] + 0.0))


def is_number(value: object) -> bool:
    return isinstance(value, float | int | Decimal | Real)


def is_pyinterval(value: object) -> bool:
    """Told by its looks, so that pyinterval need not be installed."""
    return isinstance(value, tuple) and hasattr(value, "Component")


def own(value: Any) -> Any:
    """A pyinterval value as an Interval, and anything else as it is."""
    return Interval.from_pyinterval(value) if is_pyinterval(value) else value


def is_nan(number: Any) -> bool:
    return number.is_nan() if isinstance(number, Decimal) else bool(number != number)


def unrounded_base(base: Any, caller: FrameType) -> Any:
    """Before Python 3.12.5, `Fraction ** x` rounds the fraction to a float and then calls us."""
    if caller.f_code is Fraction.__pow__.__code__:
        return caller.f_locals[caller.f_code.co_varnames[0]]
    return base


def _copied(end: Any) -> Any:
    if is_number(end):
        return end
    from surebound.user_numbers import snapshot

    end = snapshot(end, "an end of an Interval")
    return bool(end) if getattr(end, "dtype", None) == "bool" and not end.shape else end


def _check_ends(lower: Any, upper: Any) -> None:
    for end in (lower, upper):
        if not (is_number(end) or isinstance(end, list | tuple) or hasattr(end, "shape")):
            raise InputError(f"an Interval's ends must be numbers or arrays, not {end!r}")
        if is_number(end) and is_nan(end):
            raise InputError(f"Interval({lower}, {upper}): an end is NaN")
    if is_number(lower) and is_number(upper) and _plain(lower) > _plain(upper):
        raise InputError(f"Interval({lower}, {upper}): the lower end is above the upper end")


def _plain(number: Any) -> Any:
    """The same number in a type that compares exactly, which NumPy's do not."""
    if type(number) in (float, int, Fraction, Decimal):
        return number
    if isinstance(number, Integral):
        return int(number)
    return float(number) if abs(number) == math.inf else Fraction(*number.as_integer_ratio())


def _rational(number: Any) -> Any:
    """Negating a Decimal would round it."""
    return float(number) if number in (-math.inf, math.inf) else Fraction(number)


def _text(number: Any, digits: int, rounding: str) -> str:
    number = _plain(number)
    if number in (-math.inf, math.inf):
        return str(float(number))
    context = Context(prec=digits, rounding=rounding)
    rounded = context.divide(*number.as_integer_ratio()).normalize(context)
    return format(rounded, "f" if -5 <= rounded.adjusted() < digits else "e")


# Imported late, since expressions are made of intervals, and results need no NumPy to print.
def _combine(op: str, left: Any, right: Any) -> Any:
    from solver_core.model.graph import Op
    from surebound.expressions import combine

    return combine(Op[op], left, right)
