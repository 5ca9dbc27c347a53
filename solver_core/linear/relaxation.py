"""Ordinary rows that stand for uncertain ones."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver_core.linear.program import Bounds, Matrix
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Rows, entries_of


@dataclass(frozen=True, eq=False)
class Halves:
    """Rows of which each uncertain one has a single side, which limits its least or its most a·x.

    Formulas (6.2) to (6.4): a row holds for some data iff its least a·x is under the upper side
    and its most is over the lower. It holds for all data iff the same is true with the two swapped.
    """

    starts: Ints
    columns: Ints
    data: Ranges
    sides: Bounds
    least: Bools  # for each row: whether its least a·x is meant
    sources: Ints  # for each row: the given row that it came from

    @staticmethod
    def of(rows: Rows, robust: bool = False) -> Halves:
        count = len(rows)
        sides = Bounds(rows.lower.low, rows.upper.high)
        if robust:
            sides = _narrowest_sides(rows)
        owners = np.repeat(np.arange(count), np.diff(rows.starts))
        uncertain = np.bincount(owners[rows.coefficients.uncertain], minlength=count) > 0
        # Sides that cross stay together, for apart each could be met.
        split = uncertain & sides.has_lower & sides.has_upper & (sides.order <= 0)
        second = np.flatnonzero(split)
        infinity = Numbers.doubles(np.full(count, np.inf))
        first = Bounds((-infinity).where(split, sides.lower), sides.upper)
        sides = Bounds.join(first, Bounds(sides.lower, infinity).take(second))
        sources = np.concatenate([np.arange(count), second])
        starts, entries = entries_of(rows.starts, sources)
        data = rows.coefficients.take(entries)
        return Halves(starts, rows.columns[entries], data, sides, sides.has_upper ^ robust, sources)

    @cached_property
    def owners(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.least)), np.diff(self.starts))

    def signless(self, box: Box) -> Bools:
        """The uncertain entries whose variable takes both signs in the box."""
        both: Bools = self.data.uncertain & ((box.lower < 0) & (box.upper > 0))[self.columns]
        return both

    def scenario(self, nonnegative: Bools) -> Matrix:
        """The ends of the data that give each least or most a·x where x has these signs."""
        entries = self.data.low
        if self.data.uncertain.any():
            takes_low = nonnegative[self.columns] == self.least[self.owners]
            entries = entries.where(takes_low, self.data.high)
        return Matrix(self.starts, self.columns, entries, len(nonnegative))

    def chords(self, box: Box) -> tuple[Matrix, Floats]:
        """A matrix G and slacks s with least a·x >= G x - s, or most a·x <= G x + s, in the box.

        For any slope g in [a⁻, a⁺] and l <= x <= u, g·x - min(a⁻x, a⁺x) is convex in x, so it is
        at most max((g - a⁻) u, (a⁺ - g)(-l)). The chord's slope makes the two equal. The terms of
        a row are not negative, so their sum in doubles is off by far less than what is added.
        """
        matrix, signless = self.scenario(box.lower >= 0), self.signless(box)
        if not signless.any():
            return matrix, np.zeros(matrix.height)
        columns, owners = self.columns[signless], self.owners[signless]
        low, high = self.data.low.down[signless], self.data.high.up[signless]
        left, right, least = -box.lower[columns], box.upper[columns], self.least[owners]
        with_low, with_high = np.where(least, right, left), np.where(least, left, right)
        with np.errstate(all="ignore"):
            share = np.nan_to_num(1 / (1 + with_high / with_low), nan=0.5)
            slopes = np.fmin(np.fmax(share * low + (1 - share) * high, low), high)
            # A NaN is 0 times infinity: no loss on that side.
            losses = np.fmax(np.fmax((slopes - low) * with_low, (high - slopes) * with_high), 0)
            terms = np.bincount(owners, minlength=matrix.height)
            slacks = np.bincount(owners, losses, matrix.height) * (1 + (terms + 4) * 2.0**-51)
        values = np.zeros(len(signless))
        values[signless] = slopes
        entries = Numbers.doubles(values).where(signless, matrix.entries)
        return Matrix(self.starts, self.columns, entries, matrix.width), slacks + terms * 2.0**-1000

    def relaxed(self, box: Box) -> tuple[Matrix, Bounds]:
        """Rows that hold at every point of the box that satisfies these for some data."""
        matrix, slacks = self.chords(box)
        if not slacks.any():
            return matrix, self.sides
        lower, upper = self.sides.lower, self.sides.upper
        with np.errstate(over="ignore"):
            below = Numbers.doubles(np.nextafter(lower.down - slacks, -np.inf))
            above = Numbers.doubles(np.nextafter(upper.up + slacks, np.inf))
        return matrix, Bounds(lower.where(slacks == 0, below), upper.where(slacks == 0, above))


def _narrowest_sides(rows: Rows) -> Bounds:
    """A side that runs off to the wrong infinity cannot be met, and is made 1 <= a·x <= 0."""
    lower, upper = rows.lower.high, rows.upper.low
    fair = (lower.values < np.inf) & (upper.values > -np.inf)
    ones, zeros = Numbers.doubles(np.ones(len(rows))), Numbers.doubles(np.zeros(len(rows)))
    return Bounds(lower.where(fair, ones), upper.where(fair, zeros))
