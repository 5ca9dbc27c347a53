"""The ROWS, RHS and RANGES sections."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver_core.formats.large_bounds import READ_AS_FINITE, infinite_elsewhere
from solver_core.formats.literals import OUT_OF_RANGE
from solver_core.formats.mps.words import Lines, Words, in_first_set, repeats, replaced
from solver_core.model.arrays import Bools, Ints
from solver_core.model.numbers import Numbers, representable

_KINDS = ("N", "E", "L", "G")
_N, _E, _L, _G = range(len(_KINDS))


@dataclass(frozen=True, eq=False)
class DeclaredRows:
    """Every row of the file, the N rows too."""

    names: Words
    kinds: Ints
    objective: int | None

    @staticmethod
    def of(lines: Lines, objective_name: Lines) -> DeclaredRows:
        lines.expect(lines.counts == 2, "a row type and a name")
        kinds, names = lines.field(0).keywords(_KINDS), lines.field(1)
        lines.field(0).refuse(kinds < 0, "the row type {} is not one of N, E, L, G")
        names.refuse(names.distinct()[0] != np.arange(len(names)), "the row {} is declared twice")
        if (names.byte(0) == ord("$")).any():
            names.refuse(names.keywords(["$"]) == 0, "{} starts a comment, so it cannot name a row")
        free = np.flatnonzero(kinds == _N)
        if len(objective_name):
            name = objective_name.field(objective_name.counts - 1)
            chosen = name.find(names)
            name.refuse(~np.isin(chosen, free), "the objective {} is not an N row")
            return DeclaredRows(names, kinds, int(chosen[0]))
        names[free].warn(np.arange(len(free)) > 0, "only the first N row counts, so {} is ignored")
        return DeclaredRows(names, kinds, int(free[0]) if len(free) else None)

    @property
    def constraining(self) -> Bools:
        constraining: Bools = self.kinds != _N
        return constraining

    def find(self, words: Words) -> Ints:
        rows = words.find(self.names)
        words.refuse(rows < 0, "the row {} is not in ROWS")
        return rows

    def sides(self, rhs: Lines, ranges: Lines) -> tuple[Numbers, Numbers, Numbers]:
        """Each row's right-hand side, lower bound and upper bound."""
        words, rows, given = self._entries(rhs, "RHS")
        kinds = self.kinds[rows]
        harmless = np.where(given.values > 0, kinds == _L, kinds == _G)
        harmless |= (kinds == _N) & (rows != self.objective)
        words.refuse(np.isinf(given.values) & ~harmless, "{} cannot have this infinite RHS")
        large = infinite_elsewhere(words.source, given)
        words.warn(large & (kinds != _N), f"the RHS of {{}} {READ_AS_FINITE}")
        right = replaced(Numbers.decimals(np.zeros(len(self.names))), rows, given)
        infinite = Numbers.doubles(np.full(len(right), np.inf))
        lower, upper = (
            right.where(self.kinds != _L, -infinite),
            right.where(self.kinds != _G, infinite),
        )
        if not len(ranges):
            return right, lower, upper

        words, rows, widths = self._entries(ranges, "RANGES")
        kinds, near = self.kinds[rows], right.take(rows)
        words.warn(kinds == _N, "the range on the N row {} is ignored")
        words.refuse(np.isinf(near.values), "{} has a range, but an infinite RHS")
        positive = widths.values > 0
        upward = (kinds == _G) | ((kinds == _E) & positive)
        far = _sums(near, widths.where(upward == positive, -widths), words)
        large = infinite_elsewhere(words.source, widths) | infinite_elsewhere(words.source, far)
        words.warn(large & (kinds != _N), f"the range of {{}} {READ_AS_FINITE}")
        lower = replaced(lower, rows, near.where(upward, far))
        return right, lower, replaced(upper, rows, far.where(upward, near))

    def objective_rhs_line(self, rhs: Lines) -> int:
        words = rhs.pairs()[1]
        return words.line(int((self.find(words) == self.objective).argmax()))

    def _entries(self, lines: Lines, section: str) -> tuple[Words, Ints, Numbers]:
        lines.expect((lines.counts >= 2) & (lines.counts <= 5), "a set name, a row and a number")
        # Later sets are checked too: a line that lost a word would pass for one of them.
        owners, words, numbers = lines.pairs()
        rows, values = self.find(words), numbers.numbers(limiting=True)
        kept = np.flatnonzero(in_first_set(lines, lines.counts % 2 == 1, 0, section)[owners])
        words[kept].refuse(repeats(rows[kept]), f"{section} gives the row {{}} twice")
        return words[kept], rows[kept], values.take(kept)


def _sums(left: Numbers, right: Numbers, rows: Words) -> Numbers:
    """Exact sums of decimals, of which only those on the right may be infinite."""
    # Whole millionths below 1e14 add exactly, to at most 15 digits: the shortest decimal of the
    # double that one division gives.
    total = np.zeros(len(left))
    short = np.ones(len(left), dtype=bool)
    for term in (left, right):
        millionths = np.rint(term.values * 1e6)
        short &= (np.abs(millionths) < 1e14) & (millionths / 1e6 == term.values) & term.decimal
        short[term.side_table.places] = False
        total += millionths
    others = np.flatnonzero(~short)
    exact: list[Fraction | float] = []
    for index in others.tolist():
        number = left[index] + right[index]
        if not (math.isinf(number) or representable(Fraction(number))):
            raise rows.error(index, f"the end of this range {OUT_OF_RANGE}")
        exact.append(number)
    return replaced(Numbers.decimals(total / 1e6), others, Numbers.of(exact))
