"""Enclosures of matrix products, about twice as precise as doubles."""

from typing import NamedTuple

import numpy as np

from solver_core.linear.program import Matrix
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import SMALLEST, Numbers
from solver_core.native import _sums

_NONE = np.empty(0)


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

    def box(self) -> Box:
        if not len(self.tail):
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
