"""Proves that a system has a point."""

import numpy as np

from solver_core.linear.program import System
from solver_core.linear.proofs import exact
from solver_core.linear.proofs.sums import Ball, residuals
from solver_core.model.arrays import Floats
from solver_core.model.numbers import Numbers


def holds(system: System, x: Floats) -> bool:
    """Whether the doubles satisfy the system: by enclosures, and exactly where those cannot tell."""
    bounds, sides = system.bounds, system.sides
    if not (np.isfinite(x) & (bounds.lower.up <= x) & (x <= bounds.upper.down)).all():
        return False
    above_least, above_most = residuals(system.matrix, Ball(x), sides.lower)
    below_least, below_most = residuals(system.matrix, Ball(x), sides.upper)
    if (above_most < 0).any() or (below_least > 0).any():
        return False
    unsure = np.flatnonzero((above_least < 0) | (below_most > 0))
    if not len(unsure):
        return True
    activities = exact.products(system.matrix.take(unsure), exact.rationals(Numbers.doubles(x)))
    return exact.within(activities, sides.take(unsure))
