"""Residuals and Newton steps of the perturbed system (5), for a program in general form:

    A x = s,  with v = (x, s)
    sign·(v - end) = t + ε·|A||x|                   with ε only for the bounds of s
    (c - Aᵀy, y) = Σ sign·(z + ε·(|A|ᵀ|y| + |c|))   with ε only for the bounds of x
    t·z = target

Eliminating t, z and s leaves the system of `kkt`. The loops are in the kernel.
"""

from typing import NamedTuple

import numpy as np

from solver_core.linear.ipm.kkt import Pivoted, choose_kkt
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Floats
from solver_core.native import _newton

# Proximal terms keep the system regular with free variables and dependent rows. The primal one
# is a share of the weight that a bound at the distance of |v| would have.
_PROXIMAL_SHARE = 1e-3
_PRIMAL_PROXIMAL = 1e-13
_DUAL_PROXIMAL = 1e-14
_MOST_PIVOTED_WORK = 2e7
_MOST_PIVOTED_SIZE = 30_000  # a long row can fill its factors
# A step takes 1 - σ of its reach, within these shares.
_LEAST_SHARE = 0.9
_MOST_SHARE = 0.99999


class Measures(NamedTuple):
    """Of one program's iterate, in the scaled units."""

    error: float  # the worst of the two infeasibilities and the relative distance of the values
    mu: float  # the mean of t·z
    gap: float  # their sum
    relative_gap: float
    value: float
    dual_value: float
    infeasibility: float  # relative to v
    dual_infeasibility: float  # relative to y
    v_size: float
    y_size: float


class Newton:
    def __init__(self, program: Scaled) -> None:
        matrix, count = program.matrix, len(program.costs)
        self.program = program
        self.active = np.ones(count, dtype=bool)  # the kernel skips the programs cleared here
        self.kkt = choose_kkt(matrix, self.active)
        # The dearer a factorisation is beside a solve, the more extra solves a step may try.
        solve_work = 20_000 + 3 * len(matrix.values) + 20 * (matrix.height + matrix.width)
        self.spare_solves = min(3, int(self.kkt.work / solve_work))
        self._d, self._f = np.zeros((2, count, matrix.width))
        self._e, self._g = np.zeros((2, count, matrix.height))
        self._steps = _newton.Steps(
            matrix.native,
            program.costs,
            program.value_unit,
            program.fixed,
            program.owners,
            program.signs,
            program.ends,
            self.active,
            self._d,
            self._e,
            self._f,
            self._g,
        )
        self._measures = np.zeros((count, len(Measures._fields)))

    def pivot(self) -> bool:
        """Turns to the most stable factorisation, unless it would take too long."""
        matrix = self.program.matrix
        if self.kkt.work > _MOST_PIVOTED_WORK or len(self.program.fixed) > _MOST_PIVOTED_SIZE:
            return False
        self.kkt = Pivoted(matrix, self.kkt.work)
        return True

    def measure(self, point: Point, epsilon: float) -> list[Measures]:
        """Also sets the residuals that the next steps remove."""
        self._steps.measure(point.packed, epsilon, self._measures)
        return list(map(Measures._make, self._measures.tolist()))

    def predictor(self, point: Point) -> Point:
        """Factors the system at this point, and steps towards t·z = 0."""
        self._steps.weigh(point.packed, _PROXIMAL_SHARE, _PRIMAL_PROXIMAL, _DUAL_PROXIMAL)
        self.kkt.factor(self._d, self._e)
        return self._step(point, np.inf, np.empty(point.packed.shape))

    def gap_left(self, point: Point, step: Point) -> Floats:
        """The share of Σ t·z that the step would leave, at most 1."""
        shares = np.zeros(len(self.active))
        self._steps.gap_left(point.packed, step.packed, shares)
        return shares

    def corrector(self, point: Point, predictor: Point, sigma: Floats, tolerance: float) -> Point:
        """Mehrotra's step towards t·z = σμ. It takes over the predictor's memory."""
        self._steps.aim(predictor.packed, sigma)
        return self._step(point, tolerance, predictor.packed)

    def recentred(self, point: Point, step: Point, tolerance: float) -> Point:
        """Gondzio's correction of the last step, aimed at the products that keep it short."""
        self._steps.recentre(point.packed, step.packed)
        return self._step(point, tolerance, np.empty(point.packed.shape))

    def advance(self, point: Point, step: Point, sigma: Floats) -> Point:
        """The next point. It takes over the step's memory."""
        self._steps.advance(point.packed, step.packed, sigma, _LEAST_SHARE, _MOST_SHARE)
        return step

    def _step(self, point: Point, tolerance: float, step: Floats) -> Point:
        self._steps.right_side(point.packed)
        dx, dy = self.kkt.solve(self._f, self._g, tolerance)
        self._steps.recover(point.packed, dx, dy, step)
        return Point(self.program, step)
