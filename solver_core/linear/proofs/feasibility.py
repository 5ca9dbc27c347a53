"""Proves that a system has a point."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from flint import fmpq

from solver_core.linear.program import Bounds, Matrix, System
from solver_core.linear.proofs import exact
from solver_core.linear.proofs.correction import correction_radius
from solver_core.linear.proofs.sums import Ball, margins, offsets, residuals
from solver_core.linear.proofs.witness import Correction
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers


def is_interior(system: System, box: Box) -> bool:
    """Whether the box's lower corner shows that some point is strictly inside every limit."""
    x, bounds, sides = box.lower, system.bounds, system.sides
    constant = np.diff(system.matrix.starts) == 0
    if not _borders_interior(x, bounds):
        return False
    if ((sides.order == 0) & ~constant).any():
        return False
    above = residuals(system.matrix, Ball(x), sides.lower)[0]
    below = residuals(system.matrix, Ball(x), sides.upper)[1]
    return bool(np.where(constant, (above >= 0) & (below <= 0), (above > 0) & (below < 0)).all())


def holds_exactly(system: System, point: list[fmpq]) -> bool:
    return exact.within(point, system.bounds) and exact.within(
        exact.products(system.matrix, point), system.sides
    )


def enclose_point(system: System, point: Numbers, correction: Correction | None) -> Ball | None:
    located = locate_point(system, point, correction)
    return located[0] if located else None


def locate_point(
    system: System, point: Numbers, correction: Correction | None
) -> tuple[Ball, bool] | None:
    """A ball proved to hold a point of the system, and whether it was seen to be interior.

    The point is the given one, corrected. The corrected rows hold by construction. Any other row
    holds if it does all over the ball, or if its value at the point can be found exactly.
    """
    if not (np.isfinite(point.values).all() and within(point, system.bounds)):
        return None
    ball = _corrected(system, point, correction) if correction else Ball.around(point)
    if ball is None:
        return None
    above, below = margins(system.matrix, ball, system.sides.lower, system.sides.upper)
    (above_least, above_most), (below_least, below_most) = above, below
    if (above_most < 0).any() or (below_least > 0).any():
        return None
    unsure = (above_least < 0) | (below_most > 0)
    if correction:
        unsure[correction.rows] = False
    rows = np.flatnonzero(unsure)
    if not len(rows):
        is_clear = not len(ball.tail) and ((above_least > 0) & (below_most < 0)).all()
        return ball, bool(is_clear) and _borders_interior(ball.head, system.bounds)
    values = _exact_values(system.matrix, rows, point, correction)
    holds = values is not None and exact.within(values, system.sides.take(rows))
    return (ball, False) if holds else None


def _borders_interior(x: Floats, bounds: Bounds) -> bool:
    """Whether points strictly inside the bounds come arbitrarily near x. Rows that hold strictly at
    x hold strictly at those too."""
    return bool(((bounds.lower.up <= x) & (x <= bounds.upper.down) & (bounds.order < 0)).all())


def within(numbers: Numbers, bounds: Bounds) -> bool:
    return bool(((bounds.lower.compare(numbers) <= 0) & (numbers.compare(bounds.upper) <= 0)).all())


def _corrected(system: System, point: Numbers, correction: Correction) -> Ball | None:
    """A ball around the corrected point, if that exists and keeps within the bounds."""
    rows, columns = correction.rows, correction.columns
    if point.tails[columns].any() or not within(correction.targets, system.sides.take(rows)):
        return None
    around = Ball.around(point)
    tail, radius = np.zeros(len(point)), np.zeros(len(point))
    if len(around.tail):
        tail[:], radius[:] = around.tail, around.radius
    tail[columns] = correction.shift
    ball = Ball(point.values, tail, radius)
    low, high = residuals(system.matrix.take(rows), ball, correction.targets)
    square = system.matrix.take(rows, columns)
    move = correction_radius(square, np.maximum(-low, high), correction.factors, correction.units)
    if move is None:
        return None
    radius[columns] = move
    moved, bounds = Ball(*(part[columns] for part in ball)), system.bounds.take(columns)
    inside = (offsets(moved, bounds.lower)[0] >= 0) & (offsets(moved, bounds.upper)[1] <= 0)
    return ball if inside.all() else None


def _exact_values(
    matrix: Matrix, rows: Ints, point: Numbers, correction: Correction | None
) -> list[fmpq] | None:
    """The rows' values at the corrected point, or None if the correction leaves one unknown.

    If a row a equals Σ λ·(corrected rows) on the moved columns, then the move changes a·x by as
    much as it changes that sum: a·x = a·point + Σ λ (target - corrected row · point).
    """
    x = exact.rationals(point)
    values = exact.products(matrix.take(rows), x)
    if correction is None:
        return values
    if not are_combinations(matrix, rows, correction.columns, correction):
        return None
    weights, places = _weights(rows, correction)
    reached = exact.products(matrix.take(correction.rows[places]), x)
    targets = exact.rationals(correction.targets.take(places))
    lack = {place: a - b for place, a, b in zip(places.tolist(), targets, reached, strict=True)}
    return [
        sum((weight * lack[place] for place, weight in row.items()), value)
        for value, row in zip(values, weights, strict=True)
    ]


def are_combinations(
    matrix: Matrix, rows: Ints, columns: Ints, correction: Correction | None
) -> bool:
    """Whether on these columns each row is exactly its stated sum of the corrected rows."""
    lines = exact.lines(matrix.take(rows, columns))
    if correction is None:
        return not any(lines)
    weights, places = _weights(rows, correction)
    used = exact.lines(matrix.take(correction.rows[places], columns))
    corrected = dict(zip(places.tolist(), used, strict=True))
    for line, row in zip(lines, weights, strict=True):
        left_over = defaultdict(fmpq, line)
        for place, weight in row.items():
            for column, entry in corrected[place].items():
                left_over[column] -= weight * entry
        if any(left_over.values()):
            return False
    return True


def _weights(rows: Ints, correction: Correction) -> tuple[list[Mapping[int, fmpq]], Ints]:
    """Each row's combination, and the places of the corrected rows that take part."""
    weights = [correction.combinations.get(row, {}) for row in rows.tolist()]
    return weights, np.array(sorted({place for row in weights for place in row}), dtype=np.int64)
