"""Collects an objective's logarithms, so that terms which cancel are not relaxed one by one.

Entropies and free energies are sums of such terms as x·ln(x/y). The new objective equals the old
all over the domains: coefficients are exact, the old one is proved defined there, and only
products and quotients of operands that are proved positive are taken apart.
"""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.lifting.appender import Appender
from solver_core.model.box import Box
from solver_core.model.graph import Graph, Op
from solver_core.model.numbers import representable
from solver_core.propagation.evaluate import enclose
from solver_core.rationals import is_short, needed_by

_MOST_NODES, _MOST_TERMS = 2_000, 200
_ONE = -1  # in place of a node

# A sum of coefficient · node · ln(node), by the pair of nodes. Either may be absent.
_Sum = dict[tuple[int, int], Fraction]


def collected(
    graph: Graph, root: int, box: Box, nodes: Appender, budget: Budget = UNLIMITED
) -> int:
    """A node with fewer logarithms that equals the root over the box, or else the root."""
    needed = np.flatnonzero(needed_by(graph, np.array([root])))
    count = int((graph.op[needed] == Op.LOG).sum())
    if count < 2 or len(needed) > _MOST_NODES or graph.constants.uncertain.any():
        return root
    lower, _, defined = enclose(graph, needed, box)
    if not defined.all():
        return root
    sums = _expand(graph, needed.tolist(), set(needed[lower > 0].tolist()), budget)
    factors: dict[int, _Sum] = defaultdict(dict)
    for (node, argument), coefficient in sums[root].items():
        factors[argument][node, _ONE] = coefficient
    rest = factors.pop(_ONE, {})
    if not 0 < len(factors) < count:
        return root
    terms = [_linear(rest, nodes)]
    for argument, factor in factors.items():
        logarithm = nodes.node(Op.LOG, argument)
        # Where the factor holds a multiple of the argument u, that part is the convex u·ln u.
        if (ratio := _multiple(factor, sums[argument])) and _fits(ratio):
            entropy = nodes.node(Op.MUL, argument, logarithm)
            terms.append(nodes.node(Op.MUL, nodes.number(ratio), entropy))
            factor = _plus(factor, sums[argument], -ratio)
        if factor:
            terms.append(nodes.node(Op.MUL, _linear(factor, nodes), logarithm))
    return nodes.total(terms)


def _expand(graph: Graph, needed: list[int], positive: set[int], budget: Budget) -> dict[int, _Sum]:
    sums: dict[int, _Sum] = {}
    logarithms: dict[int, _Sum] = {}
    constants = graph.constants
    for node in budget.paced(needed, every=32):
        op, left, right = int(graph.op[node]), int(graph.left[node]), int(graph.right[node])
        found, logarithms[node] = None, {(_ONE, node): Fraction(1)}
        if op == Op.CONSTANT:
            found = {(_ONE, _ONE): Fraction(constants.low[left])}
        elif op in (Op.ADD, Op.SUB):
            found = _plus(sums[left], sums[right], 1 if op == Op.ADD else -1)
        elif op == Op.NEG:
            found = _plus({}, sums[left], -1)
        elif op == Op.MUL:
            found = _times(sums[left], sums[right])
        elif op == Op.LOG:
            found = logarithms[left]
        if op in (Op.MUL, Op.DIV) and {left, right} <= positive:
            sign = 1 if op == Op.MUL else -1
            logarithms[node] = _plus(logarithms[left], logarithms[right], sign)
        if found is None or len(found) > _MOST_TERMS or not all(map(_fits, found.values())):
            found = {(node, _ONE): Fraction(1)}
        sums[node] = found
    return sums


def _fits(coefficient: Fraction) -> bool:
    return is_short(coefficient) and representable(coefficient)


def _plus(first: _Sum, second: _Sum, weight: Fraction | int) -> _Sum:
    total = first | {key: first.get(key, 0) + weight * value for key, value in second.items()}
    return {key: value for key, value in total.items() if value}


def _times(first: _Sum, second: _Sum) -> _Sum | None:
    """None if a term would have two factors or two logarithms."""
    if len(first) * len(second) > _MOST_TERMS:
        return None
    total: _Sum = defaultdict(Fraction)
    for (a, log_a), p in first.items():
        for (b, log_b), q in second.items():
            if _ONE not in (a, b) or _ONE not in (log_a, log_b):
                return None
            total[max(a, b), max(log_a, log_b)] += p * q
    return _plus({}, total, 1)


def _multiple(whole: _Sum, part: _Sum) -> Fraction:
    """The number of times that the whole holds every term of the part, or 0 if they differ."""
    ratios = {whole.get(key, 0) / value for key, value in part.items() if value}
    return ratios.pop() if len(ratios) == 1 else Fraction(0)


def _linear(terms: _Sum, nodes: Appender) -> int:
    return nodes.total(
        nodes.number(value) if factor == _ONE else nodes.node(Op.MUL, nodes.number(value), factor)
        for (factor, _), value in terms.items()
    )
