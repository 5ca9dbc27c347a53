"""Exact numbers as FLINT rationals, which stay quick when they grow long."""

import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

import numpy as np
from flint import fmpq

from solver_core.linear.program import Bounds, Matrix
from solver_core.model.numbers import Numbers

ZERO = fmpq(0)


def rationals(numbers: Numbers) -> list[fmpq]:
    """The numbers, with 0 in place of an infinity."""
    finite = np.where(np.isfinite(numbers.values), numbers.values, 0.0)
    # Models repeat few values many times. The imaginary part marks the decimals.
    distinct, source = np.unique(finite + 1j * numbers.decimal, return_inverse=True)
    converted = [
        fmpq(*(Decimal(repr(key.real)) if key.imag else key.real).as_integer_ratio())
        for key in distinct.tolist()
    ]
    result = [converted[index] for index in source.tolist()]
    for index, number in numbers.table.items():
        result[index] = fmpq(number.numerator, number.denominator)
    return result


def products(matrix: Matrix, x: Sequence[fmpq]) -> list[fmpq]:
    """`matrix · x`."""
    used = np.flatnonzero(np.array([bool(value) for value in x], dtype=bool)[matrix.columns])
    result = [ZERO] * matrix.height
    rows, columns = matrix.rows[used].tolist(), matrix.columns[used].tolist()
    for row, column, entry in zip(rows, columns, rationals(matrix.entries.take(used)), strict=True):
        result[row] += entry * x[column]
    return result


def lines(matrix: Matrix) -> list[dict[int, fmpq]]:
    """Each row's nonzero entries by column."""
    columns, entries = matrix.columns.tolist(), rationals(matrix.entries)
    return [
        {columns[at]: entries[at] for at in range(start, stop) if entries[at]}
        for start, stop in pairwise(matrix.starts.tolist())
    ]


def least_sum(weights: Sequence[fmpq], bounds: Bounds) -> fmpq:
    """The least `weights · x` within the bounds, given that none presses on an infinite end."""
    terms = zip(weights, rationals(bounds.lower), rationals(bounds.upper), strict=True)
    return sum((w * (low if w > 0 else high) for w, low, high in terms if w), ZERO)


def within(values: Sequence[fmpq], bounds: Bounds) -> bool:
    lower = zip(bounds.has_lower.tolist(), rationals(bounds.lower), values, strict=True)
    upper = zip(bounds.has_upper.tolist(), rationals(bounds.upper), values, strict=True)
    return all(end <= value for finite, end, value in lower if finite) and all(
        value <= end for finite, end, value in upper if finite
    )


def enclose(number: fmpq) -> tuple[float, float]:
    """The nearest doubles below and above."""
    top, bottom = int(number.p), int(number.q)
    try:
        nearest = top / bottom
    except OverflowError:
        return (sys.float_info.max, math.inf) if top > 0 else (-math.inf, -sys.float_info.max)
    near_top, near_bottom = nearest.as_integer_ratio()
    excess = near_top * bottom - top * near_bottom
    return (
        math.nextafter(nearest, -math.inf) if excess > 0 else nearest,
        math.nextafter(nearest, math.inf) if excess < 0 else nearest,
    )
