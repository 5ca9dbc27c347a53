"""The proved enclosure of a program's optimal value."""

import math
from fractions import Fraction

import numpy as np

from solver_core.linear.program import Matrix, Program
from solver_core.linear.proofs.feasibility import holds
from solver_core.linear.proofs.sums import Ball, least_sums, residuals
from solver_core.model.answer import within_tolerance
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, round_down


class Enclosure:
    """Takes proposals, and keeps the best that it can prove. It only ever tightens."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.lower, self.upper = -math.inf, math.inf
        self.point: Box | None = None

    def is_within(self, tolerance: float) -> bool:
        return within_tolerance(self.lower, self.upper, tolerance)

    def offer_point(self, x: Floats) -> None:
        """The optimum is at most the value of any feasible point."""
        program = self.program
        if holds(program.system, x):
            offset = Numbers.of([-program.offset])
            value = float(residuals(Matrix.row(program.costs), Ball(x), offset)[1][0])
            if value <= self.upper:
                self.upper, self.point = value, Box(x, x)

    def offer_multipliers(self, y: Floats) -> None:
        """Weak duality: c·x = y·(A x) + z·x with z = c - Aᵀy, and each term has a least value."""
        program, system = self.program, self.program.system
        if not np.isfinite(y).all():
            return
        below, above = residuals(system.matrix.transposed, Ball(y), program.costs)
        least = least_sums(
            np.concatenate([-above, y])[None],
            np.concatenate([-below, y])[None],
            np.concatenate([system.bounds.lower.down, system.sides.lower.down]),
            np.concatenate([system.bounds.upper.up, system.sides.upper.up]),
        )[0]
        if least > -math.inf:
            self.lower = max(self.lower, round_down(Fraction(least) + program.offset))
