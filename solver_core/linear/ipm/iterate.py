"""What the method proposes at each step, in the model's own units."""

import numpy as np

from solver_core.linear.ipm.newton import Measures
from solver_core.linear.ipm.point import Point
from solver_core.model.arrays import Bools, Floats

_RAY = 1e3  # how far a value must outrun what a solution of the iterate's size could give


class Iterate:
    """Each array has one entry, or one row, for each program of the batch."""

    def __init__(self, point: Point, measures: Measures) -> None:
        self.program, self.point, self.measures = point.program, point, measures
        unit = self.program.value_unit
        self.gap: Floats = measures.gap * unit  # Σ t·z
        self.value: Floats = measures.value * unit  # costs · x
        self.infeasibility = measures.infeasibility  # of the rows and bounds, relative
        distance = np.maximum(measures.gap, np.abs(measures.value - measures.dual_value))
        size = np.minimum(1, 1 / unit) + np.abs(measures.value)
        self.relative_gap: Floats = measures.gap / size
        # The worst of the relative gap and the primal and dual infeasibility.
        self.error: Floats = np.maximum(
            np.maximum(measures.infeasibility, measures.dual_infeasibility), distance / size
        )

    @property
    def x(self) -> Floats:
        width = self.program.matrix.width
        return self.point.v[:, :width] * self.program.primal_unit[:width]

    @property
    def y(self) -> Floats:
        row_unit = self.program.primal_unit[self.program.matrix.width :]
        return self.point.y * self.program.value_unit[:, None] / row_unit

    @property
    def tight(self) -> Bools:
        """Which lower and which upper bounds of (x, A x) seem to hold with equality.

        Neither is marked where the two meet.
        """
        program = self.program
        tight = np.zeros((2, *self.point.v.shape), dtype=bool)
        sides = (program.signs < 0).astype(int)
        tight[sides, :, program.owners] = (self.point.t < self.point.z).T
        return tight

    @property
    def diverging(self) -> np.typing.NDArray[np.str_]:
        """Holds "primal" where y grows along a Farkas direction, "dual" where x grows along a
        ray, and otherwise "". It is a hint, and worth reading only on the last iterate."""
        measures = self.measures
        # Weak duality keeps the dual value below the value, unless one side has no point at all.
        crossed = measures.dual_value - measures.value > 1e-6 * (1 + np.abs(measures.value))
        rising = measures.dual_value > _RAY * np.abs(measures.value)
        falling = -measures.value > _RAY * np.abs(measures.dual_value)
        is_primal = rising | (~falling & (measures.infeasibility >= measures.dual_infeasibility))
        return np.where(crossed, np.where(is_primal, "primal", "dual"), "")
