"""Vectors of linear expressions, held as whole arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver_core.model.arrays import Ints
from solver_core.model.errors import InputError
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Objective, Rows
from surebound.user_numbers import scattered, summed

ONE = -1  # the column of a constant term


@dataclass(eq=False)
class Unknowns:
    """Stands for the unknown values of one use of an uncertain array."""

    spent: bool = False


@dataclass(frozen=True, eq=False)
class Terms:
    """Expression `rows[k]` holds `coefficients[k]` times variable `columns[k]`. Repeats add up."""

    size: int
    rows: Ints
    columns: Ints
    coefficients: Ranges
    unknowns: tuple[Unknowns, ...] = ()

    @staticmethod
    def of(size: int, rows: Ints, columns: Ints, coefficients: Ranges) -> Terms:
        unknowns = (Unknowns(),) if coefficients.uncertain.any() else ()
        return Terms(size, rows, columns, coefficients, unknowns)

    @staticmethod
    def diagonal(columns: Ints, coefficients: Ranges | None = None) -> Terms:
        """One term in each expression. The coefficients are 1 unless given."""
        if coefficients is None:
            coefficients = Ranges.exactly(Numbers.doubles(np.ones(len(columns))))
        return Terms.of(len(columns), np.arange(len(columns)), columns, coefficients)

    @staticmethod
    def add(parts: Sequence[Terms]) -> Terms:
        return Terms(
            parts[0].size,
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.columns for part in parts]),
            Ranges.join([part.coefficients for part in parts]),
            tuple(unknowns for part in parts for unknowns in part.unknowns),
        )

    def __neg__(self) -> Terms:
        return replace(self, coefficients=-self.coefficients)

    def total(self) -> Terms:
        return replace(self, size=1, rows=np.zeros_like(self.rows))

    def spend(self) -> None:
        """Call when the coefficients are copied out: a second copy would be other unknowns."""
        if len(set(self.unknowns)) < len(self.unknowns) or any(u.spent for u in self.unknowns):
            raise InputError(
                "an array expression with uncertain data can be used only once: use between() "
                "for two sides, or write the expression again for new unknown values"
            )
        for unknowns in self.unknowns:
            unknowns.spent = True

    def as_rows(self, names: tuple[str, ...], lower: Numbers, upper: Numbers) -> Rows:
        constant = self.columns == ONE
        variable = np.flatnonzero(~constant)
        width = int(self.columns.max(initial=0)) + 1
        keys = self.rows[variable] * width + self.columns[variable]
        keys, coefficients = summed(keys, self.coefficients.take(variable))
        starts = np.searchsorted(keys, np.arange(self.size + 1) * width)
        sides = [self._moved(np.flatnonzero(constant), side) for side in (lower, upper)]
        return Rows(names, starts, (keys % width).astype(np.int32), coefficients, *sides)

    def _moved(self, constants: Ints, side: Numbers) -> Ranges:
        """The side less the constant terms."""
        constants = constants[np.isfinite(side.values)[self.rows[constants]]]
        if not len(constants):
            return Ranges.exactly(side)
        keys = np.concatenate([np.arange(self.size), self.rows[constants]])
        parts = Ranges.join([Ranges.exactly(side), -self.coefficients.take(constants)])
        return scattered(*summed(keys, parts), self.size)

    def as_objective(self, maximize: bool, variable_count: int) -> Objective:
        data = scattered(*summed(self.columns - ONE, self.coefficients), variable_count + 1)
        entries = np.arange(variable_count + 1)
        return Objective(maximize, data.take(entries[1:]), data.take(entries[:1]))
