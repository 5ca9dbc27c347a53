"""Ordinary rows that every solution of uncertain rows satisfies."""

import numpy as np

from solver_core.linear.program import Bounds, Matrix
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers
from solver_core.model.problem import Rows


def relax(rows: Rows, box: Box) -> tuple[Matrix, Bounds]:
    """Formulas (6.2) to (6.4): the least a·x is under the upper side, the most over the lower.

    Where x keeps one sign in the box, those are linear and nothing is lost. A row in which an
    uncertain coefficient meets a variable of either sign is left without sides.
    """
    data, width = rows.coefficients, len(box.lower)
    sides = Bounds(rows.lower.low, rows.upper.high)
    if not data.uncertain.any():
        return Matrix(rows.starts, rows.columns, data.low, width), sides
    nonnegative = (box.lower >= 0)[rows.columns]
    least = Matrix(rows.starts, rows.columns, data.low.where(nonnegative, data.high), width)
    most = Matrix(rows.starts, rows.columns, data.high.where(nonnegative, data.low), width)
    signless = data.uncertain & ~nonnegative & (box.upper > 0)[rows.columns]
    split = np.bincount(least.rows[data.uncertain], minlength=len(rows)) > 0
    usable = np.bincount(least.rows[signless], minlength=len(rows)) == 0
    infinity = Numbers.doubles(np.full(len(rows), np.inf))
    first = Bounds((-infinity).where(split, sides.lower), sides.upper.where(usable, infinity))
    second = np.flatnonzero(split & usable & sides.has_lower)
    return least.stack(most.take(second)), Bounds.join(
        first, Bounds(sides.lower, infinity).take(second)
    )
