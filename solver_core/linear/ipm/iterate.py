"""What the method proposes at each step, in the model's own units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver_core.linear.ipm.newton import Measures
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Bools, Floats

_ESCAPED = 1e13


@dataclass(eq=False, slots=True)
class Iterate:
    """Each array has one entry, or one row, for each program of the batch."""

    program: Scaled
    point: Point
    measures: list[Measures]

    @property
    def gap(self) -> Floats:
        """Σ t·z, in the objective's units."""
        return self.program.value_unit * [each.gap for each in self.measures]

    @property
    def value(self) -> Floats:
        """costs · x."""
        return self.program.value_unit * [each.value for each in self.measures]

    @property
    def infeasibility(self) -> Floats:
        """Of the rows and bounds, relative."""
        return np.array([each.infeasibility for each in self.measures])

    @property
    def error(self) -> Floats:
        """The worst of the relative gap and the primal and dual infeasibility."""
        return np.array([each.error for each in self.measures])

    @property
    def x(self) -> Floats:
        return self.point.model_x

    @property
    def y(self) -> Floats:
        return self.point.model_y

    @property
    def tight(self) -> Bools:
        """Which lower and which upper bounds of (x, A x) seem to hold with equality.

        The marks mean nothing where the two meet.
        """
        program = self.program
        tight = np.zeros((2, *self.point.v.shape), dtype=bool)
        tight[program.sides, :, program.owners] = (self.point.t < self.point.z).T
        if program.kept is None:
            return tight
        whole = np.zeros((2, 1, len(program.kept)), dtype=bool)
        whole[0, 0, : program.model_width] = True
        whole[:, :, program.kept] = tight
        return whole

    @property
    def diverging(self) -> NDArray[np.str_]:
        """Holds "primal" where y grows along a Farkas direction, "dual" where x grows along a
        ray, and otherwise "". It is a hint, and worth reading only on the last iterate."""
        return np.array([_diverging(each) for each in self.measures])


def _diverging(measures: Measures) -> str:
    value, dual_value = measures.value, measures.dual_value
    if value < -_ESCAPED:
        return "dual"
    # Weak duality keeps the dual value below the value, unless one side has no point at all.
    if not dual_value - value > 1e-6 * (1 + abs(value)):
        return ""
    return "primal" if dual_value > -value else "dual"
