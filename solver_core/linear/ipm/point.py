"""The unknowns of the paper's system (4), for a program in general form."""

from dataclasses import dataclass

from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Floats


@dataclass(eq=False, slots=True)
class Point:
    """An iterate, or a step from one."""

    program: Scaled
    packed: Floats  # v, t, y and z side by side, in one row for each program of the batch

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
        return self.packed[:, self.packed.shape[1] - len(self.program.owners) :]
