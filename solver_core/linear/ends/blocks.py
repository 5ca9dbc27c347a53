"""Splits rows into blocks that share no variable."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from solver_core.linear.program import System
from solver_core.model.arrays import Bools, Ints

_SMALL = 64  # variables, up to which a block's order does not matter


@dataclass(frozen=True, eq=False)
class Blocks:
    """An order of the columns and rows in which the blocks follow each other."""

    columns: Ints
    rows: Ints
    column_starts: Ints
    row_starts: Ints

    @staticmethod
    def of(starts: Ints, columns: Ints, width: int) -> "Blocks":
        """Neighbours come close together. A variable in no row is a block of its own, and a row
        with no variable joins the first block."""
        height, lengths = len(starts) - 1, np.diff(starts)
        if width <= _SMALL and np.bincount(columns, minlength=1).max() == height:
            count, labels = _around_one_variable(columns, width, height)
            order = np.arange(width + height)
        else:
            rows = (np.ones(len(columns), dtype=bool), columns, np.pad(starts, (width, 0)))
            graph = sparse.csr_array(rows, shape=(width + height, width + height), copy=True)
            count, labels = connected_components(graph, connection="weak")
            is_large = np.bincount(labels[:width], minlength=1).max() > _SMALL
            order = reverse_cuthill_mckee(graph) if is_large else np.arange(width + height)
        # The labels are given in the order of the variables, so those of empty rows are last.
        count -= int(np.count_nonzero(lengths == 0))
        labels[width:][lengths == 0] = 0
        order = order[np.argsort(labels[order], kind="stable")].astype(np.int64)
        own, sides = (np.bincount(part, minlength=count) for part in np.split(labels, [width]))
        ends = (np.append(0, np.cumsum(sizes)) for sizes in (own, sides))
        return Blocks(order[order < width], order[order >= width] - width, *ends)

    def __len__(self) -> int:
        return len(self.column_starts) - 1

    @cached_property
    def of_columns(self) -> Ints:
        """The block of each column, in the new order."""
        return np.repeat(np.arange(len(self)), np.diff(self.column_starts))

    @cached_property
    def of_rows(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.row_starts))

    def count_rows(self, marked: Bools) -> Ints:
        """How many marked rows each block has. The marks are in the old order."""
        return np.bincount(self.of_rows[marked[self.rows]], minlength=len(self))

    def only(self, kept: Bools) -> "Blocks":
        sizes = (np.diff(starts)[kept] for starts in (self.column_starts, self.row_starts))
        starts = (np.append(0, np.cumsum(each)) for each in sizes)
        return Blocks(self.columns[kept[self.of_columns]], self.rows[kept[self.of_rows]], *starts)

    def span(self, block: int) -> tuple[Ints, Ints]:
        """One block's columns and rows, in the new order."""
        columns, rows = self.column_starts[block : block + 2], self.row_starts[block : block + 2]
        return np.arange(*columns), np.arange(*rows)

    def ordered(self, system: System) -> System:
        return part_of(system, self.columns, self.rows)


def part_of(system: System, columns: Ints, rows: Ints) -> System:
    matrix = system.matrix.take(rows, columns)
    return System(matrix, system.sides.take(rows), system.bounds.take(columns))


def _around_one_variable(columns: Ints, width: int, height: int) -> tuple[int, Ints]:
    """The labels where one variable is in every row, which spares a small model the search."""
    unused = np.bincount(columns, minlength=width) == 0
    labels = np.where(unused, np.cumsum(unused) - (not height), 0)
    return int(unused.sum()) + bool(height), np.pad(labels, (0, height))
