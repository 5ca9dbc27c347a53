"""Random programs as trees. What a tree means is the list of scalar trees that it unfolds into."""

import random
from functools import reduce
from typing import Any, NamedTuple

from tools.differential.data import Data, Source

SMOOTH = ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
SMOOTH += ("asinh", "acosh", "atanh", "abs")
STEPS = ("sign", "floor", "ceil")
PAIRS = ("minimum", "maximum", "atan2")
ARITHMETIC = ("add", "sub", "mul", "div")


class Node(NamedTuple):
    """`x` takes an index or a list of them, `data` a Data, and `pow` a node and an integer.

    `matmul` takes a matrix or a vector of data, and a node. `rmatmul` has the data on the right.
    """

    op: str
    parts: tuple[Any, ...]


class Constraint(NamedTuple):
    """`left <= right` and so on; for `between`, `right` is the lower side."""

    left: Node
    sense: str
    right: Node
    upper: Node | None = None
    switch: bool | None = None  # the value of the last variable at which it applies


class Program(NamedTuple):
    """The last variable is a Boolean."""

    lower: Data
    upper: Data
    integer: list[bool]
    constraints: list[Constraint]
    objective: Node
    maximize: bool
    is_decimal: bool


class Style(NamedTuple):
    """What one way of writing can say."""

    kinds: tuple[type, ...]  # of number
    functions: tuple[str, ...] = SMOOTH + STEPS + PAIRS  # none means that it is linear
    divides: bool = True
    switches: bool = True
    matrices_only: bool = False


def leaf(data: Data) -> Node:
    return Node("data", (data,))


def unfolded(node: Node) -> list[Node]:
    op, parts = node
    if op == "x":
        return [Node("x", (j,)) for j in parts[0]] if isinstance(parts[0], list) else [node]
    if op == "data":
        (data,) = parts
        return [leaf(data.at(k)) for k in range(len(data.entries))] if data.entries.ndim else [node]
    if op == "sum":
        return [_total(unfolded(parts[0]))]
    if op == "pow":
        return [Node(op, (entry, parts[1])) for entry in unfolded(parts[0])]
    if op in ("matmul", "rmatmul"):
        data, entries = parts[0], list(enumerate(unfolded(parts[1])))
        if data.entries.ndim == 1:
            return [_total([Node("mul", (leaf(data.at(j)), entry)) for j, entry in entries])]
        step = 1 if op == "matmul" else -1
        return [
            _total([Node("mul", (leaf(data.at(*(i, j)[::step])), entry)) for j, entry in entries])
            for i in range(data.entries.shape[op != "matmul"])
        ]
    return [Node(op, operands) for operands in side_by_side(*parts)]


def side_by_side(*nodes: Node) -> list[tuple[Node, ...]]:
    """The entries that meet, with a single one repeated."""
    lists = [unfolded(node) for node in nodes]
    size = max(map(len, lists))
    return list(zip(*(each * (size // len(each)) for each in lists), strict=True))


def scalar_constraints(program: Program) -> list[Constraint]:
    scalars = []
    for left, sense, right, upper, switch in program.constraints:
        for entries in side_by_side(left, right, *([upper] if upper else [])):
            top = entries[2] if upper else None
            scalars.append(Constraint(entries[0], sense, entries[1], top, switch))
    return scalars


def _total(terms: list[Node]) -> Node:
    return reduce(lambda total, term: Node("add", (total, term)), terms)


class Generator:
    def __init__(self, rng: random.Random, style: Style, is_decimal: bool) -> None:
        self._rng, self._style, self._is_decimal = rng, style, is_decimal
        self._draw, self._width = Source(rng, is_decimal, style.kinds).draw, rng.randint(2, 4)

    def program(self) -> Program:
        rng, width = self._rng, self._width
        everything = Node("x", (list(range(width)),))
        objective = Node("matmul", (self._draw(width, zeros=0), everything))
        if not self._style.matrices_only:
            objective = Node("add", (objective, self._tree(0, 2)))
        constraints = [self._constraint(everything) for _ in range(rng.randint(1, 3))]
        integer = [rng.random() < 0.2 for _ in range(width - 1)]
        is_maximum = not self._style.matrices_only and rng.random() < 0.5
        return Program(
            *self._ordered(width - 1), integer, constraints, objective, is_maximum, self._is_decimal
        )

    def _ordered(self, *shape: int) -> tuple[Data, Data]:
        while True:
            lower, upper = self._draw(*shape), self._draw(*shape)
            if (lower.exact <= upper.exact).all() if shape else lower.exact[()] <= upper.exact[()]:
                return lower, upper

    def _constraint(self, everything: Node) -> Constraint:
        rng, size = self._rng, self._rng.choice([0, 1, 2, 3])
        if self._style.matrices_only:
            matrix = self._draw(size + 1, self._width, may_be_sparse=True)
            left = Node("matmul", (matrix, everything))
            return Constraint(left, rng.choice(["<=", "=="]), leaf(self._draw(size + 1)))
        left, sense = self._tree(size, 3), rng.choice(["<=", ">=", "==", "between"])
        switch = rng.random() < 0.5 if self._style.switches and rng.random() < 0.1 else None
        if sense == "between":
            lower, upper = self._ordered(*self._shape(size))
            return Constraint(left, sense, leaf(lower), leaf(upper), switch)
        pair = [left, self._operand(size, 2)]
        rng.shuffle(pair)
        return Constraint(pair[0], sense, pair[1], None, switch)

    def _shape(self, size: int) -> tuple[int, ...]:
        return (size,) if size and self._rng.random() < 0.7 else ()

    def _operand(self, size: int, depth: int) -> Node:
        if self._rng.random() < 0.5:
            return leaf(self._draw(*self._shape(size)))
        return self._tree(self._rng.choice([size, size, 0]), depth)

    def _tree(self, size: int, depth: int, is_linear: bool = False) -> Node:
        """A vector of this size, or with 0 a scalar. It is never plain data."""
        rng, style = self._rng, self._style
        is_linear = is_linear or not style.functions
        if depth <= 0 or rng.random() < 0.15:
            picks = [rng.randrange(self._width) for _ in range(size or 1)]
            return Node("x", (picks if size else picks[0],))
        kinds = ["add", "scale", "scale", "matmul", "neg", *["sum"] * (not size)]
        kinds += [] if is_linear else ["arithmetic", "function", "function", "pow", "constant"]
        kind, inner = rng.choice(kinds), rng.randint(1, 3)

        def tree(length: int = size) -> Node:
            return self._tree(length, depth - 1, is_linear)

        def either_way(op: str, left: Node, right: Node) -> Node:
            return Node(op, (left, right) if rng.random() < 0.5 else (right, left))

        if kind == "add":
            other = tree() if rng.random() < 0.6 else leaf(self._draw(*self._shape(size)))
            return either_way(rng.choice(["add", "sub"]), tree(), other)
        if kind == "scale" and style.divides and rng.random() < 0.3:
            return Node("div", (tree(), leaf(self._draw(*self._shape(size), zeros=0))))
        if kind == "scale":
            return either_way("mul", tree(), leaf(self._draw(*self._shape(size))))
        if kind == "matmul":
            op = rng.choice(["matmul", "rmatmul"])
            shape = ((size, inner) if op == "matmul" else (inner, size)) if size else (inner,)
            return Node(op, (self._draw(*shape, zeros=0.3, may_be_sparse=size > 0), tree(inner)))
        if kind in ("neg", "sum"):
            return Node(kind, (tree(inner if kind == "sum" else size),))
        if kind == "pow":
            return Node("pow", (tree(), rng.choice([2, 2, 3, -1, -2])))
        if kind == "arithmetic":
            return either_way(rng.choice(["mul", "div"]), tree(), tree(rng.choice([size, 0])))
        if kind == "constant":
            inside = Node(rng.choice(["sqrt", "atan", "sin"]), (leaf(self._draw(inner)),))
            return either_way("mul", tree(), Node("matmul", (self._draw(inner), inside)))
        name = rng.choice(style.functions)
        if name in PAIRS:
            return either_way(name, tree(), self._operand(size, depth - 1))
        # A step's argument is rational, so that no rounding decides on which side it falls.
        return Node(name, (self._tree(size, depth - 1, name in STEPS),))
