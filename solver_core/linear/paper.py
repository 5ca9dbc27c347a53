"""The paper's rung: iterates of the perturbed system, checked as they stand."""

import numpy as np

from solver_core.linear.program import Bounds, Program
from solver_core.model.arrays import Floats


def clipped(x: Floats, bounds: Bounds) -> Floats:
    return np.minimum(np.maximum(x, bounds.lower.up), bounds.upper.down)


def signed(y: Floats, sides: Bounds) -> Floats:
    """The multipliers, less those that press on an infinite side."""
    return np.where(np.where(y > 0, sides.has_lower, sides.has_upper), y, 0.0)


def may_be_stably_feasible(program: Program) -> bool:
    """An equality leaves no interior, and then no perturbation can help."""
    return bool((program.system.sides.order < 0).all())
