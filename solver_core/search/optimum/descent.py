"""A local minimum within a box, by a primal-dual barrier method. It only proposes.

Each inequality has a slack, so a point z is the free variables and then the slacks.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.search.optimum.epigraph import Functions

Hessian = Callable[[Floats, Floats], Floats]  # of the Lagrangian, at a point and multipliers

_STEPS, _HALVINGS = 60, 12
_FIRST_BARRIER, _LAST_BARRIER = 1e-2, 1e-11
_INSIDE = 1e-2  # how far within its bounds the start is moved
_STIFFNESS = 1e8  # of an equation


class Stationary(NamedTuple):
    x: Floats
    multipliers: Floats  # of the rows, the relations and the cost; positive at an upper side


def descend(
    functions: Functions, hessian: Hessian, x: Floats, box: Box, budget: Budget
) -> Stationary | None:
    """The last point reached from x, however poor. Integers count as reals."""
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, _UndefinedError):
        path = _Path(functions, hessian, x, box, budget)
        for _ in range(_STEPS):
            if budget.stopped_by or not path.step():
                break
        found = path.stationary()
        if np.isfinite(found.x).all() and np.isfinite(found.multipliers).all():
            return found
    return None


class _UndefinedError(Exception):
    """There is nowhere to start."""


class _Path:
    """Variables are in units of their domains, and each function is scaled by its slope."""

    def __init__(
        self, functions: Functions, hessian: Hessian, x: Floats, box: Box, budget: Budget
    ) -> None:
        self._budget = budget
        self._functions, self._hessian, self._box = functions, hessian, box
        self._origin = x = np.clip(x, *box)
        width = box.upper - box.lower
        self._free = free = np.flatnonzero(width > 1e-11 * np.abs(x) + 1e-100)
        self._unit = np.minimum(width, 10 * (1 + np.abs(x)))[free]
        lower, upper = ((end - x)[free] / self._unit for end in box)
        start = np.clip(0.0, lower + _INSIDE, upper - _INSIDE)
        self._scale = np.ones(len(functions.low))
        if not (len(free) and (at := self._evaluate(start))):
            raise _UndefinedError
        steepest = np.abs(at[1]).max(axis=1)
        steepest[-1] = min(steepest[-1], 1e3 * (1 + abs(at[0][-1])))
        self._scale = 1 / np.where(steepest > 1e-12, steepest, 1)
        self._values, self._slopes = at[0] * self._scale, at[1] * self._scale[:, None]
        low, high = (functions.low * self._scale)[:-1], (functions.high * self._scale)[:-1]
        self._sides, self._loose = low, np.flatnonzero(high - low > 1e-9)
        low, high = low[self._loose], high[self._loose]
        margin = _INSIDE * np.minimum(high - low, 1)
        slacks = np.clip(self._values[self._loose], low + margin, high - margin)
        self._z = np.concatenate([start, slacks])
        self._ends = np.array([np.concatenate([lower, low]), np.concatenate([upper, high])])
        self._barrier, self._shift, self._stalls = _FIRST_BARRIER, 0.0, 0
        self._prices = self._barrier / np.abs(self._z - self._ends)  # of the bounds
        self._y = np.zeros(len(self._sides))

    def stationary(self) -> Stationary:
        x = np.clip(self._point(self._z), *self._box)
        return Stationary(x, np.append(self._y, 1.0) * self._scale / self._scale[-1])

    def step(self) -> bool:
        """False once it has converged, or cannot go on."""
        z, y, n, loose = self._z, self._y, len(self._free), self._loose
        gaps, jacobian = np.abs(z - self._ends), self._slopes[:-1]
        misses = self._misses(z, self._values)
        force = np.concatenate([self._slopes[-1] + y @ jacobian, -y[loose]])
        dual = np.abs(force - self._prices[0] + self._prices[1]).max() / (1 + np.abs(y).sum())
        slackness = np.fmax.reduce(self._prices * gaps, axis=None, initial=0)
        error = max(dual, np.abs(misses).max(initial=0), slackness)
        if error < 10 * _LAST_BARRIER or not error < 1e12:
            return False
        if error < 30 * self._barrier:
            self._barrier = max(min(0.1 * self._barrier, self._barrier**1.5), _LAST_BARRIER)
        pull = self._barrier / gaps
        force += pull[1] - pull[0]
        damping = (self._prices / gaps).sum(axis=0) + 1e-12
        stiffness, excess = np.full(len(y), _STIFFNESS), misses.copy()
        stiffness[loose] = np.minimum(damping[n:], 1e4 * _STIFFNESS)
        excess[loose] += force[n:] / damping[n:]
        matrix = self._curvature() + (jacobian.T * stiffness) @ jacobian + np.diag(damping[:n])
        dx = np.linalg.solve(self._definite(matrix), -force[:n] - (stiffness * excess) @ jacobian)
        dy = stiffness * (jacobian @ dx + excess)
        dz = np.concatenate([dx, (dy[loose] - force[n:]) / damping[n:]])
        closing = np.array([-dz, dz]) / gaps
        length = self._advance(dz, 0.995 / max(closing.max(), 0.995), misses)
        change = pull + self._prices * (closing - 1)
        dual_length = 0.995 / np.fmax.reduce(-change / self._prices, axis=None, initial=0.995)
        self._y, self._prices = y + length * dy, self._prices + dual_length * change
        self._stalls = self._stalls + 1 if length < 0.02 else 0
        return length > 0 and self._stalls < 5

    def _advance(self, dz: Floats, length: float, misses: Floats) -> float:
        """Moves as far as lowers either the cost with its barrier, or the violation."""
        cost, violation = self._cost(self._z, self._values), np.abs(misses).sum()
        for _ in range(_HALVINGS):
            if self._budget.stopped_by:
                break
            z = self._z + length * dz
            if at := self._evaluate(z):
                left = np.abs(self._misses(z, at[0])).sum()
                is_cheaper = self._cost(z, at[0]) <= cost + 1e-14 * (1 + abs(cost))
                if (is_cheaper and left < 2 * violation + 0.1) or 1e-13 < 1.001 * left < violation:
                    self._z, (self._values, self._slopes) = z, at
                    return length
            length /= 2
        return 0.0

    def _definite(self, matrix: Floats) -> Floats:
        """Shifted until the step goes downhill, starting from the shift that served last."""
        shift = 0.0
        while True:
            shifted = matrix + shift * np.eye(len(matrix)) if shift else matrix
            try:
                np.linalg.cholesky(shifted)
            except np.linalg.LinAlgError:
                if shift > 1e12 or self._budget.stopped_by:
                    raise
                shift = 8 * shift or max(self._shift / 4, 1e-6)
            else:
                self._shift = shift
                return shifted

    def _curvature(self) -> Floats:
        whole = self._hessian(self._point(self._z), np.append(self._y, 1.0) * self._scale)
        part: Floats = whole[self._free][:, self._free] * self._unit * self._unit[:, None]
        return part

    def _cost(self, z: Floats, values: Floats) -> float:
        gaps = np.abs(z - self._ends)
        return float(values[-1] - self._barrier * np.log(gaps[gaps < np.inf]).sum())

    def _misses(self, z: Floats, values: Floats) -> Floats:
        wanted = self._sides.copy()
        wanted[self._loose] = z[len(self._free) :]
        return values[:-1] - wanted

    def _point(self, z: Floats) -> Floats:
        x = self._origin.copy()
        x[self._free] += z[: len(self._free)] * self._unit
        return x

    def _evaluate(self, z: Floats) -> tuple[Floats, Floats] | None:
        if not np.isfinite(x := self._point(z)).all():
            return None
        at = self._functions.gradients.at(x, self._budget)
        values = (at.lower + at.upper) * (self._scale / 2)
        slopes = (at.least + at.most)[:, self._free] * self._unit * (self._scale / 2)[:, None]
        slopes[~np.isfinite(slopes)] = 0
        return (values, slopes) if at.defined.all() and np.isfinite(values).all() else None
