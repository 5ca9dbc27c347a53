"""Adds nodes to a graph that is already built."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from solver_core.model.graph import Graph, Op
from solver_core.model.numbers import Ranges


class Appender:
    """The old nodes keep their numbers. Equal subexpressions share one node."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._added = graph, list[tuple[int, int, int]]()
        self._constants, self._constant_count = [graph.constants], len(graph.constants)
        old = np.flatnonzero((graph.op == Op.VARIABLE) | (graph.op == Op.LOG))
        fields = (each[old].tolist() for each in (graph.op, graph.left, graph.right))
        self._known = dict(zip(zip(*fields, strict=True), old.tolist(), strict=True))

    def node(self, op: Op, left: int, right: int = 0) -> int:
        if (key := (op, left, right)) not in self._known:
            self._known[key] = len(self._graph) + len(self._added)
            self._added.append(key)
        return self._known[key]

    def constants(self, ranges: Ranges) -> list[int]:
        first = self._constant_count
        self._constants.append(ranges)
        self._constant_count += len(ranges)
        return [self.node(Op.CONSTANT, place) for place in range(first, self._constant_count)]

    def number(self, value: Fraction) -> int:
        return self.constants(Ranges.of([(value, value)]))[0]

    def total(self, terms: Iterable[int]) -> int:
        total = None
        for term in terms:
            total = term if total is None else self.node(Op.ADD, total, term)
        return self.number(Fraction(0)) if total is None else total

    def build(self) -> Graph:
        graph, (op, left, right) = self._graph, np.array(self._added, dtype=np.int32).T
        return Graph(
            np.concatenate([graph.op, op.astype(np.uint8)]),
            np.concatenate([graph.left, left]),
            np.concatenate([graph.right, right]),
            Ranges.join(self._constants),
        )
