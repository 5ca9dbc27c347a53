"""Bounds on single variables, from any multipliers at all (Neumaier and Shcherbina).

End j of 2n is the least x[j], and end n + j the least -x[j]. For any y and any feasible x,

    ±x[j] = y·(A x) + z·x,  with z = ±e_j - Aᵀy,

so the least value of the right side over the sides and the box bounds the end. z is enclosed.
"""

import numpy as np

from solver_core.linear.program import Bounds, Matrix
from solver_core.linear.proofs.sums import Ball, least_sums, residuals
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers

# The loss from z·x shrinks with the box, so the same multipliers pay a second and third time.
_PASSES = 3


def end_costs(ends: Ints, width: int) -> Floats:
    costs = np.zeros((len(ends), width))
    costs[np.arange(len(ends)), ends % width] = np.where(ends < width, 1.0, -1.0)
    return costs


def narrow_ends(matrix: Matrix, sides: Bounds, box: Box, ends: Ints, y: Floats) -> Box | None:
    """Narrow the box with one row of multipliers for each of the distinct ends."""
    width = matrix.width
    costs = Numbers.doubles(end_costs(ends, width).ravel())
    below, above = residuals(matrix, Ball(y.ravel()), costs, transposed=True)
    z_lower = np.column_stack([-above.reshape(-1, width), y])
    z_upper = np.column_stack([-below.reshape(-1, width), y])

    def bounds_over(least: Floats) -> Floats:
        lower = np.concatenate([least[:width], sides.lower.down])
        return least_sums(z_lower, z_upper, lower, np.concatenate([-least[width:], sides.upper.up]))

    least = np.concatenate([box.lower, -box.upper])
    if np.isinf(least).any():
        pressure = np.maximum(np.column_stack([z_upper[:, :width], -z_lower[:, :width]]), 0)
        anchor = _anchor(least)
        least = _close(least, anchor, ends, bounds_over(anchor), pressure)
    for _ in range(_PASSES):
        least[ends] = np.maximum(least[ends], bounds_over(least))
        if (least[:width] > -least[width:]).any():
            return None
    return Box(least[:width], 0.0 - least[width:])


def _anchor(least: Floats) -> Floats:
    """A finite box that shares every finite end with the given one."""
    opposite = -np.roll(least, len(least) // 2)
    return np.where(np.isinf(least), np.minimum(opposite, 0), least)


def _close(least: Floats, anchor: Floats, ends: Ints, beta: Floats, pressure: Floats) -> Floats:
    """Make infinite ends finite, though each one's proof leans on the others.

    Let M be the most by which a feasible x passes the anchor at any end of a set S. An end whose z
    presses only on finite ends and on S, with total weight ρ, is at least β - ρM. If all of S is
    like that, with ρ <= 1/2, then M <= max(anchor - β) + M/2. Both constants are doubled below,
    which is far more than rounding can take.
    """
    open_ends = np.isinf(least)
    pressure = np.where(open_ends, pressure, 0)
    with np.errstate(over="ignore"):
        in_set = open_ends[ends] & (pressure.sum(axis=1) <= 0.25) & np.isfinite(beta)
        while in_set.any():
            outside = np.ones(len(least), dtype=bool)
            outside[ends[in_set]] = False
            leaning_out = in_set & (pressure[:, outside] != 0).any(axis=1)
            if not leaning_out.any():
                closed = ends[in_set]
                excess = 4 * max(0.0, (anchor[closed] - beta[in_set]).max())
                least[closed] = np.nextafter(anchor[closed] - excess, -np.inf)
                break
            in_set &= ~leaning_out
    return least
