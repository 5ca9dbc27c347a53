"""Reads the coefficients of linear expressions off the graph."""

import math
from collections import defaultdict
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver_core import rationals
from solver_core.budget import Budget
from solver_core.lifting.spans import Scalar, Span, between, ends, reciprocal
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.graph import BINARY, Graph, Op
from solver_core.native import _graph

# A form maps each variable's index to its coefficient, and `ONE` to the constant term.
Form = dict[int, Scalar]
ONE = -1

# Running sums have quadratically many entries. Past this many copied ones, they stay relations.
MOST_COPIED = 10_000_000
# The few roots that hold most shared terms, such as a total of running sums, get their own sweep.
_MANY_SHARED, _MOST_SWEEPS = 64, 8

_Shared = dict[int, list[tuple[int, Scalar]]]  # for each owner, other owners and their weights


class Shape(IntEnum):
    """How a node depends on the variables, provided that its constant parts are defined."""

    CONSTANT = 0
    LINEAR = 1
    TOTAL = 2  # nonlinear, and defined everywhere
    PARTIAL = 3


def classify(graph: Graph) -> NDArray[np.uint8]:
    shapes = np.empty(len(graph), dtype=np.uint8)
    _graph.classify(graph.op, graph.left, graph.right, shapes)
    return shapes


class FormReader:
    """Finds the forms of constant and linear roots in three sweeps over their nodes."""

    def __init__(
        self,
        graph: Graph,
        shapes: NDArray[np.uint8],
        roots: Ints,
        variable_count: int,
        budget: Budget,
    ) -> None:
        self._budget = budget
        self._graph, self._variable_count = graph, variable_count
        self._roots = set(roots.tolist())
        needed = np.flatnonzero(rationals.needed_by(graph, roots))
        columns = (
            needed,
            shapes[needed],
            graph.op[needed],
            graph.left[needed],
            graph.right[needed],
        )
        self._nodes = list(budget.paced(zip(*(column.tolist() for column in columns), strict=True)))
        self.constants: dict[int, Scalar] = {}
        self._failed: set[int] = set()  # perhaps undefined, or with numbers too long or too many

    def read(self) -> dict[int, Form]:
        """The form of each root that is proved to be defined everywhere."""
        self._evaluate_constants()
        forms, shared_terms = self._push_weights(self._roots)
        alone = self._widest(shared_terms)
        if alone:
            forms, shared_terms = self._push_weights(self._roots - alone)
        self._substitute(forms, shared_terms)
        for root in alone:
            forms[root] = self._push_weights({root})[0][root]
        return {root: forms[root] for root in self._roots - self._failed}

    @cached_property
    def spans(self) -> dict[int, Span]:
        """The constant nodes that are known only to a range. Ask after `read`."""
        return {node: each for node, each in self.constants.items() if isinstance(each, Span)}

    def _widest(self, shared_terms: _Shared) -> set[int]:
        if self.spans:
            return set()  # a second sweep would count their uses twice
        wide = [root for root in self._roots if len(shared_terms.get(root, ())) > _MANY_SHARED]
        return set(sorted(wide, key=lambda root: -len(shared_terms[root]))[:_MOST_SWEEPS])

    def _substitute(self, forms: dict[int, Form], shared_terms: _Shared) -> None:
        """Adds to each form its multiples of earlier ones."""
        paced, room = self._budget.paced, MOST_COPIED
        for owner in paced(sorted(shared_terms), every=16):
            for shared, weight in paced(shared_terms[owner], every=16):
                own, other = forms[owner], forms[shared]
                if shared in self._failed or len(other) > room:
                    self._failed.add(owner)
                if owner in self._failed:
                    break
                room -= len(other)
                if weight == 1 and len(other) > len(own):
                    # A running sum: copy the long part whole, and add the short one to it.
                    own, other = other.copy(), own
                    forms[owner] = own
                for column, coefficient in paced(other.items()):
                    if coefficient != 0:
                        term = coefficient if weight == 1 else weight * coefficient
                        self._add(own, column, term, owner)

    def _evaluate_constants(self) -> None:
        constants, failed, given = self.constants, self._failed, self._graph.constants
        for node, shape, op, left, right in self._budget.paced(self._nodes):
            if op == Op.CONSTANT:
                least, most = given.low[left], given.high[left]
                if isinstance(least, float) or isinstance(most, float):
                    failed.add(node)  # a range with an infinite end
                else:
                    datum = constants[node] = between(least, most)
                    if isinstance(datum, Span):
                        datum.is_data = True
            elif op == Op.VARIABLE:
                continue
            elif (op != Op.PI and left in failed) or (op in BINARY and right in failed):
                failed.add(node)
            elif shape == Shape.CONSTANT:
                value = self._constant(node, op, left, right)
                if value is None:
                    failed.add(node)
                else:
                    constants[node] = value
            elif op == Op.DIV:
                low, high = ends(constants[right])
                if low <= 0 <= high:
                    failed.add(node)

    def _constant(self, node: int, op: int, left: int, right: int) -> Scalar | None:
        if op == Op.POWI and right == 0:
            return 1
        first = 0 if op == Op.PI else self.constants[left]
        second = self.constants[right] if op in BINARY else right
        value: Scalar | None
        if isinstance(first, Span) or isinstance(second, Span):
            value = _uncertain_result(op, first, second)
        else:
            value = rationals.apply(op, first, second)
        if value is not None and _is_short(value):
            return value
        if node not in self._enclosures:
            return None
        value = between(*self._enclosures[node])
        if isinstance(value, Span):
            value = Span(value.low, value.high, first, second)
            value.mark_dependent()  # it need not take every value of its enclosure
        return value

    @cached_property
    def _enclosures(self) -> dict[int, tuple[float, float]]:
        """Finite bounds on the constant nodes that are proved to be defined."""
        from solver_core.propagation.evaluate import enclose

        nodes = [node for node, shape, *_ in self._nodes if shape == Shape.CONSTANT]
        far = np.full(self._variable_count, math.inf)
        lower, upper, defined = enclose(self._graph, np.array(nodes, np.int32), Box(-far, far))
        good = np.flatnonzero(defined & np.isfinite(lower) & np.isfinite(upper)).tolist()
        return {nodes[index]: (float(lower[index]), float(upper[index])) for index in good}

    def _push_weights(self, roots: set[int]) -> tuple[dict[int, Form], _Shared]:
        """Each owner's form, but for the multiples of other owners that it also holds.

        An owner is a root, or a node that two owners reach. Every other node hands its weight in
        its one owner to its operands, as in reverse differentiation, and is visited once.
        """
        forms: dict[int, Form] = defaultdict(dict)
        shared_terms: _Shared = defaultdict(list)
        weights: dict[int, dict[int, Scalar]] = defaultdict(dict)
        for node, shape, op, left, right in self._budget.paced(reversed(self._nodes)):
            reaching = weights.pop(node, {})
            is_root = node in roots and node not in self._failed
            if shape == Shape.CONSTANT or op == Op.VARIABLE:
                if is_root:
                    reaching[node] = 1
                for owner, weight in reaching.items():
                    if op == Op.VARIABLE:
                        self._add(forms[owner], left, weight, owner)
                    else:
                        self._add(forms[owner], ONE, weight * self.constants[node], owner)
                continue
            if is_root or len(reaching) > 1:
                for owner, weight in reaching.items():
                    shared_terms[owner].append((node, weight))
                reaching = {node: 1}
            for owner, weight in reaching.items():
                for operand, share in self._shares(op, left, right, weight):
                    self._add(weights[operand], owner, share, owner)
        return forms, shared_terms

    def _shares(self, op: int, left: int, right: int, weight: Scalar) -> list[tuple[int, Scalar]]:
        """A multiple of a linear node, as multiples of its operands."""
        if op == Op.ADD:
            return [(left, weight), (right, weight)]
        if op == Op.SUB:
            return [(left, weight), (right, -weight)]
        if op == Op.MUL:
            factor, operand = (left, right) if left in self.constants else (right, left)
            return [(operand, weight * self.constants[factor])]
        if op == Op.DIV:
            inverse = reciprocal(self.constants[right])
            assert inverse is not None
            return [(left, weight * inverse)]
        return [(left, -weight if op == Op.NEG else weight)]  # or else a first power

    def _add(self, sums: dict[int, Scalar], key: int, term: Scalar, owner: int) -> None:
        total = sums[key] + term if key in sums else term
        if _is_short(total):
            sums[key] = total
        else:
            self._failed.add(owner)


def _uncertain_result(op: int, first: Scalar, second: Scalar) -> Scalar | None:
    if op == Op.ADD:
        return first + second
    if op == Op.SUB:
        return first + -second
    if op == Op.MUL:
        return first * second
    if op == Op.DIV:
        inverse = reciprocal(second)
        return None if inverse is None else first * inverse
    if op == Op.NEG:
        return -first
    return first if op == Op.POWI and second == 1 else None


def _is_short(scalar: Scalar) -> bool:
    if isinstance(scalar, Span):
        return rationals.is_short(scalar.low) and rationals.is_short(scalar.high)
    return rationals.is_short(scalar)
