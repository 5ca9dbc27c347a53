"""Narrows a box to the hull of one linear block: two programs for each variable."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.ipm.kkt import is_small
from solver_core.linear.ipm.method import Iterate, iterates
from solver_core.linear.proposal import signed
from solver_core.linear.program import Bounds, Matrix, System
from solver_core.linear.proofs.ends import end_costs, narrow_ends
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers

_GOAL = 1e-11
_FEASIBLE = 1e-8
_MOST_HELD = 2_000_000  # entries of the reduced costs that are proved together


@dataclass
class Effort:
    """Work left, in matrix entries visited. Unlike a clock, it gives the same answer each run."""

    left: float

    def spend_on_step(self, matrix: Matrix, count: int) -> None:
        size = matrix.height + matrix.width
        self.left -= 5_000 + count * (len(matrix.columns) + 20 * size)


def hull(matrix: Matrix, sides: Bounds, box: Box, effort: Effort, budget: Budget) -> Box | None:
    """A box that holds every point of `box` whose `matrix · x` is within the sides."""
    system = System(matrix, sides, Bounds(Numbers.doubles(box.lower), Numbers.doubles(box.upper)))
    narrowed: Box | None = box
    with np.errstate(all="ignore"):
        for ends, y in _multipliers(system, box, effort, budget):
            if narrowed is not None:
                narrowed = narrow_ends(matrix, sides, narrowed, ends, signed(y, sides))
    return narrowed


def _multipliers(
    system: System, box: Box, effort: Effort, budget: Budget
) -> Iterator[tuple[Ints, Floats]]:
    """Batches of ends with their multipliers. Skips the ends that some iterate already reaches."""
    matrix = system.matrix
    least = np.concatenate([box.lower, -box.upper])
    waiting = np.flatnonzero(np.tile(box.lower < box.upper, 2))
    waiting = waiting[np.argsort(np.isfinite(least[waiting]), kind="stable")]
    count = len(waiting) if is_small(matrix.height, matrix.width) else 1
    solved: list[Ints] = []
    multipliers: list[Floats] = []
    while len(waiting) and effort.left > 0 and not budget.stopped_by:
        ends, waiting = waiting[:count], waiting[count:]
        last = _solve(system, ends, effort, budget)
        if last is None:
            continue
        solved.append(ends)
        multipliers.append(_cleaned(last))
        for x in last.x[last.infeasibility < _FEASIBLE]:
            slack = np.concatenate([x, -x])[waiting] - least[waiting]
            waiting = waiting[slack > 1e-9 * (1 + np.abs(x[waiting % matrix.width]))]
        if len(solved) * (matrix.height + matrix.width) > _MOST_HELD:
            yield np.concatenate(solved), np.concatenate(multipliers)
            solved, multipliers = [], []
    if solved:
        yield np.concatenate(solved), np.concatenate(multipliers)


def _solve(system: System, ends: Ints, effort: Effort, budget: Budget) -> Iterate | None:
    last = None
    for last in iterates(system, end_costs(ends, system.matrix.width), goal=_GOAL):  # noqa: B007
        effort.spend_on_step(system.matrix, len(ends))
        if budget.stopped_by:
            break
    return last


def _cleaned(iterate: Iterate) -> Floats:
    """The multipliers without their dust, which could press on an infinite end."""
    sizes = np.abs(iterate.point.y)
    keep = sizes > 1e-10 * np.minimum(sizes.max(axis=1, keepdims=True), 1e3)
    return np.where(keep & np.isfinite(iterate.y), iterate.y, 0.0)
