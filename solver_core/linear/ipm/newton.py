"""Residuals and Newton steps of the perturbed system (5)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver_core.linear.ipm.kkt import choose_kkt
from solver_core.linear.ipm.point import SIGNS, Point, dot
from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Floats

# Proximal terms keep the system regular with free variables and dependent rows.
_PROXIMAL = 1e-10
_FIXED_WEIGHT = 1e40


class Residuals(NamedTuple):
    rows: Floats  # s - A x, for the activities s
    bounds: Floats  # ±(v - bound) - t
    costs: Floats  # c - Aᵀy - z, and y - z for the activities


class Newton:
    def __init__(self, program: Scaled) -> None:
        self.program = program
        self.kkt = choose_kkt(program.matrix)
        self.height, self.width = program.matrix.shape
        self.fixed = program.lower >= program.upper
        ends = np.stack([program.lower, program.upper])[:, None]
        self.present = (np.isfinite(ends) & ~self.fixed).astype(float)
        self.signs = SIGNS * self.present
        self.pairs = max(1.0, self.present.sum())
        self.ends = self._plain_ends = np.where(self.present, ends, 0.0)
        self.costs = program.costs
        self._base_weight = np.where(self.fixed, _FIXED_WEIGHT, _PROXIMAL)
        self._movable = (~self.fixed).astype(float)

    def start(self) -> Point:
        """Least-squares points, pushed inside their bounds (after Mehrotra)."""
        program, width, count = self.program, self.width, len(self.costs)
        v = np.tile(np.clip(0.0, program.lower, program.upper), (count, 1))
        self._factor(np.tile(self._base_weight + 1, (count, 1)))
        v = v + self._solve(np.zeros_like(v), v[:, width:] - self.kkt.times(v[:, :width]), 0)[0]
        costs = np.concatenate([self.costs, np.zeros((count, self.height))], axis=1)
        y = self._solve(costs, np.zeros((count, self.height)), 0)[1]
        t, z = self.signs * (v - self.ends), self.signs * self._reduced_costs(y)

        def floor(values: Floats, sizes: Floats) -> Floats:
            violation = -values.min(axis=(0, 2), initial=0)
            return np.maximum(1.5 * violation, np.abs(sizes).mean(axis=1) + 1e-2)[:, None]

        unboxed = 1 - self.present.prod(axis=0)
        t_floor, z_floor = floor(t, v), floor(z * unboxed, z[0] - z[1])
        t = np.where(self.present, np.maximum(t, 0) + t_floor, 1.0)
        # A far bound gets a small multiplier, or its product would set the whole path's scale.
        z = self.present * (np.maximum(z, 0) + z_floor) * np.minimum(1, 10 * t_floor / t)
        return Point(v, y, t, z)

    def perturb(self, point: Point, epsilon: float) -> None:
        """Tighten each row and each dual row by ε times the size of its terms (5)."""
        width = self.width
        row_sizes = (self._sizes @ np.abs(point.v[:, :width]).T).T
        column_sizes = (self._sizes_transposed @ np.abs(point.y).T).T + np.abs(self.program.costs)
        margins = np.concatenate([np.zeros_like(column_sizes), row_sizes], axis=1)
        self.ends = self._plain_ends + self.signs * (epsilon * margins)
        one_sided = self.signs[..., :width].sum(axis=0)
        self.costs = self.program.costs - one_sided * (epsilon * column_sizes)

    def residuals(self, point: Point) -> Residuals:
        v, width = point.v, self.width
        return Residuals(
            v[:, width:] - self.kkt.times(v[:, :width]),
            self.signs * (v - self.ends) - self.present * point.t,
            (self._reduced_costs(point.y) - point.z[0] + point.z[1]) * self._movable,
        )

    def mu(self, point: Point) -> Floats:
        mu: Floats = dot(point.t, point.z) / self.pairs
        return mu

    def factor(self, point: Point) -> None:
        self._ratios = point.z / point.t
        self._factor(self._ratios[0] + self._ratios[1] + self._base_weight)

    def step(self, point: Point, residuals: Residuals, target: Floats, refinements: int) -> Point:
        """The Newton step that removes the residuals and brings each t·z to its target."""
        pull = self.present * target / point.t - point.z - self._ratios * residuals.bounds
        dv, dy = self._solve(residuals.costs - pull[0] + pull[1], residuals.rows, refinements)
        moved = self.signs * dv
        return Point(dv, dy, moved + residuals.bounds, pull - self._ratios * moved)

    def _reduced_costs(self, y: Floats) -> Floats:
        return np.concatenate([self.costs - self.kkt.transposed_times(y), y], axis=1)

    def _factor(self, weights: Floats) -> None:
        self._row_ease = 1 / weights[:, self.width :]
        self.kkt.factor(weights[:, : self.width], self._row_ease + _PROXIMAL)

    def _solve(self, f: Floats, g: Floats, refinements: int) -> tuple[Floats, Floats]:
        """Solve for (dv, dy), with the activities eliminated."""
        f_x, f_s = f[:, : self.width], f[:, self.width :]
        dx, dy = self.kkt.solve(f_x, g - self._row_ease * f_s, refinements)
        return np.concatenate([dx, -self._row_ease * (f_s + dy)], axis=1), dy

    @cached_property
    def _sizes(self) -> sparse.csr_array | Floats:
        return abs(self.kkt.matrix)

    @cached_property
    def _sizes_transposed(self) -> sparse.csr_array | Floats:
        return self._sizes.T
