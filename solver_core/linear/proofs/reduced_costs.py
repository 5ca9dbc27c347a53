"""Limits that every good point obeys, read off the multipliers of one solve."""

import numpy as np

from solver_core.linear.program import Bounds
from solver_core.linear.proofs.duality import Proof
from solver_core.model.arrays import Floats
from solver_core.model.numbers import Numbers


def limits_under(level: float, multipliers: Proof, limits: Bounds) -> Bounds:
    """Limits on (x, A x) for every feasible x that costs at most `level`.

    The cost exceeds the lower bound by a sum of terms w·(v - limit), one for each entry v, and none
    is negative. So each is at most `level - bound`. Every operation is followed by a step upward.
    """
    low, high = multipliers.box
    with np.errstate(all="ignore"):
        spare = _up(np.float64(level) - multipliers.bound)
        upper = np.where(low > 0, _up(limits.lower.up + _up(spare / low)), np.inf)
        lower = np.where(high < 0, -_up(_up(spare / -high) - limits.upper.down), -np.inf)
    return Bounds(
        Numbers.doubles(np.fmax(lower, limits.lower.down)),
        Numbers.doubles(np.fmin(upper, limits.upper.up)),
    )


def _up(values: Floats | np.float64) -> Floats:
    stepped: Floats = np.nextafter(values, np.inf)
    return stepped
