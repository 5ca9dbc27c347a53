"""Turns a face into witnesses: a correction in doubles, or the point in rationals."""

from collections.abc import Iterator

import numpy as np
from flint import fmpq

from solver_core.budget import Budget
from solver_core.linear.elimination import Elimination, GaveUpError, Line, Work
from solver_core.linear.face import Face, Pins, Settled, settle
from solver_core.linear.program import System
from solver_core.linear.proofs import exact
from solver_core.linear.proofs.witness import Correction, Witness
from solver_core.model.arrays import Floats, Ints

_MOST_TERMS = 3  # of combinations for each row of the face; past it, solving exactly is quicker


def witnesses(
    system: System, x: Floats, pins: Pins, work: float, budget: Budget
) -> Iterator[Witness]:
    """Witnesses for a point near x that meets the pins. Each is dearer than the last."""
    if budget.stopped_by or not np.isfinite(x).all():
        return
    settled = settle(system, x, pins)
    if not settled.feasible:
        return
    if brief := corrected_witness(settled, Work(work, budget), brief=True):
        yield brief
    if in_rationals := exact_witness(settled.face, Work(work / 4, budget)):
        yield in_rationals
    if not brief and (full := corrected_witness(settled, Work(4 * work, budget), brief=False)):
        yield full


def corrected_witness(settled: Settled, work: Work, brief: bool) -> Witness | None:
    """The face's point with its correction. With `brief`, only if few rows are dependent."""
    face = settled.face
    if not len(face.columns):
        return Witness(face.point)
    matrix, width = face.system.matrix, len(face.point)
    touching = settled.touching[width:].copy()
    touching[face.rows] = False
    rows = np.flatnonzero(touching)
    rows = rows[np.diff(matrix.take(rows, face.columns).starts) > 0]
    try:
        combinations = _combinations(face, rows, work, brief)
    except GaveUpError:
        return None
    targets = face.pins.values.take(width + face.rows)
    parts = (face.shift[face.columns], combinations, face.factors, face.units[face.columns])
    return Witness(face.point, Correction(face.rows, targets, face.columns, *parts))


def exact_witness(face: Face, work: Work) -> Witness | None:
    """The face's point in rationals."""
    matrix, width = face.system.matrix, len(face.point)
    x = exact.rationals(face.point)
    for column in face.columns.tolist():
        x[column] = exact.ZERO
    try:
        square = _eliminated(face, np.arange(len(face.rows)), work)
    except GaveUpError:
        return None
    targets = exact.rationals(face.pins.values.take(width + face.rows))
    reached = exact.products(matrix.take(face.rows), x)
    lack = {place: a - b for place, (a, b) in enumerate(zip(targets, reached, strict=True))}
    for place, value in square.solve(lack).items():
        x[face.columns[place]] = value
    return Witness(x)


def _eliminated(face: Face, places: Ints, work: Work) -> Elimination:
    lines = exact.lines(face.system.matrix.take(face.rows[places], face.columns))
    return Elimination(dict(zip(places.tolist(), lines, strict=True)), work)


def _combinations(face: Face, rows: Ints, work: Work, brief: bool) -> dict[int, Line]:
    """Each of the rows as a combination of the independent ones, on the solved columns."""
    if not len(rows):
        return {}
    place_of = dict(zip(face.basic.tolist(), range(len(face.basic)), strict=True))
    combinations: dict[int, Line] = {}
    awkward: dict[int, list[int]] = {}
    terms = 0
    for row, held in zip(rows.tolist(), np.searchsorted(face.held_rows, rows), strict=True):
        others, weights = face.factors.combination(held)
        terms += len(others)
        if not work.spend(len(others)) or (brief and terms > _MOST_TERMS * len(face.rows)):
            raise GaveUpError
        places = [place_of[other] for other in others]
        if all(0.5 < abs(w) < 1e3 and abs(w - round(w)) < 1e-13 for w in weights):
            combinations[row] = {p: fmpq(round(w)) for p, w in zip(places, weights, strict=True)}
        else:
            awkward[row] = places
    if awkward:
        support = np.unique(np.concatenate(list(awkward.values())))
        factors = _eliminated(face, support, work)
        lines = exact.lines(face.system.matrix.take(np.array(list(awkward)), face.columns))
        for row, line in zip(awkward, lines, strict=True):
            combinations[row] = factors.solve_transposed(line)
            if not work.spend(len(support)):
                raise GaveUpError
    return combinations
