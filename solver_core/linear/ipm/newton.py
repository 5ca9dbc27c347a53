"""Residuals and Newton steps of the perturbed system (5), for a program in general form:

    A x = s                  with v = (x, s)
    sign·(v - end) = t + ε·|A||x|           the last term for the bounds of s only
    (c - Aᵀy, y) = Σ sign·(z + ε·(|A|ᵀ|y| + |c|))   the last term for the bounds of x only
    t·z = target

Eliminating t, z and s leaves the system of `kkt`. The loops are in the kernel.
"""

from typing import NamedTuple

import numpy as np

from solver_core.linear.ipm.kkt import choose_kkt
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Floats
from solver_core.native import _newton

# Proximal terms keep the system regular with free variables and dependent rows. The primal one
# is a share of the weight that a bound at the distance of |v| would have.
_PROXIMAL_SHARE = 1e-3
_PRIMAL_PROXIMAL = 1e-12
_DUAL_PROXIMAL = 1e-12


class Measures(NamedTuple):
    """One entry for each program, in the scaled units."""

    mu: Floats  # the mean of t·z
    gap: Floats  # their sum
    value: Floats
    dual_value: Floats
    infeasibility: Floats  # relative to v
    dual_infeasibility: Floats  # relative to y
    v_size: Floats
    y_size: Floats


class Step(NamedTuple):
    change: Floats  # packed like a point
    reach: Floats  # the primal and the dual length, up to 2, at which some t or z would vanish


class Newton:
    def __init__(self, program: Scaled) -> None:
        matrix, count = program.matrix, len(program.costs)
        self.program = program
        self.active = np.ones(count, dtype=bool)  # the kernel skips the programs cleared here
        self.kkt = choose_kkt(matrix, self.active)
        bounds = (program.fixed, program.owners, program.signs, program.ends)
        self._steps = _newton.Steps(matrix.native, program.costs, *bounds, self.active)
        self._d, self._f = np.zeros((2, count, matrix.width))
        self._e, self._g = np.zeros((2, count, matrix.height))
        self._measures = np.zeros((len(Measures._fields), count))

    def measure(self, point: Point, epsilon: float) -> Measures:
        """Sets the residuals that the next steps remove."""
        self._measures = self._measures.copy()
        self._steps.measure(point.packed, epsilon, self._measures)
        return Measures(*self._measures)

    def predictor(self, point: Point) -> Step:
        """Factors the system at this point, and steps towards t·z = 0."""
        proximal = (_PROXIMAL_SHARE, _PRIMAL_PROXIMAL, _DUAL_PROXIMAL)
        self._steps.weigh(point.packed, *proximal, self._d, self._e)
        self.kkt.factor(self._d, self._e)
        return self._step(point, np.inf)

    def mu_after(self, point: Point, step: Step) -> Floats:
        mu = np.zeros(len(self.active))
        self._steps.mu_after(point.packed, step.change, np.minimum(step.reach, 1), mu)
        return mu

    def corrector(self, point: Point, predictor: Step, centre: Floats, tolerance: float) -> Step:
        """Mehrotra's step towards t·z = centre. A short predictor's second-order term misleads."""
        trust = np.minimum(_TRUST * np.minimum(predictor.reach[0], predictor.reach[1]), 1)
        self._steps.aim(predictor.change, centre, trust)
        return self._step(point, tolerance)

    def recentred(self, point: Point, step: Step, centre: Floats, tolerance: float) -> Step:
        """Gondzio's correction of the last step, aimed at the products that keep it short."""
        self._steps.recentre(
            point.packed, step.change, np.minimum(1.2 * step.reach + 0.2, 1), centre
        )
        return self._step(point, tolerance)

    def advance(self, point: Point, step: Step, lengths: Floats) -> Point:
        """The next point. It takes over the step's memory."""
        self._steps.advance(point.packed, step.change, lengths)
        return Point(self.program, step.change)

    def _step(self, point: Point, tolerance: float) -> Step:
        self._steps.right_side(point.packed, self._f, self._g)
        dx, dy = self.kkt.solve(self._f, self._g, tolerance)
        step = Step(np.empty(point.packed.shape), np.zeros((2, len(self.active))))
        self._steps.recover(point.packed, dx, dy, *step)
        return step


_TRUST = 10
