"""A model exactly as its author wrote it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from solver_core.model.arrays import Bools, Ints
from solver_core.model.graph import Graph
from solver_core.model.numbers import Numbers, Ranges


@dataclass(frozen=True, eq=False)
class Variables:
    names: tuple[str, ...]
    lower: Numbers
    upper: Numbers
    integer: Bools

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Rows:
    """Linear constraints `lower <= A x <= upper`, with A in compressed sparse rows.

    Row i has the entries `starts[i]` to `starts[i + 1]`, and no column twice.
    """

    names: tuple[str, ...]
    starts: Ints  # int64
    columns: Ints  # int32
    coefficients: Ranges
    lower: Ranges
    upper: Ranges

    @staticmethod
    def empty() -> Rows:
        none = Ranges.of([])
        return Rows((), np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int32), none, none, none)

    def __len__(self) -> int:
        return len(self.names)

    def take(self, indices: Ints) -> Rows:
        starts, entries = entries_of(self.starts, indices)
        return Rows(
            tuple(self.names[index] for index in indices.tolist()),
            starts,
            self.columns[entries],
            self.coefficients.take(entries),
            self.lower.take(indices),
            self.upper.take(indices),
        )


def entries_of(starts: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The row starts of a selection of compressed rows, and the entries that it holds."""
    lengths = starts[rows + 1] - starts[rows]
    new_starts = np.zeros(len(rows) + 1, dtype=np.int64)
    np.cumsum(lengths, out=new_starts[1:])
    return new_starts, np.repeat(starts[rows] - new_starts[:-1], lengths) + np.arange(
        new_starts[-1]
    )


@dataclass(frozen=True, eq=False)
class Relations:
    """Constraints `lower <= expression <= upper`, each on a node of the problem's graph."""

    names: tuple[str, ...]
    roots: Ints  # int32
    lower: Numbers
    upper: Numbers

    @staticmethod
    def empty() -> Relations:
        return Relations((), np.zeros(0, dtype=np.int32), Numbers.of([]), Numbers.of([]))

    def __len__(self) -> int:
        return len(self.names)

    def take(self, indices: Ints) -> Relations:
        names = tuple(self.names[index] for index in indices.tolist())
        lower, upper = self.lower.take(indices), self.upper.take(indices)
        return Relations(names, self.roots[indices], lower, upper)


@dataclass(frozen=True, eq=False)
class Objective:
    """`costs · x + offset`, plus the graph's node `root` if there is one."""

    maximize: bool
    costs: Ranges  # one for each variable
    offset: Ranges  # one entry
    root: int | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """Constraints are numbered in one sequence: the rows, then the relations."""

    variables: Variables
    rows: Rows = field(default_factory=Rows.empty)
    graph: Graph = field(default_factory=Graph.empty)
    relations: Relations = field(default_factory=Relations.empty)
    objective: Objective | None = None
    name: str = ""

    @property
    def constraint_names(self) -> tuple[str, ...]:
        return self.rows.names + self.relations.names
