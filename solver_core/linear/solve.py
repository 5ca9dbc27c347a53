"""Solves one linear program with proof."""

from collections.abc import Iterator

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.ipm.method import iterates
from solver_core.linear.paper import clipped, may_be_stably_feasible, signed
from solver_core.linear.proofs.enclosure import Enclosure


def tighten(enclosure: Enclosure, tolerance: float, budget: Budget) -> Iterator[None]:
    """Improves the enclosure, and yields after each step that may have."""
    program = enclosure.program
    system = program.system
    perturbed = may_be_stably_feasible(program)
    offset = float(program.offset)
    with np.errstate(all="ignore"):
        for iterate in iterates(system, program.costs.values[None], perturbed=perturbed):
            stopped = budget.stopped_by
            if stopped or iterate.gap[0] <= tolerance * max(1, abs(iterate.value[0] + offset)):
                enclosure.offer_point(clipped(iterate.x[0], system.bounds))
                enclosure.offer_multipliers(signed(iterate.y[0], system.sides))
                yield
            if stopped or enclosure.is_within(tolerance):
                return
