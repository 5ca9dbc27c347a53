"""Linear relaxations of a problem over a box, sent to the interior-point method.

The kernel builds the rows and proves what multipliers imply. This file only proposes multipliers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.ipm.kkt import is_small
from solver_core.linear.ipm.method import Iterate, iterates
from solver_core.linear.program import Bounds, Matrix, System, unit_costs
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers
from solver_core.model.problem import Problem
from solver_core.native import _relaxation
from solver_core.propagation.arrays import graph_arrays, row_arrays
from solver_core.propagation.compose import gain

# Where planes touch, as shares of an operand's range.
_CORNERS = (0.0, 1.0)
_TANGENTS = (0.0, 0.5, 1.0)

_HULL_GOAL, _HULL_STEPS = 1e-2, 12
_BOUND_GOAL, _BOUND_STEPS = 1e-7, 40
_NARROW_GOAL = 1e-3  # enough for an end whose domain is narrow, as it is a share of that
_MOST_ENTRIES = 50_000  # of a polytope that is worth solving
_MOST_HULL_ENTRIES = 100_000  # the same, summed over the ends of a hull
_WORTHWHILE = 0.2  # the share of some domain that a call must remove to have paid
_LONGEST_REST = 64
_NOISE = 1e-6  # of the largest multiplier


class Least(NamedTuple):
    """What the relaxation says of one end. Only the box is proved."""

    box: Box
    point: Floats | None = None  # where the relaxation seems least
    blame: Floats | None = None  # how much of the gap there each variable's width causes


class Relaxation:
    """A contractor that rests for ever more calls while it does not pay. Each thread needs one."""

    def __init__(self, problem: Problem) -> None:
        self._model, self._width = model_of(problem), len(problem.variables)
        self._rest = self._rest_left = 0

    def contract(self, box: Box, budget: Budget) -> Box | None:
        if self._rest_left:
            self._rest_left -= 1
            return box
        narrowed = self.hull(box, budget)
        paid = narrowed is None or gain(box, narrowed) > _WORTHWHILE
        self._rest = 0 if paid else min(2 * self._rest + 1, _LONGEST_REST)
        self._rest_left = self._rest // 2
        return narrowed

    def hull(self, box: Box, budget: Budget) -> Box | None:
        """Narrows every end, by rows in the variables alone. It never rests."""
        if budget.stopped_by:
            return box
        sketch = _relaxation.Sketch(self._model, box, False, _CORNERS)
        if sketch.empty:
            return None
        with np.errstate(all="ignore"):
            program = _Program(sketch)
            ends = program.open_ends()[: _MOST_HULL_ENTRIES // (1 + program.entries)]
            size = max(1, len(ends)) if program.is_small else 1
            for start in range(0, len(ends), size):
                found = program.solve(ends[start : start + size], _HULL_GOAL, _HULL_STEPS, budget)
                if found and not sketch.narrow(found[1].ravel()):
                    return None
        return self._box(sketch)

    def least(
        self, box: Box, end: int, budget: Budget, touched: Sequence[Floats] = ()
    ) -> Least | None:
        """Narrows one end, and the others by their reduced costs, with nodes as columns.

        Of n variables, end j is the least x[j], and end n + j the least -x[j]. Convex and
        concave operations also get their tangents at the `touched` points.
        """
        if budget.stopped_by:
            return Least(box)
        sketch = _relaxation.Sketch(self._model, box, True, _TANGENTS, touched)
        if sketch.empty:
            return None
        side, variable = divmod(end, self._width)
        ends = np.array([side * sketch.shape[1] + variable])
        lower, upper = float(box.lower[variable]), float(box.upper[variable])
        goal = (
            _NARROW_GOAL if upper - lower < 10 * (1 + min(abs(lower), abs(upper))) else _BOUND_GOAL
        )
        with np.errstate(all="ignore"):
            program = _Program(sketch)
            found = program.solve(ends, goal, _BOUND_STEPS, budget)
        if found is None:
            return Least(self._box(sketch))
        x, y = found[0][0], found[1][0]
        if not sketch.narrow(np.concatenate([y, program.without_noise(y)])):
            return None
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            return Least(self._box(sketch))
        blame = np.zeros(self._width)
        sketch.blame(x, y, blame)
        return Least(self._box(sketch), x[: self._width], blame)

    def _box(self, sketch: _relaxation.Sketch) -> Box:
        lower, upper = np.empty((2, self._width))
        sketch.read_box(lower, upper)
        return Box(lower, upper)


def model_of(problem: Problem) -> _relaxation.Model:
    relations = problem.relations
    sides = relations.lower.down, relations.upper.up
    rows, graph = row_arrays(problem.rows), graph_arrays(problem.graph)
    return _relaxation.Model(len(problem.variables), rows, graph, relations.roots, sides)


class _Program:
    """A sketch, moved and scaled so that even a tiny box far from the origin is near the unit."""

    def __init__(self, sketch: _relaxation.Sketch) -> None:
        height, width, self.entries = sketch.shape
        starts, columns = np.empty(height + 1, np.int64), np.empty(self.entries, np.int32)
        values, (lower, upper) = np.empty(self.entries), np.empty((2, width))
        low, high = sides = np.empty((2, height))
        sketch.read_rows(starts, columns, values, low, high)
        sketch.read_box(lower, upper)
        self.is_small, self._columns = is_small(height, width), columns
        self._origin = np.minimum(np.maximum(lower, 0), upper)
        span = upper - lower
        self._unit = np.where((span > 0) & (span < np.inf), span, 1)
        self._unit = np.minimum(self._unit, 1e3 * (1 + np.abs(self._origin)))
        if not height:
            return
        sides -= np.add.reduceat(values * self._origin[columns], starts[:-1])
        values *= self._unit[columns]
        self._row_unit = np.maximum.reduceat(np.abs(values), starts[:-1])
        values /= self._row_unit.repeat(starts[1:] - starts[:-1])
        sides /= self._row_unit
        # Rounding leaves an equation a sliver of room, and a side near 0 would mislead the scaling.
        np.copyto(low, high, where=high - low < 1e-10)
        sides[np.abs(sides) < 1e-13] = 0
        self._lower = (lower - self._origin) / self._unit
        self._upper = (upper - self._origin) / self._unit
        self._system = System(
            Matrix(starts, columns, Numbers.doubles(values), width),
            Bounds(Numbers.doubles(low), Numbers.doubles(high)),
            Bounds(Numbers.doubles(self._lower), Numbers.doubles(self._upper)),
        )

    def open_ends(self) -> Ints:
        """The ends of the columns that some row holds."""
        width = len(self._origin)
        held = np.flatnonzero(np.bincount(self._columns, minlength=width))
        return np.concatenate([held, held + width])

    def without_noise(self, y: Floats) -> Floats:
        """Even a tiny multiplier ruins the bound, if its row has a column with a vast domain."""
        with np.errstate(all="ignore"):
            size = np.abs(y) * self._row_unit
            return np.where(size > _NOISE * size.max(), y, 0.0)

    def solve(
        self, ends: Ints, goal: float, steps: int, budget: Budget
    ) -> tuple[Floats, Floats] | None:
        """A point and multipliers for each end."""
        if not 0 < self.entries <= _MOST_ENTRIES or budget.stopped_by:
            return None
        # A dual value past the far end of the domain already shows that the box is empty.
        far = float(np.concatenate([self._upper, -self._lower])[ends[0]]) + 0.01
        last: Iterate | None = None
        costs = unit_costs(*divmod(ends, len(self._origin)), len(self._origin))
        for step, last in enumerate(iterates(self._system, costs, goal=goal, may_pivot=False)):
            first = last.measures[0]
            is_past = first.dual_value * last.program.value_unit[0] > far
            if step >= steps or (is_past and first.dual_infeasibility < 1e-6) or budget.stopped_by:
                break
        if last is None:
            return None
        return self._origin + last.x * self._unit, np.ascontiguousarray(last.y / self._row_unit)
