"""The nodes of a graph as Minibex expressions, in text that grows only as the graph does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver_core.formats.linear import Place
from solver_core.formats.spelling import texts
from solver_core.model.arrays import Ints
from solver_core.model.graph import BINARY, UNARY, Graph, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.rationals import needed_by

_SIGNED, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_INFIX = {
    Op.ADD: (" + ", _SUM),
    Op.SUB: (" - ", _SUM),
    Op.MUL: ("*", _PRODUCT),
    Op.DIV: ("/", _PRODUCT),
}
_FUNCTIONS = {Op.LOG: "ln", Op.POW: "powr"}
# Longer text gets a name: it is then not copied for each user, nor at each level of a chain.
_LONGEST_SHARED, _LONGEST = 80, 4000


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM

    def binding_at_least(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def number_texts(numbers: Numbers, place: Place) -> list[str]:
    return [text.replace("inf", "oo") for text in texts(numbers, place, fractions=True)]


def range_texts(data: Ranges, place: Place) -> list[str]:
    """A number, or the interval that makes a new unknown."""
    spelt = number_texts(data.low, place)
    if data.uncertain.any():
        highs = number_texts(data.high, place)
        for index in np.flatnonzero(data.uncertain).tolist():
            spelt[index] = f"[{spelt[index]}, {highs[index]}]"
    return spelt


class Printer:
    """`constants` and `definitions` are the declarations that the expressions rely on."""

    def __init__(self, graph: Graph, roots: Ints, variables: Sequence[str]) -> None:
        self.constants: list[str] = []
        self.definitions: list[str] = []
        self._graph, self._variables = graph, variables
        self._taken = {variable.partition("(")[0] for variable in variables}
        self._numbers = range_texts(graph.constants, lambda _: "a constant")
        self._texts: dict[int, _Text] = {}
        self._varying: set[int] = set()

        needed = needed_by(graph, roots)
        binary = needed & np.isin(graph.op, list(BINARY))
        unary = needed & np.isin(graph.op, list(UNARY))
        users = np.concatenate([roots, graph.left[binary | unary], graph.right[binary]])
        uses = np.bincount(users, minlength=len(graph)).tolist()
        for node in np.flatnonzero(needed).tolist():
            text = self._node(node)
            if len(text.text) > (_LONGEST_SHARED if uses[node] > 1 else _LONGEST):
                text = _Text(self.define(text.text))
            self._texts[node] = text

    def expression(self, node: int) -> str:
        return self._texts[node].text

    def term(self, node: int) -> str:
        return self._texts[node].binding_at_least(_PRODUCT)

    def define(self, text: str) -> str:
        name = self._unused(f"t{len(self.definitions) + 1}")
        self.definitions.append(f"{name} = {text}")
        return name

    def _unused(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        return name

    def _node(self, node: int) -> _Text:
        graph = self._graph
        op, left, right = Op(graph.op[node]), int(graph.left[node]), int(graph.right[node])
        if op is Op.PI:
            return _Text("pi")
        if op is Op.CONSTANT:
            return self._constant(self._numbers[left])
        if op is Op.VARIABLE:
            self._varying.add(node)
            return _Text(self._variables[left])
        operands = (left, right) if op in BINARY else (left,)
        if not self._varying.isdisjoint(operands):
            self._varying.add(node)
        first = self._texts[left]
        if op in _INFIX:
            symbol, binding = _INFIX[op]
            # A leading minus binds tighter than a sum, so there it needs no brackets.
            before = first.text if binding == _SUM else first.binding_at_least(binding)
            return _Text(
                before + symbol + self._texts[right].binding_at_least(binding + 1), binding
            )
        if op is Op.NEG:
            return _Text("-" + first.binding_at_least(_POWER), _SIGNED)
        if op is Op.POWI:
            exponent = f"({right})" if right < 0 else str(right)
            return _Text(f"{first.binding_at_least(_ATOM)}^{exponent}", _POWER)
        if op is Op.POW and self._is_real_exponent(right):
            exponent = self._texts[right].binding_at_least(_ATOM)
            return _Text(f"{first.binding_at_least(_ATOM)}^{exponent}", _POWER)
        arguments = ", ".join(map(self.expression, operands))
        return _Text(f"{_FUNCTIONS.get(op, op.name.lower())}({arguments})")

    def _constant(self, text: str) -> _Text:
        if text[0] == "[":  # one unknown for all its uses
            name = self._unused(f"k{len(self.constants) + 1}")
            self.constants.append(f"{name} in {text}")
            return _Text(name)
        return _Text(text, _SIGNED if text[0] == "-" else _PRODUCT if "/" in text else _ATOM)

    def _is_real_exponent(self, node: int) -> bool:
        """Whether `^` is sure not to read it as an integer, which would allow a negative base."""
        graph = self._graph
        if graph.op[node] == Op.CONSTANT:
            return float(graph.constants.low.values[graph.left[node]]) % 1 > 0
        return node in self._varying
