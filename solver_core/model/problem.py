"""A model exactly as its author wrote it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from solver_core.model.arrays import Bools, Ints
from solver_core.model.graph import Graph
from solver_core.model.numbers import Numbers, Ranges


class DistinctNames(tuple[str, ...]):
    """Names that their maker has seen to differ, which spares a large model a slow check."""


@dataclass(frozen=True, eq=False)
class Variables:
    names: tuple[str, ...]
    lower: Numbers
    upper: Numbers
    integer: Bools

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def boolean(self) -> Bools:
        return self.integer & (self.lower.down >= 0) & (self.upper.up <= 1)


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
class Switches:
    """Row or relation `constraints[i]` need hold only when `variables[i]` equals `values[i]`.

    Each such variable is an integer within [0, 1], and no constraint has two switches.
    """

    constraints: Ints
    variables: Ints
    values: Bools

    @staticmethod
    def empty() -> Switches:
        return Switches.of([])

    @staticmethod
    def of(switches: Sequence[tuple[int, int, bool]]) -> Switches:
        constraints, variables, values = np.array(switches, dtype=np.int64).reshape(-1, 3).T
        return Switches(constraints.copy(), variables.copy(), values.astype(bool))

    def __len__(self) -> int:
        return len(self.constraints)

    def by_constraint(self) -> dict[int, tuple[int, bool]]:
        conditions = zip(self.variables.tolist(), self.values.tolist(), strict=True)
        return dict(zip(self.constraints.tolist(), conditions, strict=True))

    def renumbered(self, origin: Ints) -> Switches:
        """For a problem whose constraint k stands for constraint `origin[k]` of this one."""
        if not len(self):
            return self
        constraints = np.flatnonzero(np.isin(origin, self.constraints))
        order = np.argsort(self.constraints)
        sources = order[np.searchsorted(self.constraints[order], origin[constraints])]
        return Switches(constraints, self.variables[sources], self.values[sources])


@dataclass(frozen=True, eq=False)
class Custom:
    """A constraint whose meaning only a third-party module knows, by its kind."""

    name: str
    kind: str
    variables: Ints
    parameters: Numbers


@dataclass(frozen=True, eq=False)
class Problem:
    """Constraints are numbered in one sequence: the rows, the relations, then the custom ones."""

    variables: Variables
    rows: Rows = field(default_factory=Rows.empty)
    graph: Graph = field(default_factory=Graph.empty)
    relations: Relations = field(default_factory=Relations.empty)
    objective: Objective | None = None
    name: str = ""
    switches: Switches = field(default_factory=Switches.empty)
    custom: tuple[Custom, ...] = ()

    @property
    def first_custom(self) -> int:
        return len(self.rows) + len(self.relations)

    @cached_property
    def is_linear_program(self) -> bool:
        """Whether it is continuous, has only rows, and has no uncertain data, as it is written."""
        rows, objective = self.rows, self.objective
        if len(self.relations) or self.custom or len(self.switches):
            return False
        if np.count_nonzero(self.variables.integer) or (objective and objective.root is not None):
            return False
        data = [rows.coefficients, rows.lower, rows.upper]
        data += [objective.costs, objective.offset] if objective else []
        return not any(each.low is not each.high and each.uncertain.any() for each in data)

    @property
    def constraint_names(self) -> tuple[str, ...]:
        return self.rows.names + self.relations.names + tuple(each.name for each in self.custom)
