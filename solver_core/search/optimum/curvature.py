"""Bounds from the Lagrangian's second derivatives, which are exact where it is convex.

The kernel proves them. This file only proposes the centre, the multipliers and a factor.
"""

from typing import NamedTuple

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.native import _relaxation
from solver_core.search.optimum.descent import Stationary, descend
from solver_core.search.optimum.epigraph import Functions, without_cost
from solver_core.search.relaxation import model_of

_MOST_VARIABLES, _MOST_ENTRIES = 1_200, 250_000  # the matrices are dense
_MOST_COUPLED = 400
_NEGLIGIBLE = 1e-9  # a multiplier that may only spoil the smoothness


class Curvature:
    """For an epigraph's problem. Boxes have the cost as their last variable, and points do not."""

    def __init__(self, problem: Problem, cost: int) -> None:
        self._model, self._functions = model_of(problem), Functions.of(problem, cost)
        self._width = width = len(problem.variables)
        self._fits = width <= _MOST_VARIABLES and width * len(self._functions.low) <= _MOST_ENTRIES

    def descend(self, x: Floats, box: Box, budget: Budget) -> Stationary | None:
        if not self._fits:
            return None
        return descend(self._functions, self._hessian_at, x, without_cost(box), budget)

    def contract(self, box: Box, at: Stationary, budget: Budget = UNLIMITED) -> Box | None:
        """Sound for any point and multipliers, and tight for those of the box's minimum."""
        weights = np.where(np.abs(at.multipliers) > _NEGLIGIBLE, at.multipliers, 0)
        lagrangian = _relaxation.Lagrangian(self._model, box, weights)
        if not lagrangian.smooth or budget.stopped_by:
            return box
        centre = np.clip(np.append(at.x, 0.0), *box)
        with np.errstate(all="ignore"):
            units = np.clip(np.minimum(box.upper - box.lower, 1 + np.abs(centre)), 1e-50, 1e50)
            hessian = self._middle(lagrangian) * units * units[:, None]
            factor = _factor(hessian) / units[:, None]
        if not np.isfinite(factor).all():
            return box
        left = Box(box.lower.copy(), box.upper.copy())
        return left if lagrangian.narrow(centre, factor.ravel(), units, *left, budget) else None

    def _hessian_at(self, x: Floats, multipliers: Floats) -> Floats:
        point = np.append(x, 0.0)
        return self._middle(_relaxation.Lagrangian(self._model, (point, point), multipliers))

    def _middle(self, lagrangian: _relaxation.Lagrangian) -> Floats:
        lower, upper = np.empty((2, self._width**2))
        lagrangian.read_hessian(lower, upper)
        middle: Floats = (lower + upper).reshape(self._width, -1) / 2
        middle[~np.isfinite(middle)] = 0
        return middle


class Around(NamedTuple):
    """A contractor that expands about one point, for every box."""

    curvature: Curvature
    at: Stationary

    def contract(self, box: Box, budget: Budget) -> Box | None:
        return self.curvature.contract(box, self.at, budget)


def _factor(matrix: Floats) -> Floats:
    """An R for which the matrix less RRᵀ is diagonal, and positive if it can be."""
    factor, diagonal = np.zeros_like(matrix), np.abs(matrix.diagonal())
    coupled = np.flatnonzero(np.count_nonzero(matrix, axis=1) > (diagonal > 0))
    if 0 < len(coupled) <= _MOST_COUPLED and np.isfinite(matrix).all():
        part = np.ix_(coupled, coupled)
        values, vectors = np.linalg.eigh(matrix[part])
        factor[part] = vectors * np.sqrt(values - values[0])
    return factor
