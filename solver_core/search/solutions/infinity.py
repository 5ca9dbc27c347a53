"""Rules out the far end of an unbounded domain, where plain intervals give inf - inf."""

import numpy as np

from solver_core.budget import Budget, StoppedError
from solver_core.model.box import Box
from solver_core.model.graph import Graph, Op
from solver_core.model.problem import Problem
from solver_core.propagation.evaluate import enclose

_MAX_DEGREE = 1000


def is_refuted_far_out(problem: Problem, box: Box, budget: Budget) -> bool:
    far = np.isinf(box.upper - box.lower) & (np.maximum(box.lower, -box.upper) >= 2)
    variables = np.flatnonzero(far).tolist()
    try:
        return any(_outgrows_its_sides(problem, box, index, budget) for index in variables)
    except StoppedError:
        return False


def _outgrows_its_sides(problem: Problem, box: Box, variable: int, budget: Budget) -> bool:
    """With t = |x|, each node equals c t^k wherever it is defined, and c is a new node in u = 1/t.

    If k >= 1 and c stays positive, the value is at least c t, as t >= 1. Likewise if negative.
    """
    graph, relations = problem.graph, problem.relations
    nodes = list(zip(graph.op.tolist(), graph.left.tolist(), graph.right.tolist(), strict=True))

    def node(op: int, left: int, right: int = 0) -> int:
        nodes.append((op, left, right))
        return len(nodes) - 1

    x = node(Op.VARIABLE, variable)
    u = node(Op.POWI, node(Op.ABS, x), -1)
    forms: list[tuple[int, int]] = []
    for index, (op, left, right) in budget.paced(enumerate(nodes[: len(graph)])):
        form = index, 0
        if op == Op.VARIABLE and left == variable:
            form = node(Op.SIGN, x), 1
        elif op in (Op.NEG, Op.ABS):
            form = node(op, forms[left][0]), forms[left][1]
        elif op == Op.POWI:
            form = node(op, forms[left][0], right), forms[left][1] * right
        elif op in (Op.MUL, Op.DIV):
            (a, j), (b, k) = forms[left], forms[right]
            form = node(op, a, b), j + k if op == Op.MUL else j - k
        elif op in (Op.ADD, Op.SUB):
            terms = forms[left], forms[right]
            top = max(k for _, k in terms)
            a, b = (node(Op.MUL, c, node(Op.POWI, u, top - k)) for c, k in terms)
            form = node(op, a, b), top
        forms.append(form if abs(form[1]) <= _MAX_DEGREE else (index, 0))
    roots = [forms[root] for root in relations.roots.tolist()]
    values = [node(Op.MUL, c, node(Op.ABS, x)) for c, _ in roots]
    ops, lefts, rights = np.array(nodes, dtype=np.int32).T
    scaled = Graph(ops.astype(np.uint8), lefts.copy(), rights.copy(), graph.constants)
    least, most, _ = enclose(scaled, np.array(values, dtype=np.int32), box)
    above = least > np.maximum(relations.upper.up, 0)
    below = most < np.minimum(relations.lower.down, 0)
    return bool(((above | below) & np.array([k >= 1 for _, k in roots], dtype=bool)).any())
