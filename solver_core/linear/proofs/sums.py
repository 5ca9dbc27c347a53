"""Enclosures of matrix products, about twice as precise as doubles."""

from typing import NamedTuple

import numpy as np

from solver_core.linear.program import Matrix
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import SMALLEST, Numbers
from solver_core.native import _sums

_NONE = np.empty(0)
_HEAVY = 5_000  # entries, from which it pays to keep twice the precision for those that matter


class Ball(NamedTuple):
    """The vectors within `radius` of `head + tail`, entry by entry. An empty part is zero."""

    head: Floats
    tail: Floats = _NONE
    radius: Floats = _NONE

    @staticmethod
    def around(numbers: Numbers) -> "Ball":
        tails = numbers.tails
        if not tails.any():
            return Ball(numbers.values)
        radius = np.where(tails == 0, 0.0, 2.0**-49 * np.abs(tails) + 2 * SMALLEST)
        return Ball(numbers.values, tails, radius)

    @staticmethod
    def over(box: Box) -> "Ball":
        """A difference errs by 2^-53 of itself at most, which the last factor makes up for."""
        middle = box.lower / 2 + box.upper / 2
        radius = np.maximum(box.upper - middle, middle - box.lower) * (1 + 2.0**-50)
        return Ball(middle, _NONE, radius)

    def box(self) -> Box:
        if not (len(self.tail) or len(self.radius)):
            return Box(self.head, self.head)
        return Box(*offsets(self, Numbers.doubles(np.zeros(len(self.head)))))


def residuals(
    matrix: Matrix, x: Ball, b: Numbers, *, transposed: bool = False
) -> tuple[Floats, Floats]:
    """Enclose `matrix · x - b` over the ball. Several x and b may be laid end to end."""
    lower, upper = np.empty(len(b)), np.empty(len(b))
    entries = matrix.entries
    _sums.residuals(
        *(matrix.starts, matrix.columns, entries.values, entries.tails, matrix.width, transposed),
        *(x.head, x.tail, x.radius, b.values, b.tails, lower, upper),
    )
    return lower, upper


def is_heavy(matrix: Matrix) -> bool:
    return len(matrix.columns) >= _HEAVY


def rough_residuals(
    matrix: Matrix, x: Ball, b: Numbers | None = None, *, transposed: bool = False
) -> tuple[Floats, Floats, Floats]:
    """As `residuals` for a ball with no tail, but only as precise as doubles, and far cheaper.

    The third array is no bound: it has about the largest |entry|·radius of each row.
    """
    inputs, outputs = (matrix.height, matrix.width)[:: 1 if transposed else -1]
    if len(x.tail) or len(x.head) != inputs or (b is not None and len(b) != outputs):
        raise ValueError("the arrays do not fit the matrix")
    lower, upper, widest = np.empty(outputs), np.empty(outputs), np.empty(matrix.height)
    _sums.rough_residuals(
        *(matrix.starts, matrix.columns, matrix.entries.values, matrix.is_ordered, transposed),
        *(x.head, x.radius if len(x.radius) else np.zeros(inputs)),
        *(np.zeros(outputs) if b is None else b.values, lower, upper, widest),
    )
    return lower, upper, widest


def margins(matrix: Matrix, x: Ball, *sides: Numbers) -> list[Box]:
    """`residuals` for each of the sides. Where most of x is zero, those columns are left out."""
    if is_heavy(matrix) and not (len(x.tail) or len(x.radius)):
        used = x.head != 0
        if np.count_nonzero(used) < matrix.width / 2:
            matrix, x = matrix.on_columns(used), Ball(x.head[used])
    return [Box(*residuals(matrix, x, b)) for b in sides]


def sum_of(a: Box, b: Box) -> Box:
    """A step outward covers the one rounding of each sum."""
    with np.errstate(all="ignore"):
        lower = np.nextafter(a.lower + b.lower, -np.inf)
        upper = np.nextafter(a.upper + b.upper, np.inf)
    return Box(np.fmax(lower, -np.inf), np.fmin(upper, np.inf))


def offsets(x: Ball, b: Numbers) -> tuple[Floats, Floats]:
    """Enclose `x - b` over the ball."""
    size = len(b)
    ones = Numbers.doubles(np.ones(size))
    identity = Matrix(np.arange(size + 1), np.arange(size, dtype=np.int32), ones, size)
    return residuals(identity, x, b)


def least_sums(w_lower: Floats, w_upper: Floats, lower: Floats, upper: Floats) -> Floats:
    """For each row of interval weights w, a lower bound on `w · x` over `lower <= x <= upper`."""
    least = np.empty(len(w_lower))
    _sums.least_sums(w_lower.ravel(), w_upper.ravel(), lower, upper, least)
    return least
