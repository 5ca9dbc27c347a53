"""Proves that every point of a box lies in a system."""

import numpy as np

from solver_core.linear.program import Bounds, Matrix, System
from solver_core.linear.proofs.feasibility import enclose_point
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers


def one_sided(system: System) -> tuple[Matrix, Numbers]:
    """The rows as `G x <= h`."""
    matrix, sides = system.matrix, system.sides
    above, below = np.flatnonzero(sides.has_upper), np.flatnonzero(sides.has_lower)
    flipped = matrix.take(below)
    flipped = Matrix(flipped.starts, flipped.columns, -flipped.entries, matrix.width)
    h = Numbers.join([sides.upper.take(above), -sides.lower.take(below)])
    return matrix.take(above).stack(flipped), h


def corners(system: System) -> System:
    """The vectors u = (upper ends, minus lower ends) of the boxes inside the system.

    The most that a row of `G x` takes in a box is Σ |g|·u, with the upper end where g > 0 and the
    lower end elsewhere. So the matrix is nonnegative, and a larger u is a larger box.
    """
    g, h = one_sided(system)
    rising = g.entries.values > 0
    columns = np.where(rising, g.columns, g.columns + g.width).astype(np.int32)
    sizes = Matrix(g.starts, columns, g.entries.where(rising, -g.entries), 2 * g.width)
    most = Numbers.join([system.bounds.upper, -system.bounds.lower])
    return System(sizes, Bounds.at_most(h), Bounds.at_most(most))


def proved_box(ends: System, u: Floats) -> Box | None:
    """The box, if it is inside. An end that nothing limits is taken to infinity."""
    if enclose_point(ends, Numbers.doubles(u), None) is None:
        return None
    limited = ends.bounds.has_upper.copy()
    limited[ends.matrix.columns[ends.matrix.entries.values != 0]] = True
    upper, minus_lower = np.split(np.where(limited, u, np.inf), 2)
    return Box(0.0 - minus_lower, upper) if (-minus_lower <= upper).all() else None
