"""Bounds on a program's optimum: from above by a point, and from below by multipliers."""

from dataclasses import dataclass

import numpy as np
from flint import fmpq

from solver_core.linear.program import Program
from solver_core.linear.proofs import exact
from solver_core.linear.proofs.feasibility import enclose_point, holds_exactly, locate_point
from solver_core.linear.proofs.sums import (
    Ball,
    is_heavy,
    least_sums,
    margins,
    residuals,
    rough_residuals,
)
from solver_core.linear.proofs.witness import Witness
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers


@dataclass(frozen=True, eq=False)
class Proof:
    """A proved bound on the optimum, and what it rests on."""

    bound: float
    # For an upper bound it holds the feasible point; for a lower, the reduced costs z and then y.
    box: Box
    witness: Witness
    radius: Floats | None  # of the correction, on its columns
    route: str  # who proposed it
    is_interior: bool = False  # if the proof of a point happened to show that too


def upper_bound(program: Program, witness: Witness, route: str) -> Proof | None:
    """The optimum is at most the value of any feasible point."""
    point, costs = witness.point, program.cost_row
    if isinstance(point, list):
        if not holds_exactly(program.system, point):
            return None
        value = exact.products(costs, point)[0] + _offset(program)
        return Proof(exact.enclose(value)[1], _box(point), witness, None, route)
    located = locate_point(program.system, point, witness.correction)
    if located is None:
        return None
    ball, is_interior = located
    bound = float(margins(costs, ball, Numbers.of([-program.offset]))[0].upper[0])
    radius = ball.radius[witness.correction.columns] if witness.correction else None
    return Proof(bound, ball.box(), witness, radius, route, is_interior)


def lower_bound(program: Program, witness: Witness, route: str) -> Proof | None:
    """Weak duality: c·x = z·x + y·(A x) with z = c - Aᵀy, and each term has a least value.

    Multipliers that are proved to lie in the dual system may have their enclosures cut down to the
    signs that it allows. Others need no such proof when no enclosure presses on an infinite limit.
    """
    y, limits = witness.point, program.system.limits
    if isinstance(y, list):
        dual = program.dual
        products = exact.products(dual.matrix, y)
        if not (exact.within(y, dual.bounds) and exact.within(products, dual.sides)):
            return None
        z = [c - p for c, p in zip(exact.rationals(program.costs), products, strict=True)]
        value = exact.least_sum(z + y, limits) + _offset(program)
        return Proof(exact.enclose(value)[0], _box(z + y), witness, None, route)
    correction = witness.correction
    ball = enclose_point(program.dual, y, correction) if correction else Ball.around(y)
    if ball is None or not np.isfinite(ball.head).all():
        return None
    below, above = _negated_reduced_costs(program, ball)
    y_box = ball.box()
    low, high = np.concatenate([-above, y_box.lower]), np.concatenate([-below, y_box.upper])
    if ((low < 0) & ~limits.has_upper).any() or ((high > 0) & ~limits.has_lower).any():
        low = np.where(limits.has_upper, low, np.maximum(low, 0))
        high = np.where(limits.has_lower, high, np.minimum(high, 0))
        if (low > high).any() or not (correction or enclose_point(program.dual, y, None)):
            return None
    least = float(least_sums(low[None], high[None], limits.lower.down, limits.upper.up)[0])
    if least == -np.inf:
        return None
    bound = exact.enclose(fmpq(*least.as_integer_ratio()) + _offset(program))[0]
    radius = ball.radius[correction.columns] if correction else None
    return Proof(bound, Box(low, high), witness, radius, route)


def _negated_reduced_costs(program: Program, y: Ball) -> tuple[Floats, Floats]:
    """One that clearly presses on a bound of 0 adds nothing, so a rough enclosure of it will do."""
    matrix, costs = program.system.matrix, program.costs
    if is_heavy(matrix) and not len(y.tail):
        below, above, _ = rough_residuals(matrix, y, costs, transposed=True)
        is_clear = above < np.minimum(below * (1 - 1e-6), 0)
        needed = ~(is_clear & (program.system.bounds.lower.values == 0))
        if np.count_nonzero(needed) < matrix.width / 2:
            chosen = needed.nonzero()[0]
            below[chosen], above[chosen] = residuals(
                matrix.on_columns(needed), y, costs.take(chosen), transposed=True
            )
            return below, above
    return residuals(matrix, y, costs, transposed=True)


def _offset(program: Program) -> fmpq:
    return fmpq(*program.offset.as_integer_ratio())


def _box(values: list[fmpq]) -> Box:
    lower, upper = np.array([exact.enclose(value) for value in values]).reshape(-1, 2).T
    return Box(lower.copy(), upper.copy())
