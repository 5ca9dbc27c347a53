"""Vectors and matrices of scalars. A vector is a matrix of one column, or of one row."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver_core.formats.minibex.scalars import Scalar
from solver_core.model.errors import InputError

Array = NDArray[Any]  # of scalars
Value = Scalar | Array
Shape = tuple[int, ...]


def array_of(items: Iterable[Scalar], shape: Shape) -> Array:
    return np.fromiter(items, dtype=object).reshape(shape)


def entries(value: Value) -> list[Scalar]:
    return list(value.flat) if isinstance(value, np.ndarray) else [value]


def shape_of(value: Value) -> Shape:
    return value.shape if isinstance(value, np.ndarray) else (1, 1)


def described(shape: Shape) -> str:
    return "a scalar" if shape == (1, 1) else f"a {'x'.join(map(str, shape))} array"


def comma_hint(*shapes: Shape) -> str:
    return "; (a, b) is a vector: write decimals as 1.5, intervals as [a, b]" * ((1, 2) in shapes)


def operand(value: object) -> Value:
    """What an operator may work on. An array of one entry counts as a scalar."""
    if isinstance(value, np.ndarray):
        return value.item() if value.size == 1 else value
    if not isinstance(value, Scalar):
        raise InputError("expected a value, found a function without arguments or an index range")
    return value


def scalar(value: object, role: str) -> Scalar:
    found = operand(value)
    if isinstance(found, np.ndarray):
        hint = comma_hint(found.shape)
        raise InputError(f"{role} must be a scalar, not {described(found.shape)}{hint}")
    return found


def whole(value: object, role: str) -> int:
    found = scalar(value, role)
    if not isinstance(found, int | Fraction) or found.denominator != 1:
        raise InputError(f"{role} must be a constant integer")
    return found.numerator


def join(parts: Sequence[Value], side_by_side: bool) -> Array:
    blocks = [array_of(entries(part), shape_of(part)) for part in parts]
    try:
        return np.concatenate(blocks, axis=int(side_by_side))
    except ValueError:
        raise InputError("the parts of this vector or matrix differ in size") from None


def fitted(value: Value, shape: Shape) -> Array:
    """The value in a declared shape. An array of matrices is written as their stacked rows."""
    if shape_of(value) not in (shape, (int(np.prod(shape[:-1])), shape[-1])):
        raise InputError(f"expected {described(shape)}, found {described(shape_of(value))}")
    return array_of(entries(value), shape)


def index(array: Array, places: Sequence[Any], first: int) -> Value:
    """`places` count from `first`. One place picks an entry of a vector, or a row of a matrix."""
    if len(places) > array.ndim:
        raise InputError(f"{described(array.shape)} cannot take {len(places)} indices")
    if len(places) == 1 and array.ndim == 2 and len(array) == 1:
        places = (first, places[0])
    key = []
    for place, size in zip(places, array.shape, strict=False):
        ends = (place.start, place.stop) if isinstance(place, slice) else (place, place)
        start, stop = (0, size - 1) if ends[0] is None else (_place(e, size, first) for e in ends)
        if start > stop:
            raise InputError("this index range is empty")
        key.append(slice(start, stop + 1))
    part = array[tuple(key)]
    return operand(part[0] if part.ndim == 3 and len(part) == 1 else part)


def _place(value: object, size: int, first: int) -> int:
    place = value if type(value) is int else whole(value, "an index")
    if not first <= place < size + first:
        shown = f" {place}" if abs(place) < 10**18 else ""
        raise InputError(f"the index{shown} is outside {first} to {size + first - 1}")
    return place - first
