"""The unknowns of the paper's system (4), for a program in general form."""

from dataclasses import dataclass

import numpy as np

from solver_core.model.arrays import Floats

SIGNS = np.array([1.0, -1.0]).reshape(2, 1, 1)  # of a lower and of an upper bound


@dataclass
class Point:
    """An iterate, or a step from one. The next-to-last axis runs over the batch."""

    v: Floats  # x, then the rows' activities
    y: Floats  # the rows' multipliers
    t: Floats  # slacks of the lower and the upper bounds of v; 1 where there is no bound
    z: Floats  # their multipliers; 0 where there is no bound

    def reach(self, step: "Point") -> tuple[Floats, Floats]:
        """The longest primal and dual steps that keep t and z nonnegative, as columns."""
        return _reach(self.t, step.t), _reach(self.z, step.z)

    def advance(self, step: "Point", primal: Floats, dual: Floats) -> "Point":
        return Point(
            self.v + primal * step.v,
            self.y + dual * step.y,
            self.t + primal * step.t,
            self.z + dual * step.z,
        )


def dot(t: Floats, z: Floats) -> Floats:
    """Σ t·z for each program, as a column."""
    products: Floats = np.einsum("skn,skn->k", t, z)
    return products[:, None]


def _reach(positive: Floats, change: Floats) -> Floats:
    # fmin skips the 0/0 of absent bounds.
    steepest = np.fmin.reduce(change / positive, axis=(0, 2), initial=-1e-9)
    reach: Floats = -1 / steepest[:, None]
    return reach
