"""Expressions as one flat graph in which operands come before their users."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from solver_core.model.numbers import Exact, Ranges


class Op(IntEnum):
    """The numbers are shared with the kernels and the wire format."""

    VARIABLE = 1  # left: the variable's index
    CONSTANT = 2  # left: an index into the graph's constants
    PI = 3

    ADD = 10
    SUB = 11
    MUL = 12
    DIV = 13
    POW = 14  # defined for left > 0, and for left = 0 with right > 0
    MIN = 15
    MAX = 16
    ATAN2 = 17  # the angle of the point (right, left); undefined at the origin

    POWI = 30  # right: the integer exponent itself; x^0 is 1 everywhere
    NEG = 31
    ABS = 32
    SIGN = 33
    FLOOR = 34
    CEIL = 35
    SQRT = 36
    EXP = 37
    LOG = 38
    SIN = 39
    COS = 40
    TAN = 41
    ASIN = 42
    ACOS = 43
    ATAN = 44
    SINH = 45
    COSH = 46
    TANH = 47
    ASINH = 48
    ACOSH = 49
    ATANH = 50


BINARY = frozenset(op for op in Op if Op.ADD <= op < Op.POWI)
UNARY = frozenset(op for op in Op if op >= Op.POWI)


@dataclass(frozen=True, eq=False)
class Graph:
    """Node i applies `op[i]` to the nodes `left[i]` and `right[i]`. Unused fields are 0.

    An uncertain constant has one node, and is one unknown value for all users of that node.
    """

    op: NDArray[np.uint8]
    left: NDArray[np.int32]
    right: NDArray[np.int32]
    constants: Ranges

    @staticmethod
    def empty() -> Graph:
        return GraphBuilder().build()

    def __len__(self) -> int:
        return len(self.op)


class GraphBuilder:
    """Appends nodes and returns their indices. Equal subexpressions share one node."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[int, int, int], int] = {}
        self._constants: list[tuple[Exact, Exact]] = []
        self._constant_nodes: dict[Exact, int] = {}

    def __len__(self) -> int:
        return len(self._nodes)

    def node(self, op: Op, left: int = 0, right: int = 0) -> int:
        return self._nodes.setdefault((op, left, right), len(self._nodes))

    def variable(self, index: int) -> int:
        return self.node(Op.VARIABLE, index)

    def constant(self, number: Exact) -> int:
        if number not in self._constant_nodes:
            self._constant_nodes[number] = self.uncertain(number, number)
        return self._constant_nodes[number]

    def uncertain(self, low: Exact, high: Exact) -> int:
        """A new unknown value in the range, independent of every other."""
        self._constants.append((low, high))
        return self.node(Op.CONSTANT, len(self._constants) - 1)

    def build(self) -> Graph:
        op, left, right = np.array(list(self._nodes), dtype=np.int32).reshape(-1, 3).T
        return Graph(op.astype(np.uint8), left.copy(), right.copy(), Ranges.of(self._constants))
