"""Makes an unfinished iterate worth a proof, by drawing it back towards a feasible origin."""

import numpy as np

from solver_core.linear.ipm.matrix import FloatMatrix
from solver_core.linear.program import Program
from solver_core.linear.proposal import Proposal, clipped, signed
from solver_core.model.arrays import Floats

_SHY = 1 - 1e-9  # leaves room for rounding


def retreated(proposal: Proposal, program: Program) -> Proposal:
    """x shrunk until it meets the rows, and y until its reduced costs give a finite bound."""
    matrix = FloatMatrix.nearest(program.system.matrix)
    sides, bounds, costs = program.system.sides, program.system.bounds, program.costs.values
    x, y = clipped(proposal.x, bounds), signed(proposal.y, sides)
    least = np.where(bounds.has_lower, -np.inf, costs)
    most = np.where(bounds.has_upper, np.inf, costs)
    return proposal._replace(
        x=x * _share(matrix.times(x), sides.lower.values, sides.upper.values),
        y=y * _share(matrix.transposed_times(y), least, most),
    )


def _share(values: Floats, lower: Floats, upper: Floats) -> float:
    """The factor that brings the values within their limits, or 1 if 0 is not within them."""
    outside = (values < lower) | (values > upper)
    if not outside.any() or (lower > 0).any() or (upper < 0).any():
        return 1.0
    return _SHY * float((np.clip(values, lower, upper)[outside] / values[outside]).min())
