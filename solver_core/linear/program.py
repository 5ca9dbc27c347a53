"""Linear programs with exact data and no uncertainty."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.numbers import Numbers, representable
from solver_core.model.problem import entries_of
from solver_core.native import _sums


def entries_on(
    starts: Ints, columns: Ints, is_ordered: bool, kept: Bools
) -> tuple[Ints, Ints, Ints]:
    """The starts and renumbered columns of the kept columns alone, and which entries they have."""
    new_starts, entries = np.empty(len(starts), np.int64), np.empty(len(columns), np.int64)
    chosen = kept.nonzero()[0]
    _sums.entries_on(starts, columns, is_ordered, kept, chosen, new_starts, entries)
    entries = entries[: new_starts[-1]]
    numbers = np.empty(len(kept), dtype=np.int32)
    numbers[chosen] = np.arange(len(chosen))
    return new_starts, numbers.take(columns[entries]), entries


def unit_costs(are_negated: ArrayLike, variables: ArrayLike, width: int) -> Floats:
    """The costs that minimise one variable, or maximise it. Arrays give a row of costs for each."""
    signs = np.where(are_negated, -1.0, 1.0)[..., None]
    return np.where(np.arange(width) == np.asarray(variables)[..., None], signs, 0.0)


@dataclass(frozen=True, eq=False)
class Matrix:
    """Exact entries in compressed sparse rows."""

    starts: Ints  # int64
    columns: Ints  # int32
    entries: Numbers
    width: int

    @staticmethod
    def from_entries(rows: Ints, columns: Ints, entries: Numbers, shape: tuple[int, int]) -> Matrix:
        order = np.argsort(rows, kind="stable")
        starts = np.zeros(shape[0] + 1, dtype=np.int64)
        np.cumsum(np.bincount(rows, minlength=shape[0]), out=starts[1:])
        return Matrix(starts, columns[order].astype(np.int32), entries.take(order), shape[1])

    @staticmethod
    def row(entries: Numbers) -> Matrix:
        columns = (entries.values != 0).nonzero()[0]
        kept = entries if len(columns) == len(entries) else entries.take(columns)
        return Matrix(np.array([0, len(columns)]), columns.astype(np.int32), kept, len(entries))

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def is_large(self) -> bool:
        """Whether one factorisation of it might take a good part of a second."""
        return min(self.height, self.width) > 600 and len(self.columns) > 20_000

    @property
    def rows(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(self.height, dtype=np.int32), np.diff(self.starts))

    @cached_property
    def is_ordered(self) -> bool:
        """Whether each row's columns ascend, so that the kernels need no indices for a full one."""
        return bool(_sums.is_ordered(self.starts, self.columns))

    @cached_property
    def floats(self) -> sparse.csr_array:
        """The nearest doubles, on its own index arrays: SciPy may sort them in place."""
        parts = (self.entries.values, self.columns, self.starts)
        return sparse.csr_array(parts, shape=(self.height, self.width), copy=True)

    @cached_property
    def transposed(self) -> Matrix:
        places = np.arange(len(self.columns))
        shape = (self.height, self.width)
        by_column = sparse.csr_array((places, self.columns, self.starts), shape=shape).tocsc()
        starts, rows = by_column.indptr.astype(np.int64), by_column.indices.astype(np.int32)
        return Matrix(starts, rows, self.entries.take(by_column.data), self.height)

    def take(self, rows: Ints, columns: Ints | None = None) -> Matrix:
        """The submatrix on these rows and columns, renumbered in the order given."""
        starts, entries = entries_of(self.starts, rows)
        if columns is None:
            return Matrix(starts, self.columns[entries], self.entries.take(entries), self.width)
        renumbered = np.full(self.width, -1, dtype=np.int32)
        renumbered[columns] = np.arange(len(columns))
        new_columns = renumbered[self.columns[entries]]
        kept = new_columns >= 0
        starts = np.concatenate([[0], np.cumsum(kept)])[starts]
        return Matrix(starts, new_columns[kept], self.entries.take(entries[kept]), len(columns))

    def on_columns(self, kept: Bools) -> Matrix:
        starts, columns, entries = entries_on(self.starts, self.columns, self.is_ordered, kept)
        return Matrix(starts, columns, self.entries.take(entries), int(np.count_nonzero(kept)))

    def widened(self, column: Floats) -> Matrix:
        rows = np.flatnonzero(column)
        return Matrix.from_entries(
            np.concatenate([self.rows, rows]),
            np.concatenate([self.columns, np.full(len(rows), self.width)]),
            Numbers.join([self.entries, Numbers.doubles(column[rows])]),
            (self.height, self.width + 1),
        )

    def stack(self, below: Matrix) -> Matrix:
        starts = np.concatenate([self.starts, self.starts[-1] + below.starts[1:]])
        columns = np.concatenate([self.columns, below.columns])
        return Matrix(starts, columns, Numbers.join([self.entries, below.entries]), self.width)


@dataclass(frozen=True, eq=False)
class Bounds:
    lower: Numbers
    upper: Numbers

    @staticmethod
    def at_most(upper: Numbers) -> Bounds:
        return Bounds(Numbers.doubles(np.full(len(upper), -np.inf)), upper)

    @staticmethod
    def join(*parts: Bounds) -> Bounds:
        lower = Numbers.join([part.lower for part in parts])
        return Bounds(lower, Numbers.join([part.upper for part in parts]))

    def take(self, indices: Ints) -> Bounds:
        return Bounds(self.lower.take(indices), self.upper.take(indices))

    @cached_property
    def order(self) -> Ints:
        """-1 where there is room between the ends, 0 where they meet, 1 where they cross."""
        return self.lower.compare(self.upper)

    @cached_property
    def has_lower(self) -> Bools:
        finite: Bools = np.isfinite(self.lower.values)
        return finite

    @cached_property
    def has_upper(self) -> Bools:
        finite: Bools = np.isfinite(self.upper.values)
        return finite


@dataclass(frozen=True, eq=False)
class System:
    """The points x within `bounds` whose `matrix · x` is within `sides`."""

    matrix: Matrix
    sides: Bounds
    bounds: Bounds

    @cached_property
    def limits(self) -> Bounds:
        """The bounds, then the sides: the limits of the vector (x, matrix · x)."""
        return Bounds.join(self.bounds, self.sides)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `costs · x + offset` over the system."""

    system: System
    costs: Numbers
    offset: Fraction = Fraction(0)

    @staticmethod
    def feasibility(system: System) -> Program:
        """Its optimum is 0 unless the system is empty, so a positive lower bound proves that."""
        return Program(system, Numbers.doubles(np.zeros(system.matrix.width)))

    def under(self, level: Fraction, rounded: Callable[[Fraction], float]) -> System:
        """The points that cost at most the level. A cut beyond the doubles' range is `rounded`."""
        system, cut = self.system, level - self.offset
        side = Bounds.at_most(Numbers.of([cut if representable(cut) else rounded(cut)]))
        matrix = system.matrix.stack(self.cost_row)
        return System(matrix, Bounds.join(system.sides, side), system.bounds)

    @cached_property
    def cost_row(self) -> Matrix:
        return Matrix.row(self.costs)

    @cached_property
    def dual(self) -> System:
        """The multipliers y for which weak duality gives a finite bound.

        Neither y nor the reduced costs `costs - Aᵀy` may press on an infinite end.
        """
        sides, bounds = self.system.sides, self.system.bounds
        infinity = Numbers.doubles(np.full(len(self.costs), np.inf))
        products = Bounds(
            (-infinity).where(bounds.has_lower, self.costs),
            infinity.where(bounds.has_upper, self.costs),
        )
        signs = Bounds(
            Numbers.doubles(np.where(sides.has_upper, -np.inf, 0.0)),
            Numbers.doubles(np.where(sides.has_lower, np.inf, 0.0)),
        )
        return System(self.system.matrix.transposed, products, signs)

    @cached_property
    def without_costs(self) -> Program:
        return Program.feasibility(self.system)

    @cached_property
    def rays(self) -> Program:
        """The directions in the unit box along which a feasible point stays feasible for ever."""

        def cone(bounds: Bounds, reach: float) -> Bounds:
            lower = Numbers.doubles(np.where(bounds.has_lower, 0.0, -reach))
            return Bounds(lower, Numbers.doubles(np.where(bounds.has_upper, 0.0, reach)))

        system = self.system
        cones = cone(system.sides, np.inf), cone(system.bounds, 1.0)
        return Program(System(system.matrix, *cones), self.costs)
