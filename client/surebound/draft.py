"""A problem under construction: a finished base, and the pieces added since."""

from bisect import bisect_right
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from solver_core.model.errors import InputError
from solver_core.model.graph import Graph, GraphBuilder, Op
from solver_core.model.numbers import Exact, Numbers, Ranges
from solver_core.model.problem import (
    Custom,
    Objective,
    Problem,
    Relations,
    Rows,
    Switches,
    Variables,
)
from surebound.user_numbers import scattered


class Draft:
    """Nodes are numbered as in `nodes`, and move behind the base's when the problem is built."""

    def __init__(self, base: Problem) -> None:
        self._base = base
        self._built: Problem | None = base
        self.nodes = GraphBuilder()
        self.variable_count = len(base.variables)
        self.constraint_count = base.first_custom + len(base.custom)
        # Single variables wait as tuples, since a set of arrays for each would be slow.
        self._variable_blocks = [base.variables]
        self._single_variables: list[tuple[str, Exact, Exact, bool]] = []
        self._block_starts = [0]
        self._row_blocks = [base.rows]
        self._relations: list[tuple[str, int, Exact, Exact]] = []
        self._custom = list(base.custom)
        # By name, since a new row renumbers every relation.
        self._switches: dict[str, tuple[int, bool]] = {}
        if len(base.switches):
            names, switches = base.constraint_names, base.switches.by_constraint()
            self._switches = {names[number]: switch for number, switch in switches.items()}
        self._objective: Objective | None = None

    @cached_property
    def variable_indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self._base.variables.names)}

    @cached_property
    def constraint_names(self) -> set[str]:
        return set(self._base.constraint_names)

    def variable_name(self, index: int) -> str:
        first_single = self.variable_count - len(self._single_variables)
        if index >= first_single:
            return self._single_variables[index - first_single][0]
        block = bisect_right(self._block_starts, index) - 1
        return self._variable_blocks[block].names[index - self._block_starts[block]]

    def is_boolean(self, index: int) -> bool:
        first_single = self.variable_count - len(self._single_variables)
        if index >= first_single:
            _, lower, upper, integer = self._single_variables[index - first_single]
            return integer and lower >= 0 and upper <= 1
        block = bisect_right(self._block_starts, index) - 1
        return bool(self._variable_blocks[block].boolean[index - self._block_starts[block]])

    def add_variable(self, name: str, lower: Exact, upper: Exact, integer: bool) -> None:
        self._name_variables((name,))
        self._single_variables.append((name, lower, upper, integer))

    def add_variables(self, variables: Variables) -> None:
        self._name_variables(variables.names)
        self._gather_single_variables()
        self._append_block(variables)

    def check_constraint_names(self, names: tuple[str, ...]) -> None:
        if not self.constraint_names.isdisjoint(names):
            taken = next(name for name in names if name in self.constraint_names)
            raise InputError(f"there is already a constraint named {taken!r}")

    def add_rows(self, rows: Rows) -> None:
        self._name_constraints(rows.names)
        self._row_blocks.append(rows)

    def add_relation(self, name: str, root: int, lower: Exact, upper: Exact) -> None:
        self._name_constraints((name,))
        self._relations.append((name, root, lower, upper))

    def add_custom(self, custom: Custom) -> None:
        self._name_constraints((custom.name,))
        self._custom.append(custom)

    def switch(self, constraint: str, variable: int, value: bool) -> None:
        self._switches[constraint], self._built = (variable, value), None

    def set_objective(self, objective: Objective) -> None:
        self._objective, self._built = objective, None

    def build(self) -> Problem:
        if self._built is None:
            self._gather_single_variables()
            problem = Problem(
                _joined_variables(self._variable_blocks),
                _joined_rows(self._row_blocks),
                _joined_graph(self._base.graph, self.nodes.build()),
                self._joined_relations(),
                self._padded_objective(),
                self._base.name,
                custom=tuple(self._custom),
            )
            names = problem.constraint_names if self._switches else ()
            switches = [(k, *self._switches[n]) for k, n in enumerate(names) if n in self._switches]
            self._built = replace(problem, switches=Switches.of(switches))
        return self._built

    def _name_variables(self, names: tuple[str, ...]) -> None:
        indices = self.variable_indices
        if not indices.keys().isdisjoint(names):
            taken = next(name for name in names if name in indices)
            raise InputError(f"there is already a variable named {taken!r}")
        first, self.variable_count = self.variable_count, self.variable_count + len(names)
        indices.update(zip(names, range(first, self.variable_count), strict=True))
        self._built = None

    def _name_constraints(self, names: tuple[str, ...]) -> None:
        self.constraint_names.update(names)
        self.constraint_count += len(names)
        self._built = None

    def _gather_single_variables(self) -> None:
        if self._single_variables:
            names, lower, upper, integer = zip(*self._single_variables, strict=True)
            flags = np.array(integer, dtype=bool)
            self._append_block(Variables(names, Numbers.of(lower), Numbers.of(upper), flags))
            self._single_variables = []

    def _append_block(self, variables: Variables) -> None:
        self._block_starts.append(self._block_starts[-1] + len(self._variable_blocks[-1]))
        self._variable_blocks.append(variables)

    def _joined_relations(self) -> Relations:
        base = self._base.relations
        if not self._relations:
            return base
        names, roots, lower, upper = zip(*self._relations, strict=True)
        moved_roots = np.array(roots, dtype=np.int32) + len(self._base.graph)
        return Relations(
            base.names + names,
            np.concatenate([base.roots, moved_roots]),
            Numbers.join([base.lower, Numbers.of(lower)]),
            Numbers.join([base.upper, Numbers.of(upper)]),
        )

    def _padded_objective(self) -> Objective | None:
        objective = self._objective
        if objective is None:
            objective = self._base.objective
        elif objective.root is not None:
            objective = replace(objective, root=objective.root + len(self._base.graph))
        if objective is None:
            return None
        costs = scattered(np.arange(len(objective.costs)), objective.costs, self.variable_count)
        return replace(objective, costs=costs)


def _joined_variables(blocks: list[Variables]) -> Variables:
    return Variables(
        tuple(chain.from_iterable(block.names for block in blocks)),
        Numbers.join([block.lower for block in blocks]),
        Numbers.join([block.upper for block in blocks]),
        np.concatenate([block.integer for block in blocks]),
    )


def _joined_rows(blocks: list[Rows]) -> Rows:
    blocks = [block for block in blocks if len(block)] or blocks[:1]
    if len(blocks) == 1:
        return blocks[0]
    lengths = np.concatenate([[0], *(np.diff(block.starts) for block in blocks)])
    return Rows(
        tuple(chain.from_iterable(block.names for block in blocks)),
        np.cumsum(lengths, dtype=np.int64),
        np.concatenate([block.columns for block in blocks]),
        Ranges.join([block.coefficients for block in blocks]),
        Ranges.join([block.lower for block in blocks]),
        Ranges.join([block.upper for block in blocks]),
    )


def _joined_graph(base: Graph, added: Graph) -> Graph:
    left, right = added.left.copy(), added.right.copy()
    left[added.op == Op.CONSTANT] += len(base.constants)
    left[added.op >= Op.ADD] += len(base)
    right[(added.op >= Op.ADD) & (added.op < Op.POWI)] += len(base)
    return Graph(
        np.concatenate([base.op, added.op]),
        np.concatenate([base.left, left]),
        np.concatenate([base.right, right]),
        Ranges.join([base.constants, added.constants]),
    )
