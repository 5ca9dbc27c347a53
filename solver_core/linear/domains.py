"""Domains of the points under an objective cut, with no further program solved."""

from fractions import Fraction

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.program import Matrix
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.reduced_costs import limits_under
from solver_core.linear.proofs.sums import Ball, is_heavy, rough_residuals, sum_of
from solver_core.model.arrays import Bools, Floats
from solver_core.model.box import Box
from solver_core.model.numbers import round_up
from solver_core.propagation.module import Propagator

_THIN = 1e-3  # of the point's largest entry


def domains_under(
    level: Fraction | float, enclosure: Enclosure, propagate: bool, budget: Budget
) -> Box:
    """A box that holds every feasible point that costs at most `level`."""
    program = enclosure.program
    limits, width = program.system.limits, len(program.costs)
    if enclosure.multipliers and level < np.inf:
        lower, upper = limits_under(round_up(level), enclosure.multipliers, limits)
    else:
        lower, upper = limits.lower.down, limits.upper.up
    box = Box(lower[:width], upper[:width])
    if not propagate or budget.stopped_by:
        return box
    cut = round_up(Fraction(level) - program.offset) if level < np.inf else np.inf
    sides = Box(np.concatenate([lower[width:], [-np.inf]]), np.concatenate([upper[width:], [cut]]))
    matrix, costs = program.system.matrix, program.cost_row
    if enclosure.point and is_heavy(matrix):
        with np.errstate(all="ignore"):
            wide = ~(box.upper - box.lower < _THIN * np.abs(enclosure.point.box.lower).max())
            if 0 < np.count_nonzero(wide) < width / 2 and (
                narrowed := _propagated_on(wide, matrix, costs, sides, box, budget)
            ):
                return narrowed
    return _propagated(matrix.stack(costs), sides, box, budget) or box


def _propagated(matrix: Matrix, sides: Box, box: Box, budget: Budget) -> Box | None:
    entries = matrix.entries.down, matrix.entries.up
    rows = (matrix.starts, matrix.columns, entries, (sides.lower, sides.upper))
    return Propagator.of_rows(rows, matrix.width).contract(box, budget)


def _propagated_on(
    wide: Bools, matrix: Matrix, costs: Matrix, sides: Box, box: Box, budget: Budget
) -> Box | None:
    """Narrows the wide variables alone. None if the others might gain from propagation too.

    The others' terms are enclosed over their domains, and taken from the sides, rounding outward.
    """
    part = matrix.on_columns(wide).stack(costs.on_columns(wide))
    others = Ball.over(Box(np.where(wide, 0.0, box.lower), np.where(wide, 0.0, box.upper)))
    low, high, widest = map(
        np.concatenate, zip(*(rough_residuals(m, others) for m in (matrix, costs)), strict=True)
    )
    is_whole = np.diff(part.starts) == np.append(np.diff(matrix.starts), len(costs.columns))
    moved = sum_of(sides, Box(-high, -low))
    sides = Box(*(np.where(is_whole, old, new) for old, new in zip(sides, moved, strict=True)))
    narrowed = _propagated(part, sides, Box(box.lower[wide], box.upper[wide]), budget)
    if narrowed is None or not _leaves_room(part, sides, narrowed, 2 * widest):
        return None
    lower, upper = box.lower.copy(), box.upper.copy()
    lower[wide], upper[wide] = narrowed
    return Box(lower, upper)


def _leaves_room(matrix: Matrix, sides: Box, box: Box, widths: Floats) -> bool:
    """A row narrows only a term that is wider than its slack. This decides effort alone."""
    least, most, _ = rough_residuals(matrix, Ball.over(box))
    slack = np.minimum(sides.upper - least, most - sides.lower)
    return bool(np.isfinite(most - least).all() and (0.99 * widths <= slack).all())
