"""Gauss-Newton steps in plain doubles, towards a point worth proving. Nothing here proves."""

from typing import NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.model.arrays import Bools, Floats
from solver_core.model.box import Box
from solver_core.propagation.system import System

_STEPS = 16
_SETTLED = 4e-16
_MAX_SETBACKS = 3


class Polished(NamedTuple):
    x: Floats
    free: Bools  # the movable variables that are not on a bound
    error: float  # relative


def polish(
    system: System,
    x: Floats,
    movable: Bools,
    parameter: Bools,
    margin: float,
    reach: float,
    budget: Budget,
) -> Polished:
    """Aims at the equations, and `margin` inside the inequalities that are in the way.

    A variable that starts within `reach` of a bound, or steps past one, stays on it. Parameters
    take their whole range.
    """
    variables = system.problem.variables
    lower, upper = variables.lower.values, variables.upper.values
    floor, ceiling = system.lower.values, system.upper.values
    close = reach * np.maximum(1, np.abs(x))
    low, high = movable & (x - lower <= close), movable & (upper - x <= close)
    x = np.where(low & ~(upper - x < x - lower), lower, np.where(high, upper, x))
    free = movable & ~(low | high)
    if reach < 0:
        inset = np.minimum(margin * np.maximum(1, np.abs(x)), (upper - lower) / 4)
        inside = np.clip(x, lower + inset, upper - inset)  # overflows next to the largest double
        x = np.where(movable & np.isfinite(inside), inside, x)
    ends = variables.lower.down, variables.upper.up
    under = over = np.zeros(system.size, dtype=bool)
    best, setbacks = Polished(x, free, np.inf), 0
    for _ in range(_STEPS):
        budget.check()
        at = system.gradients.over(Box(*(np.where(parameter, end, x) for end in ends)), budget)
        if not at.defined.all():
            break
        slopes = at.guess()
        scale = np.abs(slopes) @ np.abs(x) + np.abs(at.upper) + 1e-3
        room = np.minimum(margin * scale, (ceiling - floor) / 4) * slopes[:, free].any(axis=1)
        under = (under | (at.lower < floor + room)) & ~(at.upper > ceiling - room)
        over = (over | (at.upper > ceiling - room)) & ~under
        active = under | over | system.equal
        gaps = np.where(over, ceiling - 2 * room - at.upper, floor + 2 * room - at.lower)[active]
        error = float(np.abs(gaps / scale[active]).max(initial=0))
        setbacks += not error < 0.9 * best.error
        if error < best.error:
            best = Polished(x, free, error)
        if not _SETTLED < error < np.inf or setbacks > _MAX_SETBACKS or not free.any():
            break
        matrix = slopes[np.ix_(active, free)]
        norms = np.maximum(np.abs(matrix).max(axis=1), 1e-100)
        gaps = np.where(matrix.any(axis=1), gaps / norms, 0)
        x = x.copy()
        try:
            x[free] += np.linalg.lstsq(matrix / norms[:, None], gaps, rcond=1e-11)[0]
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(x).all():
            break
        free = free & (lower < x) & (x < upper)
        x = np.where(movable, np.clip(x, lower, upper), x)
    return best
