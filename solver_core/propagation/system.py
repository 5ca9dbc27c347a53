"""A problem's rows and relations, prepared once for every contractor and proof."""

from functools import cached_property

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers
from solver_core.model.problem import Problem
from solver_core.propagation.gradients import Gradients
from solver_core.propagation.module import network_of

MAX_DENSE = 400  # variables, past which a dense Newton step takes too long to interrupt


class System:
    """Uncertain sides count at their loosest, or at their tightest if `robust`."""

    def __init__(self, problem: Problem, robust: bool = False) -> None:
        rows, relations, variables = problem.rows, problem.relations, problem.variables
        self.problem, self.size = problem, len(rows) + len(relations)
        self.network = network_of(problem, np.arange(self.size))
        self.gradients = Gradients(self.network, self.size)
        self.lower = Numbers.join([rows.lower.high if robust else rows.lower.low, relations.lower])
        self.upper = Numbers.join([rows.upper.low if robust else rows.upper.high, relations.upper])
        self.equal: Bools = self.lower.compare(self.upper) == 0
        self.constant: Bools = variables.lower.compare(variables.upper) == 0
        self.continuous = ~(variables.integer | self.constant)

    @property
    def is_small(self) -> bool:
        width = len(self.continuous)
        return int(self.continuous.sum()) <= MAX_DENSE and self.size * width <= 4 * MAX_DENSE**2

    @cached_property
    def is_uncertain(self) -> bool:
        problem = self.problem
        return bool(
            problem.graph.constants.uncertain.any() or problem.rows.coefficients.uncertain.any()
        )

    def verdicts(self, box: Box, budget: Budget = UNLIMITED) -> tuple[Bools, Bools]:
        """The constraints proved to hold at every point of the box, and those that hold at none.

        A double is at least a number iff it is at least that number rounded up.
        """
        least, most, defined = self.gradients.ranges(box, budget)
        hold = defined & (self.lower.up <= least) & (most <= self.upper.down)
        return hold, (least > most) | (least > self.upper.up) | (most < self.lower.down)

    def within_bounds(self, box: Box) -> bool:
        """Whether the box is inside the exact domains. A constant's must hold its value."""
        variables = self.problem.variables
        inside = (variables.lower.up <= box.lower) & (box.upper <= variables.upper.down)
        around = (box.lower <= variables.lower.down) & (variables.upper.up <= box.upper)
        return bool(np.where(self.constant, around, inside).all())


def middle(box: Box) -> Floats:
    """A finite point of the box."""
    with np.errstate(invalid="ignore", under="ignore"):
        half = box.lower / 2 + box.upper / 2
    point: Floats = np.clip(np.where(np.isfinite(half), half, 0.0), *box)
    return point


def pivots(matrix: Floats, preferred: int = 0, budget: Budget = UNLIMITED) -> tuple[Ints, Ints]:
    """The rows and columns of a square part that looks regular and as large as can be.

    The first `preferred` rows are used up before any other. This only proposes, and a stop
    leaves the part smaller.
    """
    rest = matrix / np.maximum(np.abs(matrix).max(axis=1, keepdims=True, initial=0), 1e-300)
    found = []
    for part in (rest[:preferred], rest):
        while part.size and not budget.stopped_by:
            row, column = divmod(int(np.abs(part).argmax()), rest.shape[1])
            if abs(rest[row, column]) < 1e-10:
                break
            found.append((row, column))
            rest -= np.outer(rest[:, column], rest[row] / rest[row, column])
            rest[row] = 0
    rows, columns = np.array(found, dtype=np.int32).reshape(-1, 2).T
    return rows, columns
