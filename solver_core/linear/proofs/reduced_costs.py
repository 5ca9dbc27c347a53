"""Limits that every good point obeys, read off the multipliers of one solve."""

import numpy as np

from solver_core.linear.program import Bounds
from solver_core.linear.proofs.duality import Proof
from solver_core.model.arrays import Floats
from solver_core.model.box import Box


def limits_under(level: float, multipliers: Proof, limits: Bounds) -> Box:
    """Limits on (x, A x) for every feasible x that costs at most `level`.

    The cost exceeds the lower bound by a sum of terms w·(v - limit), one for each entry v, and none
    is negative. So each is at most `level - bound`. Every operation is followed by a step upward.
    """
    low, high = multipliers.box
    lower, upper = limits.lower.down.copy(), limits.upper.up.copy()
    rising, falling = (low > 0).nonzero()[0], (high < 0).nonzero()[0]
    with np.errstate(all="ignore"):
        spare = _up(np.float64(level) - multipliers.bound)
        most = _up(limits.lower.up[rising] + _up(spare / low[rising]))
        least = -_up(_up(spare / -high[falling]) - limits.upper.down[falling])
    lower[falling], upper[rising] = np.fmax(least, lower[falling]), np.fmin(most, upper[rising])
    return Box(lower, upper)


def _up(values: Floats | np.float64) -> Floats:
    stepped: Floats = np.nextafter(values, np.inf)
    return stepped
