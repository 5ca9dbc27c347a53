"""Moves a near-solution onto a face of a system, and proposes the evidence that it is there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core.linear.program import Bounds, Matrix, System
from solver_core.linear.proofs.sums import Ball, offsets, residuals
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.numbers import Numbers
from solver_core.native import _basis

PRIME = _basis.PRIME
_REFINEMENTS = 6
_ROUNDS = 4
_NEITHER = np.zeros((2, 1), dtype=bool)


class Pins(NamedTuple):
    """The entries of (x, matrix · x) that are held, and at what values."""

    held: Bools
    values: Numbers

    @staticmethod
    def at(limits: Bounds, tight: Bools = _NEITHER) -> "Pins":
        """At the lower and upper limits marked as tight, and at every equality."""
        lower = (tight[0] & limits.has_lower) | (limits.order == 0)
        held = lower | (tight[1] & limits.has_upper)
        return Pins(held, limits.lower.where(lower, limits.upper))

    def also(self, other: "Pins") -> "Pins":
        return Pins(self.held | other.held, self.values.where(self.held, other.values))


@dataclass(frozen=True, eq=False)
class Face:
    """The point that meets the pins, to about twice the precision of doubles."""

    system: System
    pins: Pins
    point: Numbers
    shift: Floats
    units: Floats  # each variable's scale
    held_rows: Ints
    factors: _basis.Factors  # of the held rows, numbered by their place among those
    basic: Ints  # the places of the independent rows among the held
    columns: Ints  # the variables that were solved for
    residues: Ints  # of the exact (x, matrix · x), modulo the prime

    @property
    def rows(self) -> Ints:
        return self.held_rows[self.basic]

    def distances(self, limits: Numbers) -> Floats:
        """(x, matrix · x) minus the limits, nearly; exactly 0 where the residues agree."""
        width, ball = len(self.point), _ball(self.point, self.shift)
        own, sides = limits.take(np.arange(width)), limits.take(np.arange(width, len(limits)))
        parts = offsets(ball, own)[0], residuals(self.system.matrix, ball, sides)[0]
        meets = (self.residues == residues(limits)) & np.isfinite(limits.values)
        return np.where(meets, 0.0, np.concatenate(parts))


class Settled(NamedTuple):
    face: Face
    touching: Bools  # the entries of (x, matrix · x) that are exactly at a limit
    feasible: bool  # seemingly


def settle(system: System, x: Floats, pins: Pins, rounds: int = _ROUNDS) -> Settled:
    """Solve for the pins, and pin whatever that pushes onto or past a limit."""
    limits, width = system.limits, system.matrix.width
    for _ in range(rounds):
        face = solve_face(system, x, pins)
        gaps = np.stack([face.distances(limits.lower), -face.distances(limits.upper)])
        touching, broken = (gaps[0] == 0) | (gaps[1] == 0), ~((gaps[0] >= 0) & (gaps[1] >= 0))
        broken[width + face.rows] = False
        pressed = (touching | broken) & ~pins.held
        pressed[:width] = broken[:width]
        pressed[face.columns] |= touching[face.columns]
        if (broken & pins.held).any() or not pressed.any():
            break
        pins, x = pins.also(Pins.at(limits, gaps <= 0)), face.point.values
    return Settled(face, touching, not (broken.any() or pressed.any()))


def solve_face(system: System, x: Floats, pins: Pins) -> Face:
    matrix, width = system.matrix, system.matrix.width
    fixed, held_rows = pins.held[:width], np.flatnonzero(pins.held[width:])
    start = pins.values.take(np.arange(width)).where(fixed, Numbers.doubles(x))
    equations, targets = matrix.take(held_rows), pins.values.take(width + held_rows)
    entry_residues = residues(equations.entries)
    units = _units(equations, ~fixed)
    room = np.minimum(x - system.bounds.lower.values, system.bounds.upper.values - x) / units
    ample = np.median(np.abs(x / units)[~fixed]) if not fixed.all() else 0.0
    weights = units * np.clip(np.nan_to_num(room / (ample or 1.0)), 1e-8, 1.0) ** 0.5
    factors = _basis.Factors(
        *(equations.starts, equations.columns, equations.entries.values),
        *(np.where(fixed[equations.columns], 0, entry_residues), weights),
    )
    basic, columns = (np.array(part, dtype=np.int64) for part in factors.chosen())

    x_residues = residues(start)
    lack = (residues(targets) - _products(equations, entry_residues, x_residues)) % PRIME
    head, shift = start.values.copy(), np.zeros(width)
    point = Numbers(head, start.decimal, start.table)
    tails, step, step_residues = start.tails, np.empty(width), np.empty(width, dtype=np.int64)
    previous = np.inf
    for _ in range(_REFINEMENTS):
        excess = residuals(equations, Ball(head, tails + shift), targets)
        factors.solve(-(excess[0] + excess[1]) / 2, lack, step, step_residues)
        shift += step
        moved = head + shift
        shift -= moved - head
        head[:] = moved
        size = np.abs(step / units).max(initial=0)
        if not 1e-26 * np.abs(head / units).max(initial=0) < size < previous / 4:
            break
        previous = size
    x_residues = (x_residues + step_residues) % PRIME
    all_residues = np.concatenate(
        [x_residues, _products(matrix, residues(matrix.entries), x_residues)]
    )
    return Face(system, pins, point, shift, units, held_rows, factors, basic, columns, all_residues)


def residues(numbers: Numbers) -> Ints:
    """The numbers modulo the prime, and 0 for an infinity."""
    result = np.empty(len(numbers), dtype=np.int64)
    _basis.residues(numbers.values, numbers.decimal, result)
    for index, number in numbers.table.items():
        result[index] = number.numerator * pow(number.denominator, PRIME - 2, PRIME) % PRIME
    return result


def _products(matrix: Matrix, entry_residues: Ints, x_residues: Ints) -> Ints:
    terms = entry_residues.astype(np.uint64) * x_residues.astype(np.uint64)[matrix.columns]
    totals = np.concatenate([[0], np.cumsum((terms % np.uint64(PRIME)).astype(np.int64))])
    products: Ints = np.diff(totals[matrix.starts]) % PRIME
    return products


def _ball(point: Numbers, shift: Floats) -> Ball:
    return Ball(point.values, point.tails + shift)


def _units(matrix: Matrix, loose: Bools) -> Floats:
    """Column scales that bring the loose columns' entries near each other, row by row."""
    kept = loose[matrix.columns] & (matrix.entries.values != 0)
    rows, columns = matrix.rows[kept], matrix.columns[kept]
    logs = np.log2(np.abs(matrix.entries.values[kept]))
    row_counts = np.maximum(np.bincount(rows, minlength=matrix.height), 1)
    column_counts = np.maximum(np.bincount(columns, minlength=matrix.width), 1)
    scales = np.zeros(matrix.width)
    for _ in range(2):
        means = np.bincount(rows, logs + scales[columns], matrix.height) / row_counts
        scales = np.bincount(columns, means[rows] - logs, matrix.width) / column_counts
    return np.exp2(np.clip(scales, -300, 300))
