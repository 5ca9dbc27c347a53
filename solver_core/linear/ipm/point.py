"""The unknowns of the paper's system (4), for a program in general form."""

from dataclasses import dataclass

import numpy as np

from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Bools, Floats


@dataclass(eq=False, slots=True)
class Point:
    """An iterate, or a step from one. The kernel shares this layout."""

    program: Scaled
    packed: Floats  # v, t, y, z and reach side by side, in a row for each program of the batch

    @property
    def v(self) -> Floats:
        """x, then the rows' activities."""
        return self.packed[:, : len(self.program.fixed)]

    @property
    def t(self) -> Floats:
        """The slacks of the bounds of v."""
        return self.packed[:, len(self.program.fixed) :][:, : len(self.program.owners)]

    @property
    def y(self) -> Floats:
        """The rows' multipliers."""
        start = len(self.program.fixed) + len(self.program.owners)
        return self.packed[:, start : start + self.program.matrix.height]

    @property
    def z(self) -> Floats:
        """The bounds' multipliers."""
        return self.packed[:, -2 - len(self.program.owners) : -2]

    @property
    def reach(self) -> Floats:
        """Of a step: the primal and the dual length, up to 2, at which some t or z would vanish."""
        return self.packed[:, -2:]

    @property
    def model_x(self) -> Floats:
        """x in the model's units, with 0 for each column that is set aside."""
        program, width = self.program, self.program.matrix.width
        x = self.packed[:, :width] * program.primal_unit[:width]
        return x if program.kept is None else _spread(x, program.kept[: program.model_width])

    @property
    def model_y(self) -> Floats:
        """Likewise for y and the rows."""
        program = self.program
        y = self.y * program.value_unit[:, None] / program.primal_unit[program.matrix.width :]
        return y if program.kept is None else _spread(y, program.kept[program.model_width :])


def _spread(values: Floats, kept: Bools) -> Floats:
    whole = np.zeros(len(kept))
    whole[kept] = values[0]
    return whole[None]
