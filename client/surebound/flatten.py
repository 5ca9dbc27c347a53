"""Writes expressions into a model's graph, or keeps them as arrays where they came as arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from solver_core.model.graph import BINARY, Op
from solver_core.model.numbers import Exact, Numbers, Ranges
from surebound.expressions import Expression, LinearSum
from surebound.interval import Interval
from surebound.terms import ONE, Terms
from surebound.user_numbers import ends, exact
from surebound.vectors import expand

if TYPE_CHECKING:
    from surebound.model import Model


def node_of(root: Expression, model: Model) -> int:
    """The expression's node. One that is used twice has one node, and so the same unknowns."""
    known, builder = model._nodes, model._draft.nodes
    pending = [root]
    while pending:
        expression = pending[-1]
        op, left, right = expression._op, expression._left, expression._right
        if expression in known:
            pending.pop()
        elif isinstance(expression, LinearSum):
            known[expression] = node_of(expand(model, expression._terms)[0], model)
        elif op == Op.CONSTANT:
            low, high = ends(left, model._decimal, "a constant")
            certain = low is high or low == high
            known[expression] = builder.constant(low) if certain else builder.uncertain(low, high)
        elif op < Op.ADD:
            known[expression] = builder.node(op, left)
        elif left not in known:
            pending.append(left)
        elif op not in BINARY:
            known[expression] = builder.node(op, known[left], right)
        elif right not in known:
            pending.append(right)
        else:
            known[expression] = builder.node(op, known[left], known[right])
    return known[root]


def terms_of(root: Expression, model: Model) -> Terms | None:
    """The expression as arrays, if it only adds variables and numbers to sums such as `c @ x`."""
    blocks: list[Terms] = []
    columns: list[int] = []
    coefficients: list[Exact] = []
    seen: set[Expression] = set()
    pending = [(root, 1)]
    while pending:
        expression, sign = pending.pop()
        op, left = expression._op, expression._left
        if isinstance(expression, LinearSum):
            if expression._terms.unknowns:
                return None  # only the graph can share unknown values among several users
            blocks.append(expression._terms if sign > 0 else -expression._terms)
        elif op == Op.VARIABLE:
            columns.append(left)
            coefficients.append(sign)
        elif op == Op.CONSTANT and not isinstance(left, Interval):
            columns.append(ONE)
            coefficients.append(sign * exact(left, model._decimal, "a constant"))
        elif op in (Op.ADD, Op.SUB, Op.NEG) and not (
            expression in seen or expression in model._nodes
        ):
            seen.add(expression)
            pending.append((left, -sign if op == Op.NEG else sign))
            if op != Op.NEG:
                pending.append((expression._right, -sign if op == Op.SUB else sign))
        else:
            return None
    if not blocks:
        return None
    rest = Ranges.exactly(Numbers.of(coefficients))
    return Terms.add([*blocks, Terms.diagonal(np.array(columns, dtype=np.int64), rest).total()])
