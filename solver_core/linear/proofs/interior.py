"""A point of a system's relative interior, with all that is needed to prove others from it.

Some limits are held with equality, and the centre has slack at every other. A square regular part
B of the held rows can correct any small residual, and the other held rows follow from those.
`native/bounds/interior.hpp` then proves a point near any vector that nearly fits, in one pass.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver_core.linear.program import Bounds, System
from solver_core.linear.proofs.correction import correction_radius
from solver_core.linear.proofs.feasibility import are_combinations, enclose_point, within
from solver_core.linear.proofs.sums import Ball, margins, offsets, residuals
from solver_core.linear.proofs.witness import Witness
from solver_core.model.arrays import Bools, Floats
from solver_core.model.numbers import Numbers

_LOOSE, _HELD, _SOLVED = range(3)


class Interior(NamedTuple):
    """But for the last, each field has an entry for each of (x, A x)."""

    limits: Bounds  # the system's, with the held ones closed up
    roles: NDArray[np.uint8]
    # A solved row has its scale. If each misses its limit by at most t times that, then a move of
    # at most t times these mends them all.
    spreads: Floats
    slacks_below: Floats  # of the centre, and positive wherever a limit is not held
    slacks_above: Floats
    centre: Floats  # for each end, an upper bound on the centre's value there


def prove_interior(system: System, held: Bools, at: Numbers, centre: Witness) -> Interior | None:
    """None unless the witness is a point with the held limits `at` these values, and no other."""
    matrix, width, correction = system.matrix, system.matrix.width, centre.correction
    places = np.arange(len(held))
    if isinstance(centre.point, list):
        return None
    if not within(at.take(places[held]), system.limits.take(places[held])):
        return None
    limits = Bounds(at.where(held, system.limits.lower), at.where(held, system.limits.upper))
    bounds, sides = limits.take(places[:width]), limits.take(places[width:])
    ball = enclose_point(System(matrix, sides, bounds), centre.point, correction)
    if ball is None:
        return None

    above_lower, above_upper = margins(matrix, ball, sides.lower, sides.upper)
    below = np.concatenate([offsets(ball, bounds.lower)[0], above_lower.lower])
    above = -np.concatenate([offsets(ball, bounds.upper)[1], above_upper.upper])
    if not (held | ((below > 0) & (above > 0))).all():
        return None

    roles, spreads = np.where(held, _HELD, _LOOSE).astype(np.uint8), np.zeros(len(held))
    if correction:
        rows, columns = correction.rows, correction.columns
        if held[columns].any() or not held[width + rows].all():
            return None
        square = matrix.take(rows, columns)
        sizes = np.abs(square.entries.values) * correction.units[square.columns]
        scales = np.bincount(square.rows, sizes, len(rows)).astype(float)
        moves = correction_radius(square, scales, correction.factors, correction.units)
        if moves is None or not (scales > 0).all():
            return None
        spreads[columns] = moves
        around_zero = Ball(np.zeros(width), radius=spreads[:width].copy())
        spreads[width:] = residuals(matrix, around_zero, Numbers.doubles(spreads[width:]))[1]
        roles[width + rows], spreads[width + rows] = _SOLVED, scales

    # The centre meets the other held rows. So does each point that meets the solved ones, if on
    # the variables that can move they are combinations of those.
    dependent = np.flatnonzero(roles[width:] == _HELD)
    if not are_combinations(matrix, dependent, np.flatnonzero(~held[:width]), correction):
        return None
    lower, upper = ball.box()
    return Interior(limits, roles, spreads, below, above, np.column_stack([upper, -lower]).ravel())
