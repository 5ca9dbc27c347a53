"""Gathers variables, relations and the objective into a problem."""

import math

import numpy as np

from solver_core.formats.conventions import title_in
from solver_core.formats.minibex.scalars import Depends, Node, Scalar, Scalars, Span, storable
from solver_core.formats.source import Source, quoted
from solver_core.model.box import Box
from solver_core.model.errors import InputError
from solver_core.model.graph import Graph, Op
from solver_core.model.numbers import Exact, Numbers, Ranges
from solver_core.model.problem import Objective, Problem, Relations, Rows, Switches, Variables
from solver_core.model.validation import NOT_BOOLEAN
from solver_core.propagation.evaluate import enclose

End = Exact | Node

NOT_A_SWITCH = "'->' must follow `variable = 0` or `variable = 1`"


class ModelBuilder:
    def __init__(self, scalars: Scalars) -> None:
        self._scalars = scalars
        self._names: list[str] = []
        self._domains: tuple[list[Exact], list[Exact]] = [], []
        self._irrational_ends: list[tuple[int, int, Node, int]] = []  # variable, side, end, line
        self._variable_at: dict[Node, int] = {}
        self._integers: set[int] = set()
        self._relations: list[tuple[str, int, Exact, Exact]] = []
        self._constraint_count = 0
        self._taken: set[tuple[str, str]] = set()
        self.label: str | None = None  # of the constraint being stated
        self.switch: tuple[int, bool] | None = None  # likewise: a variable, and its value
        self._switches: list[tuple[int, int, bool]] = []
        self._switch_lines: dict[int, int] = {}  # by variable

    def add_variable(self, name: str, domain: Scalar) -> Node:
        index = len(self._names)
        self._names.append(self._claim("variable", name))
        node = Node(self._scalars.graph.variable(index), Depends.VARIABLES)
        self._variable_at[node] = index
        ends = _ends(domain)
        for side, end in enumerate(ends):
            if isinstance(end, Node):
                if end.depends is Depends.VARIABLES:
                    raise InputError("a domain must be constant; state this as a constraint")
                self._irrational_ends.append((index, side, end, self._scalars.line))
        lower, upper = self._rational_part(name, node, *ends)
        self._domains[0].append(lower)
        self._domains[1].append(upper)
        return node

    def compare(self, left: Scalar, comparison: str, right: Scalar) -> None:
        """`comparison` is one of <=, >= and =."""
        at_least, at_most = comparison != "<=", comparison != ">="
        if isinstance(left, Exact) and not isinstance(right, Exact):
            left, right, at_least, at_most = right, left, at_most, at_least
        if not isinstance(right, Exact):
            left, right = self._scalars.binary(Op.SUB, left, right), 0
        self._constrain(left, right if at_least else -math.inf, right if at_most else math.inf)

    def confine(self, value: Scalar, allowed: Scalar) -> None:
        self._constrain(value, *_ends(allowed))

    def switch_by(self, variable: Scalar, value: Scalar) -> None:
        index = self._variable_at.get(variable) if isinstance(variable, Node) else None
        if index is None or not isinstance(value, Exact) or value not in (0, 1):
            raise InputError(NOT_A_SWITCH)
        self.switch = index, value == 1
        self._switch_lines.setdefault(index, self._scalars.line)

    def require_integer(self, value: Scalar) -> None:
        if isinstance(value, Node) and value in self._variable_at:
            self._integers.add(self._variable_at[value])
        else:
            self.compare(self._scalars.unary(Op.FLOOR, value), "=", value)

    def build(self, source: Source, goal: tuple[bool, Node] | None) -> Problem:
        """`goal` says whether to maximize, and what."""
        graph = self._scalars.graph.build()
        self._settle_irrationals(graph, source)
        integer = np.zeros(len(self._names), dtype=bool)
        integer[list(self._integers)] = True
        lower, upper = map(Numbers.of, self._domains)
        relations = Relations.empty()
        if self._relations:
            names, roots, lows, highs = zip(*self._relations, strict=True)
            roots_array = np.array(roots, dtype=np.int32)
            relations = Relations(names, roots_array, Numbers.of(lows), Numbers.of(highs))
        objective = None
        if goal:
            costs = Ranges.exactly(Numbers.doubles(np.zeros(len(self._names))))
            objective = Objective(goal[0], costs, Ranges.of([(0, 0)]), goal[1].number)
        variables = Variables(tuple(self._names), lower, upper, integer)
        name = title_in(source, b"//")
        for index, line in self._switch_lines.items():
            if not variables.boolean[index]:
                raise source.error(line, f"{quoted(self._names[index])} {NOT_BOOLEAN}")
        switches = Switches.of(self._switches)
        return Problem(variables, Rows.empty(), graph, relations, objective, name, switches)

    def _claim(self, kind: str, name: str) -> str:
        if (kind, name) in self._taken:
            raise InputError(f"a second {kind} is named {quoted(name)}")
        self._taken.add((kind, name))
        return name

    def _relate(self, name: str, root: int, low: Exact, high: Exact) -> None:
        if self.switch:
            self._switches.append((len(self._relations), *self.switch))
        self._relations.append((self._claim("constraint", name), root, low, high))

    def _constrain(self, value: Scalar, low: End, high: End) -> None:
        self._constraint_count += 1
        name = f"c{self._constraint_count}" if self.label is None else self.label
        root = self._scalars.node(value)
        self._relate(name, root.number, *self._rational_part(name, root, low, high))

    def _rational_part(self, name: str, value: Node, low: End, high: End) -> tuple[Exact, Exact]:
        """The bounds that can be stored. Any other becomes a relation that states it exactly."""
        if low == math.inf or high == -math.inf:
            raise InputError("a lower bound cannot be +oo, nor an upper bound -oo")
        if isinstance(low, Node):
            self._relate(f"{name}.lower", self._gap(value, low), 0, math.inf)
            low = -math.inf
        if isinstance(high, Node):
            self._relate(f"{name}.upper", self._gap(value, high), -math.inf, 0)
            high = math.inf
        return storable(low), storable(high)

    def _gap(self, value: Node, end: Node) -> int:
        return self._scalars.graph.node(Op.SUB, value.number, end.number)

    def _settle_irrationals(self, graph: Graph, source: Source) -> None:
        """Round irrational domain ends outward, and check what was assumed of other constants."""
        ends, exponents, widths = (
            self._irrational_ends,
            self._scalars.exponents,
            self._scalars.widths,
        )
        roots = [end.number for _, _, end, _ in ends] + [d.node for d in exponents + widths]
        if not roots:
            return
        anywhere = np.full(len(self._names), np.inf)
        lower, upper, _ = enclose(graph, np.array(roots, dtype=np.int32), Box(-anywhere, anywhere))
        found = dict(zip(roots, zip(lower.tolist(), upper.tolist(), strict=True), strict=True))
        for variable, side, end, line in ends:
            if not found[end.number][0] <= found[end.number][1]:
                raise source.error(line, "an end of this domain is undefined")
            self._domains[side][variable] = found[end.number][side]
        for node, line in exponents:
            if np.ceil(found[node][0]) <= found[node][1]:
                cause = "cannot tell whether this exponent is an integer; write it as a number"
                raise source.error(line, cause)
        for node, line in widths:
            if not 0 <= found[node][0] <= found[node][1]:
                raise source.error(line, "the ends of this interval may be reversed or undefined")


def _ends(allowed: Scalar) -> tuple[End, End]:
    if isinstance(allowed, Span):
        return allowed.low, allowed.high
    if isinstance(allowed, Node) and allowed.depends is not Depends.NOTHING:
        raise InputError("'in' needs an interval: write [low, high]")
    return allowed, allowed
