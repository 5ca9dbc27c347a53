"""A program in doubles, in the model's own units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver_core.linear.ipm.matrix import FloatMatrix
from solver_core.linear.program import System
from solver_core.model.arrays import Bools, Floats


class Plain(NamedTuple):
    """Minimise `costs · x` with v = (x, matrix · x) within limits, for each row of costs."""

    matrix: FloatMatrix
    costs: Floats
    limits: Floats  # a row of lower ones, and a row of upper ones
    model_width: int
    kept: Bools | None = None  # the entries of the model's v that are here, unless all are

    @staticmethod
    def of(system: System, costs: Floats) -> Plain:
        parts = (system.bounds.lower, system.sides.lower, system.bounds.upper, system.sides.upper)
        limits = np.concatenate([part.values for part in parts]).reshape(2, -1)
        return Plain(FloatMatrix.nearest(system.matrix), costs, limits, system.matrix.width)

    def part(self, kept: Bools) -> Plain:
        """Without the other rows, and with the other columns at 0."""
        columns, rows = kept[: self.model_width], kept[self.model_width :]
        matrix = self.matrix.on_columns(columns)
        if not rows.all():
            matrix = matrix.reordered(rows.nonzero()[0])
        costs, limits = self.costs.compress(columns, axis=1), self.limits.compress(kept, axis=1)
        return Plain(matrix, costs, limits, self.model_width, kept)
