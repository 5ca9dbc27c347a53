"""Moves a point onto the constraints by Gauss-Newton steps. It only proposes."""

import math

import numpy as np

from solver_core.budget import Budget
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.search.optimum.epigraph import Epigraph, Functions

_STEPS = 12
_MOST_ENTRIES = 250_000  # of a Jacobian, which is dense
_AT_BOUND = 1e-7  # of a domain's width
_MARGIN = 1e-11  # left inside an inequality, of the size of its terms
_SETTLED = 2e-12


class Projection:
    def __init__(self, problem: Problem, epigraph: Epigraph, robust: bool) -> None:
        variables = problem.variables
        self._functions, self._low, self._high = Functions.of(epigraph.problem, epigraph.cost)
        self._lower, self._upper = variables.lower.up, variables.upper.down
        self._integer, self._robust = variables.integer, robust

    def onto(self, x: Floats, box: Box, most_cost: float, budget: Budget) -> Floats | None:
        """A point near x that seems feasible. The box says how far each variable likes to move."""
        with np.errstate(all="ignore"):
            width = np.minimum(box.upper - box.lower, 1 + np.abs(x))
            x = np.where(self._integer, np.rint(x) + 0.0, x)
            for bound in (0.0, self._lower, self._upper):
                x = np.where(np.abs(x - bound) <= _AT_BOUND * width, bound, x)
            x = np.minimum(np.maximum(x, self._lower), self._upper)
            if len(x) * len(self._low) > _MOST_ENTRIES:
                return x
            ease = np.where(self._integer, 0, width + 1e-9 * np.abs(x))
            ease[(x == self._lower) | (x == self._upper)] *= 1e-4
            return self._settle(x, ease, most_cost, budget)

    def _settle(self, x: Floats, ease: Floats, most_cost: float, budget: Budget) -> Floats | None:
        low, high = self._low, np.append(self._high[:-1], most_cost)
        active, previous = low == high, math.inf
        for step in range(_STEPS):
            at = self._functions.at(x, budget)
            if not at.defined.all() or budget.stopped_by:
                return None
            slopes = at.least / 2 + at.most / 2
            slopes[~np.isfinite(slopes)] = 0
            size = np.abs(slopes) @ np.abs(x) + 1e-3
            margin = np.minimum(_MARGIN * size, (high - low) / 2)
            least, most = (at.lower, at.upper) if self._robust else (at.upper, at.lower)
            excess = np.maximum(low - least, most - high)
            worst = float((excess / size).max())
            if worst <= _SETTLED and (excess[low < high] <= 0).all():
                return x
            if not worst < (0.7 * previous if step > 2 else math.inf):
                return x if worst <= _SETTLED else None
            active |= excess > 0
            misses = np.maximum(low + margin - least, 0) - np.maximum(most - high + margin, 0)
            matrix = slopes[active] * ease
            norms = np.abs(matrix).max(axis=1, initial=1e-300)
            target = np.where(norms > 1e-300, misses[active] / norms, 0)
            if not (np.isfinite(target).all() and np.isfinite(norms).all()):
                return None
            moved = x + ease * np.linalg.lstsq(matrix / norms[:, None], target, rcond=1e-11)[0]
            x = np.minimum(np.maximum(moved, self._lower), self._upper)
            if not np.isfinite(x).all():
                return None
            clipped = x != moved
            ease, previous = np.where(clipped, 0, ease), math.inf if clipped.any() else worst
        return None
