"""Finds a point of a system's relative interior, and has it proved."""

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.elimination import Work
from solver_core.linear.ends.blocks import Blocks
from solver_core.linear.evidence import corrected_witness
from solver_core.linear.face import Pins, settle
from solver_core.linear.program import System
from solver_core.linear.proofs.interior import Interior, prove_interior
from solver_core.linear.proposal import clipped
from solver_core.linear.warm import limit_arrays, row_arrays
from solver_core.native import _simplex

_WORK = 1e7  # words of exact arithmetic, to show which held rows follow from the others


def interior_of(system: System, blocks: Blocks, budget: Budget) -> Interior | None:
    """The system is in the order of its blocks."""
    limits, x = system.limits, np.empty(system.matrix.width)
    binds = np.empty(2 * len(limits.lower), dtype=bool)
    arrays = row_arrays(system.matrix, system.sides), limit_arrays(system.bounds)
    if not _simplex.centre(*arrays, (blocks.column_starts, blocks.row_starts), x, binds, budget):
        return None
    if budget.stopped_by or not np.isfinite(x).all():
        return None
    settled = settle(system, clipped(x, system.bounds), Pins.at(limits, binds.reshape(-1, 2).T))
    witness = settled.feasible and corrected_witness(settled, Work(_WORK, budget), brief=False)
    if not witness or budget.stopped_by:
        return None
    return prove_interior(system, *settled.face.pins, witness)
