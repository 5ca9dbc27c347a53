"""Tells which expressions may be undefined somewhere, and so cannot be dropped from a sum."""

from solver_core.model.graph import Op
from surebound.expressions import Expression
from surebound.interval import is_number

# Listed this way round, so that a new operation counts as partial until it is named here.
_TOTAL = frozenset(
    {Op.VARIABLE, Op.CONSTANT, Op.PI, Op.ADD, Op.SUB, Op.MUL, Op.MIN, Op.MAX, Op.NEG, Op.ABS}
    | {Op.SIGN, Op.FLOOR, Op.CEIL, Op.EXP, Op.SIN, Op.COS, Op.ATAN, Op.SINH, Op.COSH, Op.TANH}
    | {Op.ASINH}
)


def may_be_undefined(roots: list[Expression]) -> list[bool]:
    known: dict[int, bool] = {}
    pending = list(roots)
    while pending:
        node = pending[-1]
        operands = [part for part in (node._left, node._right) if isinstance(part, Expression)]
        if not _is_total(node):
            known[id(pending.pop())] = True
        elif unknown := [part for part in operands if id(part) not in known]:
            pending += unknown
        else:
            known[id(pending.pop())] = any(known[id(part)] for part in operands)
    return [known[id(root)] for root in roots]


def _is_total(node: Expression) -> bool:
    """Whether the operation is defined wherever its operands are."""
    if node._op == Op.POWI:
        return bool(node._right >= 0)
    if node._op == Op.DIV:
        divisor = node._right
        return divisor._op == Op.CONSTANT and is_number(divisor._left) and bool(divisor._left != 0)
    return node._op in _TOTAL
